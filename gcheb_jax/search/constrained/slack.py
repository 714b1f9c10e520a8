"""Every requirement's slack at every point where it can be worst, as a differentiable function.

A curve is worst at an edge of a range or at one of its own extrema. The extrema are located afresh for each
filter. There the frequency's own motion changes nothing, so it is left out of the derivative.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Float, Int

from gcheb_jax.filter.rational import Curves
from gcheb_jax.numerics.peaks import narrowed
from gcheb_jax.numerics.sqp import ABSENT, Rows
from gcheb_jax.search.constrained.trial import RequirementArrays, SpecArrays, Trial
from gcheb_jax.spec.kind import DB_PER_SHARE, Kind, Quantity
from gcheb_jax.spec.kinds import CURVE_KINDS, REJECTION, STORED_ENERGY

_ROUNDS, _STEPS_A_ROUND = 3, 6
_SIGNS = {"least": (-1,), "most": (1,), "peak to peak": (1, -1)}  # of the extrema that can be worst


class _PeakSearch(NamedTuple):
    """The peaks of sign × quantity, in the stopband or in the passband."""

    quantity: Quantity
    sign: int
    in_stopband: bool


class _Peaks(NamedTuple):
    omega: Float[Array, " peaks"]  # NaN for one that is absent
    place: Int[Array, " peaks"]


def present(problem: SpecArrays) -> list[tuple[Kind, RequirementArrays]]:
    """The kinds that the problem has room for."""
    return [pair for pair in zip(CURVE_KINDS, problem.requirements, strict=True) if pair[1].limit.size]


def row_counts(problem: SpecArrays, slots: int, resonators: int) -> list[int]:
    """How many rows each kind has, in the order of `CURVE_KINDS`."""
    return [
        (resonators if kind is STORED_ENERGY else len(_SIGNS[kind.bound])) * stated.limit.size * (slots + 4)
        for kind, stated in zip(CURVE_KINDS, problem.requirements, strict=True)
    ]


def floor_count(problem: SpecArrays) -> int:
    """A peak-to-peak limit on f has an auxiliary variable t, with t ≤ f ≤ t + limit."""
    return sum(stated.limit.size for kind, stated in present(problem) if kind.bound == "peak to peak")


def slack_rows(trial: Trial, log_q_factor: Array, floors: Array, problem: SpecArrays) -> Rows:
    """The slack of each kind's rows, of the unloaded Q, and of each root's clearance."""
    response = trial.curves
    peaks = _locate([kind for kind, _ in present(problem) if kind is not STORED_ENERGY], trial)

    values, places = [], []
    for kind, stated in present(problem):
        if kind is STORED_ENERGY:
            curves, inside, place = _in_each_resonator(kind, trial, trial.own_omega(stated.edges))
        else:
            curves, inside, place = _at_worst_points(kind, response, trial.own_omega(stated.edges), peaks)
        if kind is REJECTION:
            reference = _soft_maximum(response.at(kind.quantity, trial.own_omega(problem.middle)))
            curves -= jnp.where(stated.relative, reference, 0)[:, None]
        if kind.bound == "peak to peak":
            own, floors = jnp.split(floors, [stated.limit.size])
            curves = _peak_to_peak(curves, inside, own * stated.limit / DB_PER_SHARE)
        slack = kind.slack_db(curves, stated.limit[:, None])
        values.append(jnp.where(inside & stated.used[:, None], slack, ABSENT).ravel())
        places.append(jnp.broadcast_to(place, slack.shape).ravel())
    spare_q = -DB_PER_SHARE * log_q_factor[None]
    value = jnp.where(trial.converged, jnp.concatenate([*values, spare_q, trial.clearance_db]), jnp.nan)
    return Rows(value, jnp.pad(jnp.concatenate(places), (0, 1 + trial.clearance_db.size)))


def _in_each_resonator(kind: Kind, trial: Trial, edges: Array) -> tuple[Array, ...]:
    """`_at_worst_points`, with the resonators on the first axis. Their greatest would have corners."""
    resonators = trial.curves.resonators

    def in_one(shares: Array) -> tuple[Array, ...]:
        curves = trial.curves._replace(resonators=resonators._replace(shares=shares[None]))
        found = _at_worst_points(kind, curves, edges, _locate([kind], trial._replace(curves=curves)))
        return tuple(each[0] for each in found)

    return jax.vmap(in_one)(resonators.shares)


def _searches(kind: Kind) -> list[_PeakSearch]:
    return [_PeakSearch(kind.quantity, sign, kind is REJECTION) for sign in _SIGNS[kind.bound]]


def _soft_maximum(pair_db: Array) -> Array:
    """At most 0.0001 dB above the greater, and with no corner where the two are equal."""
    return pair_db.mean() + jnp.hypot((pair_db[1] - pair_db[0]) / 2, 1e-4)


def _at_worst_points(
    kind: Kind, response: Curves, edges: Array, located: dict[_PeakSearch, _Peaks]
) -> tuple[Array, Array, Array]:
    """The curve at each requirement's edges and at the peaks, whether each is in its range, and its place.

    They have the axes (sign of the peaks, requirement, point).
    """
    found = [located[search] for search in _searches(kind)]
    omega = jnp.stack([peaks.omega for peaks in found])[:, None]
    values = response.at(kind.quantity, jnp.append(edges, jnp.nan_to_num(omega)))
    inside = (edges[:, :1] < omega) & (omega < edges[:, 1:])
    at_edges = jnp.broadcast_to(values[: edges.size].reshape(1, -1, 2), (*inside.shape[:2], 2))
    at_peaks = jnp.broadcast_to(values[edges.size :].reshape(omega.shape), inside.shape)
    inside = jnp.pad(inside, ((0, 0), (0, 0), (2, 0)), constant_values=True)
    place = jnp.stack([jnp.pad(each.place, (2, 0)) for each in found])[:, None]
    return jnp.concatenate([at_edges, at_peaks], axis=2), inside, place


def _peak_to_peak(curves: Array, inside: Array, shift: Array) -> Array:
    """Twice each point's distance from t + limit / 2, which `shift` moves off its best place."""
    signed = curves * jnp.array([1.0, -1.0])[:, None, None]
    worst = jnp.where(inside, signed, -jnp.inf).argmax(axis=2, keepdims=True)
    top, minus_bottom = jnp.take_along_axis(signed, worst, axis=2)
    middle = (top - minus_bottom) / 2 + shift[:, None]
    return 2 * (signed - jnp.stack([middle, -middle]))


