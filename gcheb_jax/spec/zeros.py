"""Check an order and prototype zeros that the user supplies."""

import cmath
import math
import operator
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.limits import MAX_ORDER

PAIR_TOLERANCE = 1e-6  # how far a complex zero may be from its partner's conjugate, over its imaginary part


def checked_order(order: Any) -> int:
    try:
        number = operator.index(order)
    except TypeError:
        raise refusal("order", f"must be a whole number, not {order!r}") from None
    if not 1 <= number <= MAX_ORDER:
        raise refusal("order", f"must be from 1 to the limit of {MAX_ORDER}, not {number}")
    return number


def checked_zeros(zeros: Any, order: Any) -> tuple[Any, ...]:
    """The finite zeros: the real ones ascending, as floats, and then the complex ones in conjugate pairs.

    Infinite entries are padding. Pairs ascend in their real parts, each with its upper member first.
    """
    if getattr(zeros, "ndim", 1) != 1:
        raise refusal("zeros", f"must be one list, not of shape {zeros.shape}; use vmap for many designs")
    try:
        values = [complex(zero) for zero in (zeros.tolist() if hasattr(zeros, "tolist") else zeros)]
    except (TypeError, ValueError, OverflowError):
        raise refusal("zeros", "must be a list of numbers") from None
    for zero in values:
        if cmath.isnan(zero):
            raise refusal("zeros", "NaN is not a frequency")
        if not zero.imag and abs(zero.real) <= 1:
            raise refusal("zeros", f"{zero.real:.10g} is in the prototype passband, -1 to 1")
    finite = list(filter(cmath.isfinite, values))
    if len(finite) > checked_order(order):
        raise refusal("zeros", f"order {order} allows at most {order} finite zeros, not {len(finite)}")
    return in_order(finite)


def in_order(roots: Sequence[complex]) -> tuple[Any, ...]:
    """The real ones ascending, as floats, and then the complex ones in conjugate pairs."""
    real = sorted(root.real for root in roots if not root.imag)
    return (*real, *_conjugate_pairs([root for root in roots if root.imag]))


def _conjugate_pairs(zeros: list[complex]) -> list[complex]:
    """The zeros as exact pairs. Rounding may have left a partner a little off its place."""
    waiting = sorted(zeros, key=lambda zero: (zero.real, abs(zero.imag)))
    pairs = []
    while waiting:
        zero = waiting.pop(0)
        mirror = zero.conjugate()
        gaps = [abs(other - mirror) for other in waiting]
        if min(gaps, default=math.inf) > PAIR_TOLERANCE * abs(zero.imag):
            raise refusal(
                "zeros",
                f"{zero:.10g} is unpaired; complex zeros come in conjugate pairs, so add {mirror:.10g}",
            )
        del waiting[gaps.index(min(gaps))]
        pairs += [zero, mirror] if zero.imag > 0 else [mirror, zero]
    return pairs


def checked_real_zeros(zeros: Any, order: Any, who: str, instead: str) -> tuple[float, ...]:
    """`checked_zeros` for `who`, which cannot take complex zeros. `instead` says what can."""
    found = checked_zeros(zeros, order)
    if found != real_zeros(found):
        raise refusal("zeros", f"{who} takes only real zeros, not {found[-2]:.10g}; {instead}")
    return found


def real_zeros(zeros: Iterable[Any]) -> tuple[float, ...]:
    """The zeros that lie on the frequency axis, and so make a notch."""
    return tuple(zero for zero in zeros if not isinstance(zero, complex))


def without_nearest(zeros: Sequence[float], places: Sequence[float]) -> list[float]:
    """The zeros that are left when each place has taken one. The nearest pairs, in atan ω, go first."""
    left, waiting = list(zeros), list(places)
    while waiting:
        zero, place = min(product(left, waiting), key=lambda pair: _distance(*pair))
        left.remove(zero)
        waiting.remove(place)
    return left


def _distance(one: float, other: float) -> float:
    return abs(math.sin(math.atan(one) - math.atan(other)))


def free_zeros(given: Sequence[float], fixed: Sequence[float]) -> list[float]:
    """The real zeros that a user gave, less the nearest to each fixed one."""
    if len(given) < len(fixed):
        raise refusal("zeros", f"give the spec's {len(fixed)} fixed zeros too; there are only {len(given)}")
    return without_nearest(given, fixed)
