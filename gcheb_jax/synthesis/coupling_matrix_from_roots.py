"""The coupling matrix of a filter with any reflection and transmission zeros, plain or traced."""

import math
from typing import Any, Literal, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import ArrayLike

from gcheb_jax.filter.arguments import Zeros, inexact_array, is_traced, nan_unless, real_scalar
from gcheb_jax.filter.general import general_characteristic
from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.numerics.precision import in_float64
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.zeros import in_order
from gcheb_jax.synthesis.forms import checked_matrix, finished, nan_unless_passes, realise
from gcheb_jax.synthesis.general_filter import general_target, target_with_poles, traced_general_target
from gcheb_jax.synthesis.rotations import diagonalised
from gcheb_jax.synthesis.sections import check_topology
from gcheb_jax.synthesis.topology import CanonicalForm
from gcheb_jax.synthesis.unpaired import unpaired_folded, unpaired_poles

Form = Literal["folded", "transversal", "arrow"]


def coupling_matrix_from_roots(
    reflection_zeros: Zeros, zeros: Zeros, gain: ArrayLike, topology: Form = "folded"
) -> Any:
    """The checked coupling matrix for which |S11 / S21| = gain · |F / P|, with F and P monic in ω.

    The order is the length of the longer list. The rows, the result's type and the behaviour under `jit`,
    `grad` and `vmap` are as for `coupling_matrix`; all three numeric arguments may be traced.

    Args:
        reflection_zeros: The roots of F, in prototype frequency. A complex one without its conjugate makes
            a filter whose two ports differ in phase.
        zeros: The roots of P, anywhere on the axis or off it in conjugate pairs. They must be finite.
        gain: Above 0. A `Design` has all three as attributes.
        topology: "folded", "transversal" or "arrow". It is static.

    Raises:
        SpecError: For a bad argument.
        ArithmeticError: If the matrix fails its check.
    """
    check_topology(topology, None, get_args(Form))
    if is_traced(reflection_zeros, zeros, gain):
        return _matrix(
            *_arrays(reflection_zeros, zeros, gain, working_dtype(reflection_zeros, zeros, gain)), topology
        )
    with jax.core.eval_context(), jax.enable_x64(True):
        f, p, level = map(np.asarray, _arrays(reflection_zeros, zeros, gain, np.float64))
        paired_zeros = in_order(p.tolist())
        if (common := np.intersect1d(f, p)).size:
            raise refusal(
                "zeros", f"F and P share the root {common[0]:.10g}, which cancels; leave it out of both"
            )
        if not np.array_equal(np.sort(f), np.sort(f.conj())):
            return _unless_nan(np.asarray(_matrix(f, p, level, topology)))
        on_its_own_axis = FrequencyMap(-1.0, 1.0, None)
        filter_ = GeneralFilter(
            max(f.size, p.size), paired_zeros, on_its_own_axis, in_order(f.tolist()), float(level)
        )
        return checked_matrix(general_target(filter_), topology, {})


def _arrays(reflection_zeros: Any, zeros: Any, gain: Any, dtype: Any) -> tuple[Array, Array, Array]:
    """The arguments, after whatever checks their known values allow."""
    roots = {"reflection_zeros": reflection_zeros, "zeros": zeros}
    f, p = (_roots(name, value, dtype) for name, value in roots.items())
    if not f.size and not p.size:
        raise refusal("reflection_zeros", "there is none, and no zero, so there is no filter")
    level = real_scalar("gain", gain, dtype)
    if not is_traced(gain) and not 0 < float(np.asarray(gain)) < math.inf:
        raise refusal("gain", f"must be a finite number above 0, not {gain!r}")
    return f, p, level


def _roots(name: str, value: Any, dtype: Any) -> Array:
    array = inexact_array(name, value, dtype)
    if array.ndim != 1 or array.size > MAX_ORDER:
        raise SpecError(f"{name}: must be one list of at most {MAX_ORDER}, not of shape {array.shape}")
    if not is_traced(value) and not np.isfinite(value).all():
        raise refusal(name, "must be finite; leave out a root at infinity")
    return array


def _unless_nan(matrix: np.ndarray) -> np.ndarray:
    if np.isnan(matrix).any():
        raise ArithmeticError("the matrix failed its check against the response of these roots")
    return matrix


@jax.jit(static_argnums=3)
def _matrix(f: Array, p: Array, gain: Array, topology: str) -> Array:
    """It and its derivatives are NaN if it fails the check."""
    form = CanonicalForm(topology, max(f.size, p.size), p.size)

    def matrix_of(x: Array) -> Array:
        real, imaginary = jnp.split(x[1:], 2)
        own_f, own_p = jnp.split(lax.complex(real, imaginary), [f.size])
        lossless = general_characteristic(own_f, own_p, x[0], form.order, form.order)
        if jnp.iscomplexobj(f):  # whether they are in pairs is not known until they have values
            poles, converged = unpaired_poles(lossless)
            target, folded = (
                target_with_poles(own_p, lossless, poles, converged),
                unpaired_folded(lossless, poles),
            )
            matrix = finished(diagonalised(folded) if topology == "transversal" else folded, form)
        else:
            target = traced_general_target(lossless, own_p)
            matrix = realise(target, form, None)
        return nan_unless(jnp.isfinite(x).all(), nan_unless_passes(matrix, target))

    roots = jnp.concatenate([f, p])
    return in_float64(matrix_of)(jnp.concatenate([gain[None], roots.real, roots.imag]))