def _locate(kinds: list[Kind], trial: Trial) -> dict[_PeakSearch, _Peaks]:
    """Bracket the peaks that the requirements need, and close all the brackets in one loop."""
    searches = list(dict.fromkeys(search for kind in kinds for search in _searches(kind)))
    response, scans = lax.stop_gradient(trial.curves), (trial.passband_scan, trial.stopband_scan)

    def to_omega(search: _PeakSearch, point: Array) -> Array:
        return scans[search.in_stopband].to_omega(point)

    def height(search: _PeakSearch, points: Array) -> Array:
        values = response.at(search.quantity, to_omega(search, points).ravel())
        return search.sign * values.reshape(points.shape)

    def close(_: int, brackets: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        def heights(points: Array) -> Array:
            return jnp.stack([height(*pair) for pair in zip(searches, points, strict=True)])

        return narrowed(heights, brackets[0], brackets[2], _STEPS_A_ROUND)

    grids, count = [scan.points for scan in scans], trial.clearance_db.size + 2
    starts = [_around_peaks(grid := grids[each.in_stopband], height(each, grid), count) for each in searches]
    low, high, places = map(jnp.stack, zip(*starts, strict=True))
    points = lax.fori_loop(0, _ROUNDS, close, (low, low, high))[1]
    return {
        search: _Peaks(jnp.where(exists, to_omega(search, point), jnp.nan), place)
        for search, point, exists, place in zip(searches, points, low < high, places, strict=True)
    }


def _around_peaks(grid: Array, heights: Array, count: int) -> tuple[Array, Array, Array]:
    """The steps on either side of the first `count` peaks, and their places. The rest are empty."""
    is_peak = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    place = (jnp.cumsum(is_peak) <= jnp.arange(count)[:, None]).sum(axis=1)
    exists = place < is_peak.size
    return jnp.where(exists, grid[place], 0), jnp.where(exists, grid[place + 2], 0), place
