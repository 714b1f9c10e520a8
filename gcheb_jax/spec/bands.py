"""The geometry of passbands that do not overlap, in any order."""

import math
from collections.abc import Sequence
from itertools import pairwise

from gcheb_jax.spec.mask import Band


def finite_edges(bands: Sequence[Band]) -> list[float]:
    """Ascending. DC counts as one."""
    return sorted(edge for band in bands for edge in band if math.isfinite(edge))


def gaps_between(bands: Sequence[Band]) -> list[Band]:
    """Ascending."""
    return [(lower[1], upper[0]) for lower, upper in pairwise(sorted(bands))]


def finest_width(bands: Sequence[Band]) -> float:
    """That of the narrowest band or gap. A high-pass has neither, and its edge gives the scale."""
    edges = finite_edges(bands)
    return min((high - low for low, high in pairwise(edges)), default=edges[0])


def distance_from(bands: Sequence[Band], low: float, high: float) -> float:
    """How far a range lies from the nearest band. It is 0 or less where they touch."""
    return min(max(first - high, low - last) for first, last in bands)
