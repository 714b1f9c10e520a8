"""What every method returns."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.mask import limit_edges, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.zeros import real_zeros

FORMAT_VERSION = 1
_SAME_ZERO = 1e-3  # as a share of the zero's distance from the passband


@dataclass(frozen=True, slots=True)
class BandMargin:
    """The worst point of one stopband, drift included."""

    worst_frequency: float  # in the spec's unit
    margin_db: float


@dataclass(frozen=True, slots=True)
class LimitMargin:
    """How one passband limit stands, drift included. Values are in the unit that `key` names."""

    index: int  # of its entry in `Spec.passband_limits`
    key: str  # such as "flatness_db"
    limit: float
    worst: float  # the highest value, or the peak-to-peak one
    worst_frequency: float  # where the loss or the delay is highest, in the spec's unit
    least: float  # the lowest loss or delay over the range, from which a peak-to-peak value counts

    @property
    def slack(self) -> float:
        """What is left of the limit; negative where it fails."""
        return self.limit - self.worst


@dataclass(frozen=True, slots=True, kw_only=True)
class Design:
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

    spec: Spec = field(repr=False)
    method: str
    order: int
    zeros: tuple[Any, ...]  # float, or complex
    margin_db: float
    bands: tuple[BandMargin, ...] = field(repr=False)
    meets_spec: bool
    proven_minimal: bool
    margin_one_order_less_db: float | None
    converged: bool
    design_return_loss_db: float = field(repr=False)
    worst_insertion_loss_db: float = field(repr=False)
    worst_return_loss_db: float = field(repr=False)
    limits: tuple[LimitMargin, ...] = field(default=(), repr=False)
    reference_loss_db: float | None = field(default=None, repr=False)
    lossless_order: int | None = field(default=None, repr=False)
    required_q: float | None = field(default=None, repr=False)
    history: tuple[float, ...] | None = field(default=None, repr=False)
    _mapping: FrequencyMap = field(repr=False)  # the design passband, in the spec's unit
    _evaluations: int = field(default=0, repr=False, compare=False)  # sets of zeros that were scored

    @property
    def zeros_hz(self) -> tuple[float, ...] | None:
        """The real zeros in Hz, ascending; None for a prototype. A low-pass or high-pass has one a pair."""
        notches = [zero for zero in real_zeros(self.zeros) if zero > 0 or not self._mapping.has_one_edge]
        return in_hz(self.spec, *sorted(map(self._mapping.frequency, notches)))

    @property
    def design_passband_hz(self) -> tuple[float, ...] | None:
        """The edges of the equiripple band in Hz, which drift and loss widen; None for a prototype."""
        return in_hz(self.spec, self._mapping.low, self._mapping.high)

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb design --json` prints. An infinite value is None."""
        spec = self.spec.to_dict()
        bands = [
            stated | {"worst_frequency": band.worst_frequency, "margin_db": band.margin_db}
            for stated, band in zip(spec["stopbands"], self.bands, strict=True)
        ]
        data: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": self.spec.name}
        data |= {key: getattr(self, key) for key in _JSON_KEYS}
        data |= {"bands": bands, "limits": [_limit_keys(self.spec, limit) for limit in self.limits]}
        data |= {"unchecked": self.spec.unchecked, "spec": spec}
        if self.history is not None:
            data["history"] = self.history
        return jsonable(data)


_JSON_KEYS = (
    "method",
    "order",
    "zeros",
    "zeros_hz",
    "margin_db",
    "meets_spec",
    "proven_minimal",
    "margin_one_order_less_db",
    "converged",
    "design_passband_hz",
    "design_return_loss_db",
    "worst_insertion_loss_db",
    "worst_return_loss_db",
    "lossless_order",
    "required_q",
    "reference_loss_db",
)


def _limit_keys(spec: Spec, margin: LimitMargin) -> dict[str, Any]:
    low, high = limit_edges(spec, spec.passband_limits[margin.index])
    return asdict(margin) | {"from": low, "to": high, "slack": margin.slack}


def map_of(design: Design) -> FrequencyMap:
    """The design's ripple band in the spec's unit, and with it the mapping to its prototype frequency."""
    return design._mapping


def evaluations_of(design: Design) -> int:
    """How many sets of zeros the method scored."""
    return design._evaluations


def holds_passband(design: Design) -> bool:
    """Whether every requirement but the rejection is met."""
    spec = design.spec
    slacks = [design.worst_return_loss_db - spec.return_loss_db, *(limit.slack for limit in design.limits)]
    return min(slacks) >= 0 and design.worst_insertion_loss_db <= (spec.insertion_loss_db or math.inf)


def in_hz(spec: Spec, *frequencies: float) -> tuple[float, ...] | None:
    """Frequencies in the spec's unit, in Hz; None for a prototype."""
    return None if spec.unit is None else tuple(value * HZ_PER_UNIT[spec.unit] for value in frequencies)


def worst_points(
    spec: Spec, mapping: FrequencyMap, margins: list[float], omegas: list[float]
) -> tuple[BandMargin, ...]:
    """One entry a stopband, from one a segment. A mirror image is named only if it is clearly worse."""
    count, bands = len(spec.stopbands), []
    for own in range(count):
        mirror = own + count if len(margins) > count and spec.symmetric else own
        omega = omegas[mirror if margins[mirror] < margins[own] - 1e-6 else own]
        bands.append(BandMargin(typed_frequency(mapping, omega), min(margins[own], margins[mirror])))
    return tuple(bands)


def typed_frequency(mapping: FrequencyMap, omega: float) -> float:
    """The frequency, rounded to undo its trip through omega, so that an edge reads as the user wrote it."""
    return float(f"{mapping.frequency(omega):.14g}")


def jsonable(value: Any) -> Any:
    """A copy in strict JSON's types: tuples and complex numbers become lists, and what is not finite None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return value


def missing_fixed_zeros(design: Design) -> list[float]:
    """The spec's fixed zeros, in its unit, that a given filter lacks. A typed zero may be a little off."""
    passband = passband_map(design.spec)
    spare = [passband.omega(design._mapping.frequency(zero)) for zero in real_zeros(design.zeros)]
    missing = []
    for frequency in design.spec.fixed_zeros:
        wanted = passband.omega(frequency)
        nearest = min(spare, key=lambda zero: abs(zero - wanted), default=math.inf)
        if abs(nearest - wanted) <= _SAME_ZERO * (abs(wanted) - 1):
            spare.remove(nearest)
        else:
            missing.append(frequency)
    return missing
