"""A filter with its verdict, in the attributes and the JSON keys that users see."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

from gcheb_jax.response.protocol import Response
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, KINDS, REJECTION, RETURN_LOSS
from gcheb_jax.spec.mask import limit_ranges
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import Extremum
from gcheb_jax.verdict.judge import Finding, Verdict

CLEARLY_WORSE = 1e-6  # by less than this, a mirror image or a second port is not worth naming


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
    passband: int = 0  # which one it is over, where the entry has no range and there are several

    @property
    def slack(self) -> float:
        """What is left of the limit; negative where it fails."""
        return KINDS[self.key].margin(self.worst, self.limit)


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedFilter:
    """What a design and a given matrix have in common. `Design` describes the attributes."""

    spec: Spec = field(repr=False)
    method: str
    order: int
    zeros: tuple[Any, ...]  # float, or complex
    margin_db: float
    bands: tuple[BandMargin, ...] = field(repr=False)
    meets_spec: bool
    worst_insertion_loss_db: float = field(repr=False)
    worst_return_loss_db: float = field(repr=False)
    limits: tuple[LimitMargin, ...] = field(default=(), repr=False)
    reference_loss_db: float | None = field(default=None, repr=False)
    _mapping: FrequencyMap = field(repr=False)
    _verdict: Verdict | Callable[[Any], Verdict] = field(repr=False, compare=False)  # or what makes it

    @property
    def zeros_hz(self) -> tuple[float, ...] | None:
        """The real zeros in Hz, ascending; None for a prototype. A low-pass or high-pass has one a pair."""
        return in_hz(self.spec, *self._mapping.notches(self.zeros))

    @property
    def design_passband_hz(self) -> tuple[float, ...] | None:
        """The frequencies in Hz at which ω is ∓1; None for a prototype.

        With one passband they are the edges of the equiripple band, which drift and loss widen.
        """
        return in_hz(self.spec, self._mapping.low, self._mapping.high)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. An infinite value is None, as is one that this kind of filter lacks."""
        spec = self.spec.to_dict()
        bands = [
            stated | {"worst_frequency": band.worst_frequency, "margin_db": band.margin_db}
            for stated, band in zip(spec["stopbands"], self.bands, strict=True)
        ]
        data: dict[str, Any] = {"format_version": FORMAT_VERSION, "name": self.spec.name}
        data |= {key: getattr(self, key, None) for key in _JSON_KEYS}
        data |= {"bands": bands, "limits": [_limit_keys(self.spec, limit) for limit in self.limits]}
        return jsonable(data | {"unchecked": self.spec.unchecked, "spec": spec})


_JSON_KEYS = (
    *("method", "order", "zeros", "zeros_hz", "margin_db", "meets_spec", "proven_minimal"),
    *("margin_one_order_less_db", "converged", "design_passband_hz", "design_return_loss_db"),
    *("worst_insertion_loss_db", "worst_return_loss_db", "lossless_order", "required_q", "reference_loss_db"),
)


def _limit_keys(spec: Spec, margin: LimitMargin) -> dict[str, Any]:
    low, high = limit_ranges(spec, spec.passband_limits[margin.index])[margin.passband]
    keys = {key: value for key, value in asdict(margin).items() if key != "passband"}
    return keys | {"from": low, "to": high, "slack": margin.slack}


def verdict_fields(verdict: Verdict, response: Response) -> dict[str, Any]:
    """The attributes of a `JudgedFilter` that are views of its verdict."""
    matches, rejections = passband_matches(verdict), verdict.of(REJECTION)
    worst = tuple(BandMargin(each.worst_frequency, each.margin) for each in rejections)
    passbands = dict.fromkeys(each.requirement for each in matches)
    return stopband_fields(worst, sum(not each.requirement.mirrored for each in rejections)) | {
        "limits": tuple(_limit_margins(verdict, response)),
        "meets_spec": verdict.status == "met",
        "worst_insertion_loss_db": max(
            response.extreme(Extremum(Quantity.LOSS, 1, each.low, each.high), each.ports).value
            for each in passbands
        ),
        # One that is met, and short only by rounding, stands on its limit.
        "worst_return_loss_db": min(
            each.requirement.limit if each.margin == 0 else each.worst for each in matches
        ),
        "reference_loss_db": next((each.base for each in rejections if each.requirement.reference), None),
        "_verdict": verdict,
    }


def passband_matches(verdict: Verdict) -> list[Finding]:
    """The return loss over each whole passband, at each port."""
    return [each for each in verdict.of(RETURN_LOSS) if each.requirement.entry is None]


def stopband_fields(worst: tuple[BandMargin, ...], count: int) -> dict[str, Any]:
    """From the worst point of each of so many stopbands, and then of any mirror images."""
    bands = worst if len(worst) == count else tuple(map(_worse_of, worst, worst[count:]))
    return {"bands": bands, "margin_db": min([band.margin_db for band in bands], default=math.inf)}


def _worse_of(own: BandMargin, image: BandMargin) -> BandMargin:
    named = image if image.margin_db < own.margin_db - CLEARLY_WORSE else own
    return BandMargin(named.worst_frequency, min(own.margin_db, image.margin_db))


def _limit_margins(verdict: Verdict, response: Response) -> Iterator[LimitMargin]:
    for stated, at_each_port in groupby(verdict.findings, lambda finding: finding.requirement):
        if stated.entry is not None and stated.kind not in (REJECTION, FIXED_ZERO):
            found = min(at_each_port, key=lambda finding: finding.margin)
            least = response.extreme(stated.worst._replace(sign=-1), found.path).value
            yield LimitMargin(
                stated.entry,
                stated.kind.key,
                stated.limit,
                found.worst,
                found.worst_frequency,
                least,
                stated.passband,
            )


def map_of(judged: JudgedFilter) -> FrequencyMap:
    """The map of a design's ripple band, or that to which a matrix is normalised."""
    return judged._mapping


def verdict_of(judged: JudgedFilter) -> Verdict:
    return judged._verdict if isinstance(judged._verdict, Verdict) else judged._verdict(judged)


def holds_passband(judged: JudgedFilter) -> bool:
    """Whether every requirement on the passband is met."""
    findings = verdict_of(judged).findings
    return all(each.is_met for each in findings if each.kind not in (REJECTION, FIXED_ZERO))


def missing_fixed_zeros(judged: JudgedFilter) -> list[float]:
    return [each.requirement.low for each in verdict_of(judged).of(FIXED_ZERO) if not each.is_met]


def in_hz(spec: Spec, *frequencies: float) -> tuple[float, ...] | None:
    """Frequencies in the spec's unit, in Hz; None for a prototype."""
    return None if spec.unit is None else tuple(value * HZ_PER_UNIT[spec.unit] for value in frequencies)
