"""The S-parameters and group delay of a coupling matrix.

With W the identity less its port entries, R those entries, and D = diag(1, −1, …, −1):

    A = (ω − jδ) W − j R + M;    S = I + 2j D (A⁻¹)[ports, ports] D

The formulas take the array library as `xp`: JAX for users, and NumPy on the host, where a new
compilation for each order and sweep would cost more than the arithmetic.
"""

import operator
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from gcheb_jax.filter.arguments import inexact_array, is_traced, real_array
from gcheb_jax.filter.rational import dissipation
from gcheb_jax.numerics.floats import working_dtype
from gcheb_jax.spec.errors import SpecError

_INFINITY = 1e18  # stands in for an infinite ω, and can be squared in float32
Rows = tuple[int, ...]  # of the ports
FIRST_AND_LAST: Rows = (0, -1)


def s_parameters(
    matrix: Float[ArrayLike, "nodes nodes"],
    omega: Float[ArrayLike, "*points"],
    *,
    unloaded_q: ArrayLike | None = None,
    fractional_bandwidth: ArrayLike | None = None,
    ports: Sequence[int] = FIRST_AND_LAST,
) -> Complex[Array, "*points ports ports"]:
    """The scattering matrix at each frequency, in the precision of the arguments.

    S11 is `[..., 0, 0]` and S21 is `[..., 1, 0]`. It works under `jit`, `grad` and `vmap`.

    Args:
        matrix: An (N + 2) × (N + 2) coupling matrix, with the source first and the load last.
        omega: Prototype frequencies, of any shape. The passband is −1..1.
        unloaded_q: One Q for all resonators, or one for each; lossless without it.
        fractional_bandwidth: (f₂ − f₁) / √(f₁ f₂), which `unloaded_q` needs.
        ports: The row of each port, for a matrix with more than two. Every other row is a resonator. It is
        static.

    Raises:
        SpecError: For a matrix that is not square, or a Q or bandwidth that is missing or not positive.
            A traced Q or bandwidth cannot raise, and gives NaN.
    """
    arguments = checked_network(matrix, omega, unloaded_q, fractional_bandwidth, ports)
    return _scattering(jnp, *arguments)


def group_delay(
    matrix: Float[ArrayLike, "nodes nodes"],
    omega: Float[ArrayLike, "*points"],
    *,
    unloaded_q: ArrayLike | None = None,
    fractional_bandwidth: ArrayLike | None = None,
) -> Float[Array, "*points"]:
    """−d arg S21 / dω, without unit. The arguments are those of `s_parameters`, for two ports.

    For a band-pass, multiply by (1 + f₁f₂/f²) / (2π (f₂ − f₁)) to get seconds.
    """
    return _delay(jnp, *checked_network(matrix, omega, unloaded_q, fractional_bandwidth)[:3])


def _system(xp: ModuleType, matrix: Any, omega: Any, delta: Any, ports: Rows = FIRST_AND_LAST) -> Any:
    """A, at each frequency."""
    size, points = len(matrix), (1,) * omega.ndim
    shifted, is_resonator = xp.clip(omega, -_INFINITY, _INFINITY)[..., None], resonator_rows(size, ports)
    if delta is not None:
        losses = xp.broadcast_to(delta, (size - len(ports),))[np.maximum(np.cumsum(is_resonator) - 1, 0)]
        shifted = shifted - 1j * losses.reshape(*points, size)
    diagonal = xp.where(is_resonator.reshape(*points, size), shifted, -1j)
    return matrix.reshape(*points, size, size) + xp.where(np.eye(size, dtype=bool), diagonal[..., None], 0)


def resonator_rows(size: int, ports: Rows = FIRST_AND_LAST) -> np.ndarray:
    """The diagonal of W."""
    return ~np.isin(np.arange(size), np.mod(ports, size))


def _driven(xp: ModuleType, a: Any, ports: list[int]) -> Any:
    """These columns of the inverse."""
    currents = np.eye(a.shape[-1], dtype=a.dtype)[:, ports]
    return xp.linalg.solve(a, xp.broadcast_to(currents, (*a.shape[:-1], len(ports))))


def node_voltages(
    xp: ModuleType, matrix: Any, omega: Any, delta: Any = None, ports: Rows = FIRST_AND_LAST
) -> Any:
    """The ports' columns of A⁻¹, of shape (*points, nodes, ports).

    `delta` is the loss δ: one number, or an array with one for each resonator.
    """
    return _driven(xp, _system(xp, matrix, xp.asarray(omega), delta, ports), list(ports))


