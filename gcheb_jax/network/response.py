"""The S-parameters and group delay of a coupling matrix.

With W the identity less its two port entries, and R those two entries:

    A = (ω − jδ) W − j R + M;    S11 = 1 + 2j (A⁻¹)[S, S];    S21 = −2j (A⁻¹)[L, S]

The formulas take the array library as `xp`: JAX for users, and NumPy on the host, where a new
compilation for each order and sweep would cost more than the arithmetic.
"""

from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from gcheb_jax.core.arguments import is_traced
from gcheb_jax.core.lossy import dissipation
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.spec.errors import SpecError

_INFINITY = 1e18  # stands in for an infinite ω, and can be squared in float32


def s_parameters(
    matrix: Float[ArrayLike, "nodes nodes"],
    omega: Float[ArrayLike, "*points"],
    *,
    unloaded_q: ArrayLike | None = None,
    fractional_bandwidth: ArrayLike | None = None,
) -> Complex[Array, "*points 2 2"]:
    """The scattering matrix at each frequency, in the precision of the arguments.

    S11 is `[..., 0, 0]` and S21 is `[..., 1, 0]`. It works under `jit`, `grad` and `vmap`.

    Args:
        matrix: An (N + 2) × (N + 2) coupling matrix, with the source first and the load last.
        omega: Prototype frequencies, of any shape. The passband is −1..1.
        unloaded_q: The Q of every resonator; lossless without it.
        fractional_bandwidth: (f₂ − f₁) / √(f₁ f₂), which `unloaded_q` needs.

    Raises:
        SpecError: For a matrix that is not square, or a Q or bandwidth that is missing or not positive.
    """
    return _scattering(jnp, *_checked(matrix, omega, unloaded_q, fractional_bandwidth))


def group_delay(
    matrix: Float[ArrayLike, "nodes nodes"],
    omega: Float[ArrayLike, "*points"],
    *,
    unloaded_q: ArrayLike | None = None,
    fractional_bandwidth: ArrayLike | None = None,
) -> Float[Array, "*points"]:
    """−d arg S21 / dω, without unit. The arguments are those of `s_parameters`.

    For a band-pass, multiply by (1 + f₁f₂/f²) / (2π (f₂ − f₁)) to get seconds.
    """
    return _delay(jnp, *_checked(matrix, omega, unloaded_q, fractional_bandwidth))


def _system(xp: ModuleType, matrix: Any, omega: Any, delta: Any) -> Any:
    """A, at each frequency."""
    resonator = np.pad(np.ones(len(matrix) - 2, bool), 1)
    shifted = xp.clip(omega, -_INFINITY, _INFINITY) - 1j * (0 if delta is None else delta)
    diagonal = xp.where(resonator, shifted[..., None], -1j)
    return matrix + xp.where(np.eye(len(matrix), dtype=bool), diagonal[..., None], 0)


def node_voltages(xp: ModuleType, matrix: Any, omega: Any, delta: Any = None) -> Any:
    """The source and load columns of A⁻¹, of shape (*points, nodes, 2)."""
    a = _system(xp, matrix, omega, delta)
    ports = np.eye(len(matrix), dtype=a.dtype)[:, [0, -1]]
    return xp.linalg.solve(a, xp.broadcast_to(ports, (*a.shape[:-1], 2)))


def scattering(xp: ModuleType, matrix: Any, omega: Any, delta: Any = None) -> Any:
    ports = node_voltages(xp, matrix, omega, delta)[..., :: len(matrix) - 1, :]
    return xp.where(np.eye(2, dtype=bool), 1 + 2j * ports, -2j * ports)


def delay(xp: ModuleType, matrix: Any, omega: Any, delta: Any = None) -> Any:
    if delta is None and not xp.iscomplexobj(matrix):
        # The numerator of S21 is real, so the delay is Im d ln det A / dω = Im tr(A⁻¹ W), and that is
        # the stored energy. Unlike the quotient below, it keeps its digits in a notch.
        inside = node_voltages(xp, matrix, omega)[..., 1:-1, :]
        return (inside.real**2 + inside.imag**2).sum(axis=(-2, -1))
    x = node_voltages(xp, matrix, omega, delta)
    return ((x[..., 1:-1, 0] * x[..., 1:-1, 1]).sum(axis=-1) / x[..., -1, 0]).imag  # dA⁻¹/dω = −A⁻¹ W A⁻¹


_scattering = jax.jit(scattering, static_argnums=0)
_delay = jax.jit(delay, static_argnums=0)


def _checked(matrix: Any, omega: Any, unloaded_q: Any, bandwidth: Any) -> tuple[Array, Array, Array | None]:
    matrix, omega = _array("matrix", matrix), _array("omega", omega)
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] >= 3:
        raise SpecError(f"matrix: must be (N + 2) × (N + 2) with N at least 1, not of shape {matrix.shape}")
    if jnp.iscomplexobj(omega):
        raise SpecError("omega: must be real; for loss, give `unloaded_q`")
    dtype = working_dtype(matrix.real, omega)
    matrix, omega = matrix.astype(jnp.promote_types(matrix.dtype, dtype)), omega.astype(dtype)
    if unloaded_q is None:
        return matrix, omega, None
    if bandwidth is None:
        raise SpecError("unloaded_q: needs `fractional_bandwidth`, since loss depends on bandwidth")
    delta = dissipation(_positive("unloaded_q", unloaded_q), _positive("fractional_bandwidth", bandwidth))
    return matrix, omega, delta.astype(dtype)


def _array(name: str, value: Any) -> Array:
    try:
        return jnp.asarray(value)
    except (TypeError, ValueError):
        raise SpecError(f"{name}: must be a number or an array of numbers") from None


def _positive(name: str, value: Any) -> Array:
    array = _array(name, value)
    if array.ndim or jnp.iscomplexobj(array) or not (is_traced(value) or np.asarray(value) > 0):
        raise SpecError(f"{name}: must be one number above 0, not {value!r}")
    return array.astype(float)
