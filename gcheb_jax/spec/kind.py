"""What a kind of requirement is: a quantity of the response, and the way in which it is bounded."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any, Literal, NamedTuple

DB_PER_SHARE = 20.0  # the slack of a limit that is wholly unused; 5% of a limit then counts as 1 dB


class Quantity(StrEnum):
    """What is read off a response between two ports."""

    LOSS = "loss"  # −20 log10 |S21|, in dB
    RETURN_LOSS = "return loss"  # −20 log10 |S11|, in dB
    DELAY = "group delay"  # of S21, in ns
    ENERGY = "stored energy"  # the most in any one resonator, in nJ for each watt at the driven port
    ZERO_OFFSET = "zero offset"  # the distance to a transmission zero, in the spec's unit


class Kind(NamedTuple):
    """All that the reader, the flags, the optimiser, the judge and the plots know of a requirement."""

    key: str  # as in a spec file. Without its unit, it is the flag.
    name: str
    quantity: Quantity
    bound: Literal["least", "most", "peak to peak"]
    help: str = ""  # of its flag
    example: str = 'a level, such as "60 dB"'  # for a value that cannot be read
    custom_slack_db: Callable[[Any, Any], Any] | None = None

    @property
    def unit(self) -> str:
        return {Quantity.DELAY: "ns", Quantity.ENERGY: "nJ"}.get(self.quantity, "dB")

    def margin(self, value: Any, limit: Any) -> Any:
        """What is left of the limit; negative where it fails."""
        return value - limit if self.bound == "least" else limit - value

    def slack_db(self, value: Any, limit: Any) -> Any:
        """The margin on about the scale of a rejection's, so that all kinds can be weighed together."""
        if self.custom_slack_db is not None:
            return self.custom_slack_db(value, limit)
        return DB_PER_SHARE * self.margin(value / limit, 1)


def slack_by_ratio(value: Any, limit: Any) -> Any:
    """For a most, so that a value of many times its limit does not drown every other requirement."""
    return 2 * DB_PER_SHARE * value.__array_namespace__().log(2 * limit / (value + limit))
