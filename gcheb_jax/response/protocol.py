"""What the judge and the plots ask of any filter. No JAX."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import Extremum, Ports

if TYPE_CHECKING:
    import numpy as np

ROUNDING = 1e-6  # in dB or ns: how far stored digits can put a filter that sits on a limit beyond it


class Extreme(NamedTuple):
    """A quantity's most or least value, which surely lies from `floor` to `ceiling`.

    For many built filters at once, the numbers are arrays with an entry for each.
    """

    value: Any  # the best estimate; NaN if there is none
    at: Any  # its frequency, in the spec's unit
    floor: Any
    ceiling: Any
    doubt: str = ""  # the main reason why those two are apart
    rounding: float = 0.0  # by which the value may pass a limit, and still be on it

    def less(self, base: "Extreme") -> "Extreme":
        """The difference of two values, with the doubt of the vaguer."""
        doubt = self.doubt or base.doubt
        if self.doubt and base.doubt and base.ceiling - base.floor > self.ceiling - self.floor:
            doubt = base.doubt
        floor, ceiling = self.floor - base.ceiling, self.ceiling - base.floor
        return Extreme(self.value - base.value, self.at, floor, ceiling, doubt, self.rounding)

    def times(self, factor: float) -> "Extreme":
        """For a positive factor."""
        return self._replace(
            value=factor * self.value, floor=factor * self.floor, ceiling=factor * self.ceiling
        )


def exact(value: Any, at: Any) -> Extreme:
    return Extreme(value, at, value, value)


def unknown(doubt: str) -> Extreme:
    return Extreme(math.nan, math.nan, -math.inf, math.inf, doubt)


class Response(Protocol):
    """Met by a filter's roots, by a matrix, by samples, and by many built filters at once."""

    def extreme(self, sought: Extremum, path: Ports) -> Extreme: ...

    def zero_offset(self, frequency: float, rank: int, path: Ports) -> Extreme:
        """The distance to the nearest transmission zero, or with a `rank` of 1 to the next, and so on."""


class Traceable(Response, Protocol):
    """The response of one filter, which can be drawn."""

    def trace(
        self, quantity: Quantity, frequencies: "np.ndarray", path: Ports
    ) -> "tuple[np.ndarray, np.ndarray]":
        """Frequencies, and the quantity at each. Samples keep their own frequencies, in place of these."""
