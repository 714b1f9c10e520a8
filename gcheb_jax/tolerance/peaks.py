"""Locate the extremes of many built filters at once.

A fixed grid would miss a little of every peak, and so flatter the yield. Here each range is cut into pieces
too short to hold two peaks. In each piece, each filter is sampled, and then taken again at the top of the
parabola through its highest samples.

So that a band may be endless, pieces are laid out in the angle θ = atan ω. A place on the axis is tan(θ/2),
from which ω follows by arithmetic alone.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from gcheb_jax.filter.rational import FAR_OMEGA, DelayScale
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.numerics.peaks import narrowed
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.tolerance.elimination import Circuit, Entries, Side

BLOCK_SAMPLES, _BLOCK_PIECES = 256, 8  # in one call, so that every spec shares a compilation
_STEPS = 4  # in a piece
_POLE_SHARE = 0.7  # a piece's most length, as a share of its distance from the nearest pole
_LEAN = 0.25  # how far a stopband lobe's peak lies from its middle, towards the passband, as a share of it
_MOST_HALVINGS = 30


class Pieces(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    sign: np.ndarray  # 1 where the most is sought, and −1 for the least


def omega_at(place: Any) -> Any:
    return 2 * place / ((1 - place) * (1 + place))


def place_of(omega: np.ndarray) -> np.ndarray:
    return np.tan(np.arctan(np.clip(omega, -FAR_OMEGA, FAR_OMEGA)) / 2)


def cuts(low: float, high: float, notches: np.ndarray, poles: np.ndarray, fineness: int) -> np.ndarray:
    """The places at which to cut a range of ω: at the nominal filter's notches, and finer near its poles.

    `notches` are the real zeros of both S21 and S11. Between two of them lies one lobe, cut near its peak.
    `fineness` then cuts each piece into so many.
    """
    first, last = np.arctan(np.clip([low, high], -FAR_OMEGA, FAR_OMEGA))
    nulls = np.arctan(np.unique([-np.inf, *notches, np.inf]))
    middles, lengths = (nulls[1:] + nulls[:-1]) / 2, np.diff(nulls)
    in_stopband = np.minimum(np.abs(nulls[1:]), np.abs(nulls[:-1])) > np.arctan(1)
    marks = np.sort(np.append(nulls, middles - _LEAN * lengths * np.sign(middles) * in_stopband))
    angles = np.array([first, *marks[(first < marks) & (marks < last)], last])
    for _ in range(_MOST_HALVINGS):
        middles = (angles[:-1] + angles[1:])[:, None] / 2
        chords = np.abs(np.sin(middles) - poles * np.cos(middles)) / np.hypot(1, np.abs(poles))
        too_long = np.diff(angles) > _POLE_SHARE * chords.min(axis=1)
        if not too_long.any():
            break
        angles = np.sort(np.append(angles, middles[too_long]))
    return np.tan(_divided(angles, fineness) / 2)


def _divided(points: np.ndarray, parts: int) -> np.ndarray:
    return np.append(np.linspace(points[:-1], points[1:], parts, endpoint=False).T, points[-1])


def piece_peaks(
    quantity: Quantity, circuits: Circuit, scale: DelayScale, pieces: Pieces
) -> tuple[np.ndarray, np.ndarray]:
    """The top of sign × quantity, and its place: a row for each filter, and a column for each piece."""
    entries, values, delta, side = circuits
    kernel = compiled(_block_peaks, quantity, entries)
    rows, columns = in_blocks(values, BLOCK_SAMPLES), in_blocks(np.transpose(pieces), _BLOCK_PIECES)
    found = [[kernel(row, delta, side, scale, column) for column in columns] for row in rows]
    heights, places = np.block([list(map(np.asarray, row)) for row in found])
    return heights[: len(values), : pieces.low.size], places[: len(values), : pieces.low.size]


def in_blocks(rows: np.ndarray, size: int) -> np.ndarray:
    """The rows in blocks of one size, so that one compilation serves. The last row fills the last block."""
    return rows[np.arange(len(rows) + -len(rows) % size).clip(max=len(rows) - 1).reshape(-1, size)]


def _block_peaks(
    values: Array,
    delta: Any,
    side: Side | None,
    scale: DelayScale,
    pieces: Array,
    quantity: Quantity,
    entries: Entries,
) -> Array:
    low, high, sign = pieces.T

    def of_one_filter(own: Array) -> Array:
        response = Circuit(entries, own, delta, side).response(scale)
        grid = jnp.linspace(low, high, _STEPS + 1)
        heights = sign * response.at(quantity, omega_at(grid).ravel()).reshape(grid.shape)
        top = narrowed(lambda _: heights.T, low, high, _STEPS)[1]
        at_top, sampled = sign * response.at(quantity, omega_at(top)), heights.max(axis=0)
        best_sample = low + (high - low) / _STEPS * heights.argmax(axis=0)
        return jnp.stack([jnp.maximum(at_top, sampled), jnp.where(at_top > sampled, top, best_sample)])

    return jax.vmap(of_one_filter, out_axes=1)(values)
