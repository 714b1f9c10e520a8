"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

from gcheb_jax.filter.model import Filter
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.verdict.judged_filter import JudgedFilter


@dataclass(frozen=True, slots=True, kw_only=True)
class Design(JudgedFilter):
    """A filter, and how it stands against its spec.

    Attributes:
        spec: What was asked for.
        method: What placed the zeros.
        order: The number of resonators, N.
        zeros: The finite transmission zeros, in the prototype frequency for which the design passband
            is −1..1: the real ones ascending, and then any complex ones in conjugate pairs.
        margin_db: The least of (attenuation − demand) over every stopband; inf when unbounded.
        bands: The worst point of each stopband, in the spec's order.
        limits: The worst value of each passband limit, in the spec's order.
        meets_spec: Whether every requirement holds.
        proven_minimal: Whether the spec is met, and no lower order can meet it.
        margin_one_order_less_db: An upper bound on the margin of any allowed zeros at N − 1. None
            at order 1, and with a finite Q, where the bound does not hold.
        converged: False if the method stopped short of its tolerance. The margins are still exact.
        design_return_loss_db: The return loss of the lossless equiripple filter.
        worst_insertion_loss_db: The most insertion loss in the passband, drift included.
        worst_return_loss_db: The least return loss there.
        reference_loss_db: The loss at the middle of the passband, from which relative rejection counts.
            None if no stopband is relative.
        lossless_order: With a finite Q, the least order that would do without loss.
        required_q: About the least unloaded Q that would do, where that was asked or is the trouble.
        history: The margin in dB as the method went, if that was asked for.
    """

    proven_minimal: bool = False
    margin_one_order_less_db: float | None = None
    converged: bool = True
    design_return_loss_db: float = field(repr=False)
    lossless_order: int | None = field(default=None, repr=False)
    required_q: float | None = field(default=None, repr=False)
    history: tuple[float, ...] | None = field(default=None, repr=False)
    _evaluations: int = field(default=0, repr=False, compare=False)  # sets of zeros that were scored

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb design --json` prints. An infinite value is None."""
        data = JudgedFilter.to_dict(self)
        return data if self.history is None else data | {"history": jsonable(self.history)}


def filter_of(design: Design) -> Filter:
    return Filter(design.order, design.zeros, design._mapping, design.design_return_loss_db)


def evaluations_of(design: Design) -> int:
    """How many sets of zeros the method scored."""
    return design._evaluations