def scattering(
    xp: ModuleType, matrix: Any, omega: Any, delta: Any = None, ports: Rows = FIRST_AND_LAST
) -> Any:
    voltages = node_voltages(xp, matrix, omega, delta, ports)[..., np.array(ports), :]
    is_first = np.arange(len(ports)) == 0
    others = xp.where(is_first[:, None] == is_first, 2j * voltages, -2j * voltages)
    return xp.where(np.eye(len(ports), dtype=bool), 1 + others, others)


def delay(xp: ModuleType, matrix: Any, omega: Any, delta: Any = None) -> Any:
    if delta is None and not xp.iscomplexobj(matrix):
        # The numerator of S21 is real, so the delay is Im d ln det A / dω = Im tr(A⁻¹ W), and that is
        # the stored energy. Unlike the quotient below, it keeps its digits in a notch.
        inside = node_voltages(xp, matrix, omega)[..., 1:-1, :]
        return (inside.real**2 + inside.imag**2).sum(axis=(-2, -1))
    a = _system(xp, matrix, xp.asarray(omega), delta) * _grading(xp, matrix, xp.asarray(omega))
    voltages = _driven(xp, a, [0])
    # dA⁻¹/dω = −A⁻¹ W A⁻¹
    slopes = -xp.linalg.solve(a, xp.where(resonator_rows(len(matrix))[:, None], voltages, 0))
    return -(slopes[..., -1, 0] / voltages[..., -1, 0]).imag


def _grading(xp: ModuleType, matrix: Any, omega: Any) -> Any:
    """Factors for the entries of A that give each node's voltage a unit of its own size.

    Far from the passband the voltage falls by about ω / M at each resonator on the way from the source,
    and the load's would underflow. The delay does not depend on the units.
    """
    size = len(matrix)
    steps = xp.where(
        np.eye(size, dtype=bool), 0, xp.where(matrix != 0, resonator_rows(size).astype(int), size)
    )
    for _ in range(size.bit_length()):  # the fewest resonators from each node to each other one
        steps = (steps[:, :, None] + steps[None]).min(axis=1)
    excess = xp.minimum(xp.abs(omega), _INFINITY) / xp.abs(matrix).max()
    bits = xp.maximum(xp.frexp(excess)[1] - 1, 0)[..., None, None]
    farther = (steps[0][:, None] - steps[0][None]).reshape(*(1,) * omega.ndim, size, size)
    most = xp.finfo(excess.dtype).maxexp - 2  # only entries that are zero can reach it
    return xp.ldexp(xp.ones((), excess.dtype), xp.clip(bits * farther, -most, most))


_scattering = jax.jit(scattering, static_argnums=(0, 4))
_delay = jax.jit(delay, static_argnums=0)


def checked_network(
    matrix: Any, omega: Any, unloaded_q: Any, bandwidth: Any, ports: Any = FIRST_AND_LAST
) -> tuple[Array, Array, Array | None, Rows]:
    """A caller's matrix, frequencies, loss δ and ports."""
    dtype = working_dtype(matrix, omega)
    matrix, omega = inexact_array("matrix", matrix, dtype), inexact_array("omega", omega, dtype)
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] >= 3:
        raise SpecError(f"matrix: must be (N + 2) × (N + 2) with N at least 1, not of shape {matrix.shape}")
    if jnp.iscomplexobj(omega):
        raise SpecError("omega: must be real; for loss, give `unloaded_q`")
    rows = _checked_ports(ports, len(matrix))
    if unloaded_q is None:
        return matrix, omega, None, rows
    if bandwidth is None:
        raise SpecError("unloaded_q: needs `fractional_bandwidth`, since loss depends on bandwidth")
    q = _positive("unloaded_q", unloaded_q, dtype, resonators=len(matrix) - len(rows))
    return matrix, omega, dissipation(q, _positive("fractional_bandwidth", bandwidth, dtype)), rows


def _checked_ports(ports: Any, size: int) -> Rows:
    try:
        rows = tuple(range(size)[operator.index(row)] for row in ports)
    except (TypeError, IndexError):
        rows = ()
    if not 0 < len(set(rows)) == len(rows) < size:
        raise SpecError(f"ports: must be distinct rows of the matrix, known and not traced, not {ports!r}")
    return rows


def _positive(name: str, value: Any, dtype: Any, resonators: int | None = None) -> Array:
    """One number above 0, or one for each of `resonators`. A traced one that is not becomes NaN."""
    array = real_array(name, value, dtype)
    if array.shape not in ((), (resonators,)) or not (is_traced(value) or np.all(np.asarray(value) > 0)):
        each = f", or one for each of the {resonators} resonators" if resonators else ""
        raise SpecError(f"{name}: must be one number above 0{each}, not {value!r}")
    return array * jnp.where(array > 0, 1, jnp.nan)
