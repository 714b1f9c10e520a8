"""Run part of a traced program in float64, whatever precision its caller has."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap


def in_float64(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Wrap a function of one short real vector, so that it and all its derivatives are found in float64.

    The results have the vector's own type. Setting `enable_x64` round the call is not enough, since JAX
    transposes a derivative after the call has returned. So the whole Jacobian is found inside, by forward
    mode, and all that is left to transpose is a product with it.
    """

    @jax.custom_jvp
    def wrapped(x: Array) -> Array:
        return _call_in_float64(function, x)

    def value_and_jacobian(x: Array) -> Array:
        along = jax.vmap(lambda direction: jax.jvp(function, (x,), (direction,)), out_axes=(None, -1))
        value, jacobian = along(jnp.eye(x.size, dtype=x.dtype))
        return jnp.concatenate([value[..., None], jacobian], axis=-1)

    @wrapped.defjvp
    def derivative(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        both = in_float64(value_and_jacobian)(*primals)
        return both[..., 0], jnp.matmul(both[..., 1:], tangents[0], precision="highest")

    return wrapped


def _call_in_float64(function: Callable[[Array], Array], x: Array) -> Array:
    """Call the function in float64. A later `vmap` would rewrite it in float32, so that has a rule too."""

    @custom_vmap
    def call(x: Array) -> Array:
        with jax.enable_x64(True):
            return jax.jit(lambda x: function(x.astype(jnp.float64)).astype(x.dtype))(x)

    @call.def_vmap
    def batched(_size: int, _mapped: list[bool], xs: Array) -> tuple[Array, bool]:
        return _call_in_float64(jax.vmap(function), xs), True

    return call(x)
