"""Starting points for the gradient ascent, in u = atanh(1/ω)."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from gcheb_jax.core.margin import mask_rows
from gcheb_jax.spec.mask import pinned_zeros
from gcheb_jax.spec.model import Spec

_GAP_WEIGHT = 0.05  # of a stretch with no demand, against one of the same length that has one
_LEAST_SPACING = 1e-3  # between zeros, as a share of the mask's span over their number


def _open_rows(spec: Spec) -> list[tuple[float, ...]]:
    """The mask, less the spots that have a pinned zero on them."""
    pinned = pinned_zeros(spec)
    return [row for row in mask_rows(spec) if not (row[0] == row[1] and row[0] in pinned)]


def _bands(spec: Spec) -> np.ndarray:
    """Each band's ends in u, the lower first."""
    return np.arctanh(1 / np.array(_open_rows(spec) or mask_rows(spec))[:, 1::-1])


def spread(spec: Spec, count: int, skew: float = 0.0) -> np.ndarray:
    """Zeros spread over the mask. A skew, down to −1/2, crowds them towards its two ends."""
    bands = _bands(spec)
    edges = np.unique(bands)
    middle = (edges[1:] + edges[:-1]) / 2
    covered = ((bands[:, :1] < middle) & (middle < bands[:, 1:])).any(axis=0)
    weight = np.append(0, np.cumsum(np.sqrt(np.diff(edges)) * np.where(covered, 1, _GAP_WEIGHT)))
    even = (np.arange(count) + 0.5) / max(count, 1)
    share = even + skew * np.sin(2 * np.pi * even) / np.pi
    return np.interp(share * weight[-1], weight, edges)


def resized(spec: Spec, u: np.ndarray, count: int) -> np.ndarray:
    """`count` zeros that lie about where the zeros `u` do."""
    if u.size < 2 or u.size < count:
        return spread(spec, count) if u.size != count else u
    return np.interp(np.linspace(0, u.size - 1, count), np.arange(u.size), np.sort(u))


def untangled(spec: Spec, u: np.ndarray) -> np.ndarray:
    """The zeros moved out of the two places where the slope cannot guide them.

    Beyond the ends of the mask it fades, and a zero does better at the end. Zeros that coincide have
    one slope, and would never part.
    """
    bands = _bands(spec)
    low, high = bands.min(), bands.max()
    u = np.sort(np.clip(u, low, high))
    tied = np.diff(u) <= 1e-9 * (high - low)
    if not tied.any():
        return u
    offsets = np.arange(u.size) - (u.size - 1) / 2
    return u + offsets * _LEAST_SPACING * (high - low) / u.size


def only_spots(spec: Spec) -> set[float] | None:
    """For a mask that is nothing but spots, those that have no pinned zero; None for any other mask."""
    rows = _open_rows(spec)
    return {row[0] for row in rows} if all(row[0] == row[1] for row in rows) else None


def on_spots(spec: Spec, zeros: tuple[float, ...], paired: bool) -> tuple[float, ...] | None:
    """The zeros with the nearest moved onto each spot, if the mask is only spots and there are enough."""
    spots = only_spots(spec)
    if spots is None or len(spots) > len(zeros):
        return None
    spare = list(zeros)
    if paired:
        spots, spare = {abs(spot) for spot in spots}, sorted(map(abs, zeros))[::2]
    placed = [*spots, *without_nearest(spare, sorted(spots))]
    return tuple(sorted(placed + [-zero for zero in placed if paired]))


def without_nearest(zeros: Sequence[float], places: Sequence[float]) -> list[float]:
    """The zeros that are left when each place has taken one. The nearest pairs, in 1/ω, go first."""
    left, waiting = list(zeros), list(places)
    while waiting:
        zero, place = min(product(left, waiting), key=lambda pair: abs(1 / pair[0] - 1 / pair[1]))
        left.remove(zero)
        waiting.remove(place)
    return left
