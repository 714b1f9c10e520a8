"""The variables of a filter with several passbands, and the filter that they stand for.

Nothing ties its reflection zeros to its transmission zeros, so all of them move. There is a variable for each
slot of a root, those of F and then those of P, and two more:

    a real root    its angle atan ω, which passes through infinity
    a pair         c and d, for the angles c ± √d. So two real roots can meet and leave the axis.
    the logarithm of the gain
    the logarithm of the unloaded Q over the spec's
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Float, Int

from gcheb_jax.filter.general import GeneralCharacteristic, Polynomial, general_poles, general_s21_and_s11
from gcheb_jax.filter.rational import Curves
from gcheb_jax.network.modes import general_modes
from gcheb_jax.numerics.sqp import ABSENT
from gcheb_jax.search.constrained.folded_energy import folded_resonators
from gcheb_jax.search.constrained.trial import Scan, SpecArrays, Trial
from gcheb_jax.search.constrained.variables import UNLOADED_Q

GAIN = -2
_SAMPLES_A_SLOT = 9
_SAME_ANGLE = 1e-9


class RootSlots(NamedTuple):
    """Which variables each root takes."""

    order: Int[Array, ""]
    source: Int[Array, " slots"]  # of its angle, or of the c of its pair, whose d comes next
    side: Float[Array, " slots"]  # the ± of a root in a pair, and 0 for one alone
    is_finite: Bool[Array, " slots"]  # False for padding, and for a zero that stays at infinity

    @property
    def most_order(self) -> int:
        return self.source.size // 2

    def angles(self, x: Any) -> Any:
        """Of each root, as NumPy or JAX arrays."""
        xp = x.__array_namespace__()
        square = xp.where(self.side != 0, x[self.source + 1], 1)
        return x[self.source] + self.side * xp.sqrt(xp.abs(square)) * xp.where(square < 0, 1j, 1)

    def trial(self, x: Array, problem: SpecArrays) -> Trial:
        lossless = characteristic_at(x, self)
        found, modes = general_modes(lossless) if problem.limits_energy else (general_poles(lossless), None)
        poles, _, converged = found
        delta = problem.inverse_q * jnp.exp(-x[UNLOADED_Q]) / (2 * problem.h)
        resonators = modes and folded_resonators(modes, lossless.used, delta)
        curves = Curves(*general_s21_and_s11(lossless, poles, delta), problem.delay_scale, resonators)
        marks = _landmarks(*lax.stop_gradient((x, poles)), self)
        passband, stopband = (_scan(marks, problem.ranges(each), self.source.size) for each in (False, True))
        no_limit = jnp.full(self.source.size, ABSENT)
        return Trial(curves, lambda omega: omega, passband, stopband, no_limit, converged)


def characteristic_at(x: Array, layout: RootSlots) -> GeneralCharacteristic:
    """The factor of a root is ω cos t − sin t, which for a complex one is turned until its slope is real."""
    angles = layout.angles(x)
    cosine, is_complex = jnp.cos(angles), angles.imag != 0
    turn = jnp.where(is_complex, cosine.conj() / jnp.abs(jnp.where(is_complex, cosine, 1)), 1)
    slopes = jnp.where(layout.is_finite, (turn * cosine).real, 0).reshape(2, -1)
    offsets = jnp.where(layout.is_finite, turn * jnp.sin(angles), -1).reshape(2, -1)
    f, p = map(Polynomial, slopes, offsets)
    return GeneralCharacteristic(f, p, x[GAIN], jnp.arange(f.slope.size) < layout.order)


def _landmarks(x: Array, poles: Array, layout: RootSlots) -> Array:
    """The angles of the roots, and of both sides of each complex root and each pole. Padding repeats 0."""
    angles = layout.angles(x)
    of_roots = jnp.where(layout.is_finite, jnp.tan(angles.real + angles.imag), 0)
    return jnp.arctan(jnp.concatenate([of_roots, poles.real - poles.imag, poles.real + poles.imag]))


def _scan(landmarks: Array, ranges: Array, slots: int) -> Scan:
    """As many points between each two landmarks or edges, in the ranges and one step beyond."""
    edges = jnp.arctan(ranges)
    knots = jnp.sort(jnp.concatenate([landmarks, edges.ravel()]))
    is_kept = (
        (jnp.diff(knots, prepend=-jnp.inf) > _SAME_ANGLE) & (edges.min() <= knots) & (knots <= edges.max())
    )
    knots = jnp.sort(jnp.where(is_kept, knots, edges.max()))
    places = jnp.linspace(0, is_kept.sum() - 1, _SAMPLES_A_SLOT * slots)
    points = jnp.interp(places, jnp.arange(knots.size), knots)
    points = jnp.concatenate([2 * points[:1] - points[1:2], points, 2 * points[-1:] - points[-2:-1]])
    # Elsewhere a curve can be so flat that rounding would make peaks.
    padded = jnp.pad(points, 2, mode="edge")
    is_near = ((edges[:, :1] <= padded[4:]) & (padded[:-4] <= edges[:, 1:])).any(axis=0)
    return Scan(jnp.where(is_near, points, jnp.nan), jnp.tan)
