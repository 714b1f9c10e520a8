"""The poles and reflection zeros of a generalized Chebyshev filter, without polynomial coefficients.

With s² = (ω + 1)/(ω − 1) and a_i² = (1 + v_i)/(1 − v_i), the filter function is

    C_N = (B + 1/B) / 2,    B(s) = Π (s − a_i) / (s + a_i)

The passband is s = j eᵗ, with ω = tanh t. There |B| = 1, and the phase of B falls steadily from Nπ
to 0. The reflection zeros are where it passes (n + ½)π.

The poles are where B = ±j e^(−depth), with depth = asinh(1/ε). One sign gives an equation of degree N.
Its roots above the real s axis are the poles of one mode, and those below are the mirror images of the
other mode's. Aberth's method finds all N at once. It follows no branch of ln B, so complex zeros, round which
the branches wind, need no special care.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jax.typing import ArrayLike
from jaxtyping import Array, Bool, Inexact, Int

from gcheb_jax.numerics.aberth import aberth, reciprocal
from gcheb_jax.numerics.roots import bracketed_newton, implicit_root
from gcheb_jax.spec.levels import DB_PER_NEPER

# Radians. It breaks the symmetry of the starts, which the iteration would otherwise keep.
_START_PHASE_OFFSET = 0.2


class Roots(NamedTuple):
    """Roots in the ω plane, from the lower band edge to the upper, and whether all were found."""

    omega: Inexact[Array, " n"]
    converged: Bool[Array, ""]


@jax.jit
def poles(v: Inexact[ArrayLike, " n"], order: Int[ArrayLike, ""], return_loss_db: ArrayLike) -> Roots:
    """The N roots of 1 + ε² C_N(ω)² in the upper half ω plane. Times j, they are the s-plane poles.

    Derivatives with respect to `v` and `return_loss_db` are implicit, and exist to any order.

    Args:
        v: 1/ω of each transmission zero, 0 for one at infinity. Complex ones come in conjugate pairs,
            anywhere in the list. Entries from `order` on are ignored.
        order: N, from 1 to the length of `v`. It may be traced.
        return_loss_db: The equiripple return loss.

    Returns:
        The poles, padded with j from `order` on. Neighbours belong to opposite modes, even and odd.
        Two poles of one mode may change places as a complex zero moves.
    """
    a, used, valid = _factors(v, order)
    # asinh(1/ε), with 1/ε² = 10^(RL/10) − 1, is acosh 10^(RL/20).
    nepers = jnp.asarray(return_loss_db, a.real.dtype) / DB_PER_NEPER
    depth = nepers + jnp.log1p(jnp.sqrt(-jnp.expm1(-2 * nepers)))
    found, converged = _find_poles(*lax.stop_gradient((a, used, depth)))

    def log_b_plus_depth(s: Array) -> Array:
        factors = (s[:, None] - a[None]) / (s[:, None] + a[None])
        return jnp.where(used, _sum_used(jnp.log(factors), used) + depth, s)

    s = implicit_root(log_b_plus_depth, found)
    omega = jnp.conj((s * s + 1) / ((s - 1) * (s + 1)))
    return Roots(jnp.where(used, omega, 1j), valid & converged)


@jax.jit
def reflection_zeros(v: Inexact[ArrayLike, " n"], order: Int[ArrayLike, ""]) -> Roots:
    """The N roots of C_N, ascending, all in −1..1, padded with 0. The arguments are those of `poles`."""
    a, used, valid = _factors(v, order)
    phase = (_half_turns(used).astype(a.real.dtype) + 0.5) * jnp.pi
    tolerance = 0.01 * jnp.finfo(a.dtype).eps ** 0.5  # the Newton step that follows leaves only rounding
    found, converged = _on_passband(lax.stop_gradient(a), used, phase, tolerance)
    t = implicit_root(lambda t: _passband_phase(t, a, used)[0], found)
    return Roots(jnp.where(used, jnp.tanh(t), 0), valid & converged.all())


def _factors(v: ArrayLike, order: ArrayLike) -> tuple[Array, Array, Array]:
    """Each a_i, whether it is within the order, and whether they make a filter."""
    v = jnp.asarray(v, jnp.result_type(v, float))
    used = jnp.arange(v.size) < order
    v = jnp.where(used, v, 0)
    a = jnp.sqrt((1 + v) / (1 - v))
    paired = jnp.abs(a.imag.sum()) <= jnp.finfo(a.dtype).eps ** 0.5 * jnp.abs(a).sum()
    return a, used, paired & (a.real > 0).all() & used[0] & (used.sum() == order)


def _half_turns(used: Array) -> Array:
    """The n of each root, from N − 1 down to 0. The padding repeats the last."""
    return jnp.maximum(used.sum() - 1 - jnp.arange(used.size), 0)


def _sum_used(terms: Array, used: Array) -> Array:
    return jnp.where(used[None], terms, 0).sum(axis=1)


def _passband_phase(t: Array, a: Array, used: Array) -> tuple[Array, Array]:
    """The phase of B at s = j eᵗ, and its slope in t."""
    y = jnp.exp(t)[:, None]
    across, along = a.real[None], y - a.imag[None]
    slopes = across * y / (across * across + along * along)
    return 2 * _sum_used(jnp.arctan2(across, along), used), -2 * _sum_used(slopes, used)


def _on_passband(a: Array, used: Array, phase: Array, tolerance: float) -> tuple[Array, Array]:
    """The t at which B has each of these phases, and whether it was found."""

    def residual(t: Array) -> tuple[Array, Array]:
        reached, slope = _passband_phase(t, a, used)
        return phase - reached, -slope

    # With all a_i equal and real, t = ln a + shift. A complex pair turns faster, and so needs less shift.
    count = used.sum().astype(phase.dtype)
    shift, log_a = -jnp.log(jnp.tan(phase / (2 * count))), jnp.log(jnp.abs(a))
    low, high = log_a.min() + jnp.minimum(shift, 0) - 1, log_a.max() + jnp.maximum(shift, 0) + 1
    return bracketed_newton(residual, shift + log_a.sum() / count, low, high, tolerance, used)


def _find_poles(a: Array, used: Array, depth: Array) -> tuple[Array, Array]:
    """The poles in the first quadrant of s."""
    roots, converged = aberth(
        lambda s: _b_and_slopes(s, a, used), 1j * jnp.exp(-depth), _start(a, used), used
    )
    s, alternate = _in_order(roots, a, used)
    return s, converged & alternate & (~used | (s.real > 0)).all()


def _b_and_slopes(s: Array, a: Array, used: Array) -> tuple[Array, Array, Array]:
    """B, dB/ds, and the slope of the logarithm of B's denominator."""
    above, over_below = s[:, None] - a[None], reciprocal(s[:, None] + a[None])
    above = jnp.where(above == 0, jnp.finfo(a.dtype).eps ** 2, above)  # a pole may round onto its zero
    b = jnp.where(used[None], above * over_below, 1).prod(axis=1)
    return b, b * _sum_used(2 * a[None] * reciprocal(above) * over_below, used), _sum_used(over_below, used)


