"""What a spec with several passbands must hold to, and the keys that have no meaning in it."""

import math
from itertools import combinations
from typing import TYPE_CHECKING

from gcheb_jax.spec.describe import describe_passband
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.mask import has_open_passband, passbands_of, segments, stated_passbands

if TYPE_CHECKING:
    from gcheb_jax.spec.model import Spec

_FARTHEST_PROTOTYPE_EDGE = 100  # beyond this, an edge was meant to have a unit


def check_several_passbands(spec: "Spec") -> None:
    _check_apart(spec)
    if spec.unit is None:
        _check_prototype_edges(spec)
    if not spec.stopbands:
        raise refusal("stopbands", "there is none, and a filter with several passbands is shaped by them")
    if spec.symmetric:
        raise refusal("symmetric", "mirrors the mask about one passband; with several, state both sides")
    for index, band in enumerate(spec.stopbands):
        if band.relative:
            cause = "dBc counts from the middle of one passband; with several, give the level in dB"
            raise refusal(f"stopbands[{index}]", cause)
    if has_open_passband(spec):
        _check_far_ends(spec)


def _check_apart(spec: "Spec") -> None:
    stated, covered = stated_passbands(spec), passbands_of(spec)
    for one, other in combinations(range(len(stated)), 2):
        if _overlap(covered[one], covered[other]):
            cause = f"it touches or overlaps the passband {describe_passband(*stated[one], spec.unit)}"
            if not _overlap(stated[one], stated[other]):
                cause += f" once both are widened by the drift of {spec.drift:.10g}"
            raise refusal(f"passbands[{other}]", f"{cause}; join them, or leave a gap")


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    return max(one[0], other[0]) <= min(one[1], other[1])


def _check_prototype_edges(spec: "Spec") -> None:
    for index, (low, high) in enumerate(stated_passbands(spec)):
        if low >= high:
            raise refusal(f"passbands[{index}]", f"`from` ({low:.10g}) must be below `to` ({high:.10g})")
        if any(_FARTHEST_PROTOTYPE_EDGE < abs(edge) < math.inf for edge in (low, high)):
            raise refusal("unit", "missing; without one, the passbands are prototype frequencies, near ±1")


def _check_far_ends(spec: "Spec") -> None:
    """The band-pass mapping takes both DC and infinity to ω = ∞, where a filter has one response."""
    if spec.min_infinite_zeros:
        raise refusal("min_infinite_zeros", "must be 0, since a passband reaches DC or infinity")
    if spec.max_zeros is not None and spec.max_zeros < (spec.order or 1):
        raise refusal("max_zeros", "a passband reaches DC or infinity, which takes a zero for each resonator")
    for segment in segments(spec):
        if math.isinf(segment.low) or math.isinf(segment.high):
            raise refusal(
                f"stopbands[{segment.band}]",
                "it has an open end, and so has a passband, but coupled resonators treat DC and infinity "
                "alike; give one of the two bands a last frequency",
            )
