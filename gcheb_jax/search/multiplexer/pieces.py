"""Which channel must do the rejecting, for each part of a stopband or of a demand for isolation."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from gcheb_jax.spec.bands import distance_from, gaps_between
from gcheb_jax.spec.mask import Band
from gcheb_jax.spec.multiplexer import COMMON
from gcheb_jax.spec.requirements import Ports


class Piece(NamedTuple):
    low: float
    high: float
    rejecting: str  # the channel's name
    passing: str | None  # that of the channel in whose passband it lies


def pieces_of(low: float, high: float, ports: Ports, passbands: dict[str, Band]) -> Iterator[Piece]:
    """The range, cut at every passband edge. Of two channels, the farther one rejects."""
    cuts = [edge for band in passbands.values() for edge in band]
    channels = [name for name in ports if name != COMMON]
    if len(channels) == 2:
        cuts += [sum(gap) / 2 for gap in gaps_between([passbands[name] for name in channels])]
    for first, last in pairwise([low, *sorted(cut for cut in cuts if low < cut < high), high]):
        rejecting = max(channels, key=lambda name: distance_from([passbands[name]], first, last))
        passing = next(
            (name for name, band in passbands.items() if band[0] <= first and last <= band[1]), None
        )
        yield Piece(first, last, rejecting, passing)