def _start(a: Array, used: Array) -> Array:
    """Points of the passband near the reflection zeros, mirrored for the odd mode."""
    n = _half_turns(used)
    phase = (n.astype(a.real.dtype) + 0.5) * jnp.pi + _START_PHASE_OFFSET
    s = 1j * jnp.exp(_on_passband(a, used, phase, 0.5)[0])
    return jnp.where(used, jnp.where(n % 2 == 1, s.conj(), s), 1j)


def _in_order(roots: Array, a: Array, used: Array) -> tuple[Array, Array]:
    """The roots in the first quadrant, by falling phase within alternate modes, and whether they fit so."""
    odd, x, y = roots.imag < 0, roots.real, jnp.abs(roots.imag)
    across, along = a.real[None], y[:, None] - a.imag[None]
    angles = jnp.arctan2(2 * across * along, (x[:, None] - across) * (x[:, None] + across) + along * along)
    phase = _sum_used(jnp.where(angles < 0, angles + 2 * jnp.pi, angles), used)
    rank = phase + 1 / (1 + x + 2 * y)  # beside a complex zero, two poles can have the same phase
    n = 2 * (used[None] & (odd[None] == odd[:, None]) & (rank[None] < rank[:, None])).sum(axis=1) + odd
    chosen = used[None] & (n[None] == _half_turns(used)[:, None])
    s = jnp.where(chosen, lax.complex(x, y)[None], 0).sum(axis=1)
    return jnp.where(used, s, 1j), (chosen.sum(axis=1) == 1).all()
