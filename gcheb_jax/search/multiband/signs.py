"""The signs that F may have on each stopband, and P on each passband, where K = F / P.

Neither has a root in those bands, and once its sign there is chosen, every bound on |K| is linear.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from gcheb_jax.search.multiband.mask import Band, Mask

_MOST_PATTERNS = 4096


class SignPatterns(NamedTuple):
    each: list[np.ndarray]  # a sign for each band of the mask, the likeliest pattern first
    is_complete: bool  # False if there were too many to try them all


def sign_patterns(mask: Mask, f_degree: int, p_degree: int, most: int | None = None) -> SignPatterns:
    """The degree of P leaves out its fixed zeros."""
    is_stopband = np.array([band.is_stopband for band in mask.bands])
    of_p = list(_signs(mask.passbands, mask.stopbands, p_degree))
    pairs = ((f, p) for f in _signs(mask.stopbands, mask.passbands, f_degree) for p in of_p)
    patterns, most = [], most or _MOST_PATTERNS
    for f, p in islice(pairs, most + 1):
        patterns.append(signs := np.empty(is_stopband.size))
        signs[is_stopband], signs[~is_stopband] = f, p
    return SignPatterns(patterns[:most], len(patterns) <= most)


def _signs(bands: list[Band], others: list[Band], degree: int) -> Iterator[np.ndarray]:
    """Those of one polynomial on its bands. It changes sign only in a gap, and at most `degree` times.

    A change is likely in a gap that holds a band of the other kind, and rare in any other.
    """
    reach = np.maximum.accumulate([band.high for band in bands])
    gaps = {
        index: any(end < other.low < band.low for other in others)
        for index, (end, band) in enumerate(zip(reach, bands[1:], strict=False), 1)
        if end < band.low
    }
    likely, rare = ([index for index in gaps if gaps[index] == kind] for kind in (True, False))
    # Bands that meet at infinity hold no root there, so all the real roots lie in the gaps.
    meet_at_infinity = -bands[0].low == reach[-1] == math.pi / 2
    for some_rare in _subsets(rare, degree):
        for some_likely in _subsets(likely, degree - len(some_rare)):
            changes = [*some_rare, *some_likely]
            if not meet_at_infinity or len(changes) % 2 == degree % 2:
                yield np.cumprod([-1.0 if index in changes else 1.0 for index in range(len(bands))])


def _subsets(items: list[int], most: int) -> Iterator[tuple[int, ...]]:
    """The smallest first."""
    return chain.from_iterable(combinations(items, size) for size in range(min(most, len(items)) + 1))
