"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

from gcheb_jax.filter.model import AnyFilter, Filter, GeneralFilter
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
            at order 1, and with a finite Q, where the bound does not hold. With several passbands it is
            for filters with S11 = S22, at any lower order, and is inf if its solve did not settle.
        any_lossless_one_order_less_db: With several passbands, the same for every lossless filter.
        converged: False if the method stopped short of its tolerance. The margins are still exact.
        design_return_loss_db: The least return loss of the filter without loss, in its ripple band.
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
    any_lossless_one_order_less_db: float | None = field(default=None, repr=False)
    converged: bool = True
    design_return_loss_db: float = field(repr=False)
    lossless_order: int | None = field(default=None, repr=False)
    required_q: float | None = field(default=None, repr=False)
    history: tuple[float, ...] | None = field(default=None, repr=False)
    _evaluations: int = field(default=0, repr=False, compare=False)  # sets of zeros that were scored
    _general: GeneralFilter | None = field(default=None, repr=False)  # None with one passband

    # Where the stored energy was judged in another topology: the design as it stands in the folded form.
    _folded: "Design | None" = field(default=None, repr=False, compare=False)

    @property
    def reflection_zeros(self) -> tuple[Any, ...]:
        """The finite frequencies of perfect match without loss, in the axis and the order of `zeros`."""
        return general_filter_of(self).reflection_zeros

    @property
    def gain(self) -> float:
        """The g for which |S11 / S21| = g |F / P| without loss, with F and P monic in ω."""
        return general_filter_of(self).gain

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb design --json` prints. An infinite value is None."""
        data = JudgedFilter.to_dict(self)
        if self._general is not None:
            data |= jsonable({key: getattr(self, key) for key in _MULTIBAND_KEYS})
        return data if self.history is None else data | {"history": jsonable(self.history)}


_MULTIBAND_KEYS = ("reflection_zeros", "gain", "any_lossless_one_order_less_db")


def filter_of(design: Design) -> AnyFilter:
    return design._general or chebyshev_filter_of(design)


def chebyshev_filter_of(design: Design) -> Filter:
    """For a design with one passband."""
    return Filter(design.order, design.zeros, design._mapping, design.design_return_loss_db)


def general_filter_of(design: Design) -> GeneralFilter:
    from gcheb_jax.filter.host import as_general

    return design._general or as_general(chebyshev_filter_of(design))


def folded_design(design: Design) -> Design:
    """The design with any limit on its stored energy judged in the folded form, as every search does."""
    return design._folded or design


def evaluations_of(design: Design) -> int:
    """How many sets of zeros the method scored."""
    return design._evaluations
