"""Starts for a filter with several passbands: lossless designs, with the passbands eased too."""

import math
from collections.abc import Iterator

from gcheb_jax.filter.model import GeneralFilter
from gcheb_jax.search.constrained.starts import Shape, least_return_loss_db
from gcheb_jax.search.multiband.margin import Goal, best_symmetric
from gcheb_jax.search.multiband.mask import Band, Mask, mask_of
from gcheb_jax.search.multiband.roots import filter_of_solution, with_largest_gain
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import in_order, real_zeros

# The share of its way to the stopband that each passband edge takes, and the return loss that is added.
_RECIPES = ((0.0, 0.0), (0.4, 0.0), (0.0, 8.0))
_GOOD_ENOUGH = Goal(most_patterns=64)
_PAIR_HEIGHT = 0.8  # of a pair that flattens the delay, as a share of half its passband's width


def general_starts(spec: Spec, shape: Shape) -> Iterator[GeneralFilter]:
    """The shape's pairs are put over the passbands. The programme may make further ones in the stopbands."""
    stated = mask_of(spec)
    for widening, more_db in _RECIPES:
        bands = (_eased(spec, stated, band, widening, more_db) for band in stated.bands)
        mask = Mask(tuple(sorted(bands)), (*stated.fixed_zeros, *_pairs_over_passbands(stated, shape.pairs)))
        solution = best_symmetric(
            mask, shape.order, shape.real_zeros + 2 * shape.pairs, _GOOD_ENOUGH
        ).solution
        if solution is not None:
            yield _with_allowed_pairs(spec, mask, filter_of_solution(mask, passband_map(spec), solution))


def _eased(spec: Spec, mask: Mask, band: Band, widening: float, more_db: float) -> Band:
    """A passband that is wider or better matched, and so has less loss."""
    if band.is_stopband:
        return band
    low = max(band.low - widening * min(mask.transition(band, band.low), _room(mask, band)), -math.pi / 2)
    high = min(band.high + widening * min(mask.transition(band, band.high), _room(mask, band)), math.pi / 2)
    if mask.passes_infinity:
        low, high = (
            edge if abs(edge) < math.pi / 2 else own for edge, own in ((low, band.low), (high, band.high))
        )
    return Band(low, high, least_return_loss_db(spec, band.level_db) + more_db, False)


def _room(mask: Mask, band: Band) -> float:
    """The passband's own width, or less where another passband or a fixed zero is nearer."""
    marks = [edge for other in mask.passbands if other != band for edge in other[:2]]
    marks += [math.atan(zero.real) for zero in mask.fixed_zeros]
    return min([band.high - band.low, *(abs(mark - edge) for mark in marks for edge in band[:2])])


def _pairs_over_passbands(mask: Mask, count: int) -> list[complex]:
    pairs = []
    for index in range(count):
        turn, place = divmod(index, len(mask.passbands))
        low, high = mask.passbands[place][:2]
        centre, height = math.tan((low + high) / 2), _PAIR_HEIGHT * 0.7**turn * (high - low) / 2
        pairs += [complex(centre, side * height * (1 + centre**2)) for side in (1, -1)]
    return pairs


def _with_allowed_pairs(spec: Spec, mask: Mask, filter_: GeneralFilter) -> GeneralFilter:
    """Each pair beyond `max_complex_pairs` becomes two real zeros, in the stopband nearest to it."""
    own = [zero for zero in filter_.zeros if zero.imag > 0]
    own.sort(key=lambda zero: zero not in mask.fixed_zeros)
    if spec.max_complex_pairs is None or len(own) <= spec.max_complex_pairs:
        return filter_
    zeros = list(real_zeros(filter_.zeros))
    zeros += [half for zero in own[: spec.max_complex_pairs] for half in (zero, zero.conjugate())]
    for zero in own[spec.max_complex_pairs :]:
        zeros += [_in_a_stopband(mask, zero.real + side * zero.imag / 4) for side in (-1, 1)]
    return with_largest_gain(mask, filter_._replace(zeros=in_order(zeros)))


def _in_a_stopband(mask: Mask, omega: float) -> float:
    angle = math.atan(omega)
    places = (min(max(angle, band.low), band.high) for band in mask.stopbands)
    return math.tan(min(places, key=lambda place: abs(place - angle)))
