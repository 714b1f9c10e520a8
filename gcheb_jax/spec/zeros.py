"""Check an order and prototype zeros that the user supplies."""

import math
import operator
from collections.abc import Iterable
from typing import Any

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER


def checked_order(order: Any) -> int:
    try:
        number = operator.index(order)
    except TypeError:
        raise SpecError(f"order: must be a whole number, not {order!r}") from None
    if not 1 <= number <= MAX_ORDER:
        raise SpecError(f"order: must be from 1 to the limit of {MAX_ORDER}, not {number}")
    return number


def checked_zeros(zeros: Any, order: Any) -> tuple[float, ...]:
    """The finite zeros, ascending. Infinite entries are padding."""
    if getattr(zeros, "ndim", 1) != 1:
        raise SpecError(f"zeros: must be one list, not of shape {zeros.shape}; use vmap for many designs")
    try:
        values = [float(zero) for zero in (zeros.tolist() if hasattr(zeros, "tolist") else zeros)]
    except (TypeError, ValueError):
        raise SpecError("zeros: must be a list of real numbers") from None
    for zero in values:
        if math.isnan(zero):
            raise SpecError("zeros: NaN is not a frequency")
        if abs(zero) <= 1:
            raise SpecError(f"zeros: {zero:.10g} is in the prototype passband, -1 to 1")
    finite = sorted(filter(math.isfinite, values))
    if len(finite) > checked_order(order):
        raise SpecError(f"zeros: order {order} allows at most {order} finite zeros, not {len(finite)}")
    return tuple(finite)


def real_zeros(zeros: Iterable[Any]) -> tuple[float, ...]:
    """The zeros that lie on the frequency axis, and so make a notch."""
    return tuple(zero for zero in zeros if not isinstance(zero, complex))
