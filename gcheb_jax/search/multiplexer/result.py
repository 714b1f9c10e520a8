"""What the design of a multiplexer returns."""

from dataclasses import dataclass, field
from typing import Any

from gcheb_jax.filter.star import Star
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer


@dataclass(frozen=True, slots=True, kw_only=True)
class MultiplexerDesign(JudgedMultiplexer):
    """A duplexer or multiplexer, and how it stands against its spec.

    Attributes:
        spec: What was asked for.
        orders: The resonators of each channel. `order` is their total, with any junction resonator.
        zero_counts: The finite transmission zeros of each.
        channels: How each channel stands against its own keys, with the others in place. Each has the
            attributes of a `Design` that tell its verdict, such as `bands`, `limits` and `zeros_hz`.
        meets_spec: Whether every requirement holds.
        margin_db: The least margin of any rejection or isolation.
        orders_alone: What each channel would take as a filter of its own; None if one could not be met so.
        orders_at_least: What each must have on any junction without loss; None with a finite Q.
        proven_minimal: Whether the spec is met with just those orders.
        converged: False if the last solve stopped short of its tolerance. The margins are still exact.
    """

    orders_alone: tuple[int, ...] | None
    orders_at_least: tuple[int, ...] | None
    proven_minimal: bool
    converged: bool
    _star: Star = field(repr=False, compare=False)

    @property
    def resonators_saved(self) -> int | None:
        """Over designing the channels alone. It is negative where matching them together takes more."""
        return None if self.orders_alone is None else sum(self.orders_alone) - self.order

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb design --json` prints. An infinite value is None."""
        keys = "orders_alone", "resonators_saved", "orders_at_least", "proven_minimal", "converged"
        return JudgedMultiplexer.to_dict(self) | jsonable({key: getattr(self, key) for key in keys})


def star_of(design: MultiplexerDesign) -> Star:
    return design._star
