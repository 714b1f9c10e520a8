"""A verdict's findings in words: the one table, its notes, and what fails."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gcheb_jax.report.text.quantities import AnySpec, capitalised, db_text, frequency_text, listed, with_unit
from gcheb_jax.report.text.table import Table
from gcheb_jax.spec.describe import describe_band, describe_passband
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, REJECTION
from gcheb_jax.spec.mask import limit_ranges, passband_middle, stated_passbands
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names
from gcheb_jax.spec.requirements import TWO_PORT, Ports, Requirement
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judge import Finding, Verdict
from gcheb_jax.verdict.judged_filter import CLEARLY_WORSE

_HEADER = ("Requirement", "Range", "Limit", "Worst", "Worst at", "Margin", "Verdict")


class Shortfall(NamedTuple):
    """One kind of requirement that fails."""

    requirement: str  # such as "insertion loss" or "rejection"
    text: str  # by how much, and where


def findings_table(spec: AnySpec, verdict: Verdict, conditional: Sequence[Finding] = ()) -> Table:
    """`conditional` are the findings that were met only since loss was left out."""
    named = list(_distinct(spec, verdict))
    statuses = ["met without loss" if finding in conditional else finding.status for _, finding in named]
    rows = [
        (capitalised(name), *requirement_cells(spec, finding.requirement), *_values(spec, finding), status)
        for (name, finding), status in zip(named, statuses, strict=True)
    ]
    return Table("Requirements", _HEADER, rows, statuses)


def finding_notes(spec: AnySpec, verdict: Verdict) -> list[str]:
    """What a reader of the table should know."""
    found = [f"Not shown: {clause}." for clause in doubts(spec, verdict)]
    if isinstance(spec, MultiplexerSpec):
        has_drift = any(channel.drift for channel in spec.channels)
        return (
            found + ["Each range is judged wider each way, by the largest drift of its channels."] * has_drift
        )
    if spec.drift:
        drift = with_unit(f"{spec.drift:.10g}", spec)
        found.append(f"Each range is judged {drift} wider each way, for the drift.")
    reference_db = next((each.base for each in verdict.findings if each.requirement.reference), math.nan)
    if math.isfinite(reference_db):
        middle = frequency_text(spec, passband_middle(spec))
        found.append(f"dBc counts from the loss of {reference_db:z.3f} dB at {middle}.")
    return found


def shortfalls(spec: AnySpec, verdict: Verdict) -> list[Shortfall]:
    """What fails, the passband first. Of several requirements of one kind, the worst is named."""
    missed = [(name, finding) for name, finding in _distinct(spec, verdict) if finding.is_missed]
    missed.sort(key=lambda pair: (_priority(pair[1].requirement), _relative_margin(pair[1])))
    found: dict[tuple[str, bool, Ports], Shortfall] = {}
    for name, finding in missed:
        if finding.kind == FIXED_ZERO:
            alike = (each for _, each in missed if (each.kind, each.path) == (FIXED_ZERO, finding.path))
            zeros = listed(f"{each.requirement.low:.10g}" for each in alike)
            subject = printable(finding.path[1]) if isinstance(spec, MultiplexerSpec) else "it"
            text = f"{subject} has no zero at {with_unit(zeros, spec)}, where the spec fixes one"
            shortfall = Shortfall("fixed zeros", text)
        else:
            shortfall = Shortfall(finding.kind.name, f"{name} is {_miss_text(spec, finding)}")
        stated = finding.requirement
        found.setdefault((finding.kind.key, stated.entry is None, stated.ports), shortfall)
    return list(found.values())


def doubts(spec: AnySpec, verdict: Verdict) -> list[str]:
    """Each requirement that is not shown, with the reason."""
    return [
        f"{name} ({range_text(spec, finding.requirement)}), {finding.reason}"
        for name, finding in _distinct(spec, verdict)
        if finding.reason
    ]


def range_text(spec: AnySpec, stated: Requirement) -> str:
    """As the spec states it, without the drift."""
    if isinstance(spec, MultiplexerSpec):
        return _range_in_multiplexer(spec, stated)
    if stated.kind == FIXED_ZERO:
        return describe_passband(stated.low, stated.high, spec.unit)
    if stated.entry is None:
        return describe_passband(*stated_passbands(spec)[stated.passband], spec.unit)
    if stated.kind != REJECTION:
        ranges = limit_ranges(spec, spec.passband_limits[stated.entry])
        return describe_passband(*ranges[stated.passband], spec.unit)
    return "mirror of " * stated.mirrored + describe_band(spec.stopbands[stated.entry], spec.unit)


def _range_in_multiplexer(spec: MultiplexerSpec, stated: Requirement) -> str:
    if COMMON not in stated.ports:
        return describe_band(spec.isolation[stated.entry or 0], spec.unit)
    if stated.one_port:
        match = spec.common_return_loss[stated.entry or 0]
        return describe_passband(match.from_, match.to, spec.unit)
    return range_text(spec.channels[channel_names(spec).index(stated.channel or "")], stated)


def requirement_cells(spec: AnySpec, stated: Requirement) -> tuple[str, str]:
    """Its range and its limit."""
    if stated.kind == FIXED_ZERO:
        return range_text(spec, stated), with_unit(f"± {stated.limit:.2g}", spec)
    relation = ">=" if stated.kind.bound == "least" else "<="
    return range_text(spec, stated), f"{relation} {stated.limit:.5g} {stated.unit}"


def _distinct(spec: AnySpec, verdict: Verdict) -> Iterator[tuple[str, Finding]]:
    """Each finding with its name. A second port or a mirror image with the same result is left out."""
    groups: dict[tuple[object, ...], list[Finding]] = {}
    for finding in verdict.findings:
        stated = finding.requirement
        key = stated.kind.key, stated.entry, stated.passband, stated.ports, stated.one_port
        groups.setdefault(key, []).append(finding)
    for first, *others in groups.values():
        others = [each for each in others if not _are_equivalent(first, each)]
        for each in (first, *others):
            yield finding_name(spec, each, with_port=bool(others and each.port)), each


def finding_name(spec: AnySpec, finding: Finding, with_port: bool = False) -> str:
    """It names its channel only if the spec is the whole multiplexer's."""
    stated, name = finding.requirement, requirement_name(spec, finding.requirement)
    if not with_port or stated.one_port:
        return name
    if stated.ports == TWO_PORT and isinstance(spec, Spec):
        return f"{name} at port {finding.port}"
    return f"{name} at {'the common port' if finding.path[0] == COMMON else 'its own port'}"


def requirement_name(spec: AnySpec, stated: Requirement) -> str:
    name = stated.kind.name
    if stated.ports == TWO_PORT and isinstance(spec, Spec):
        return name
    if COMMON not in stated.ports:
        return f"isolation of {' from '.join(map(printable, stated.ports))}"
    if stated.one_port:
        return f"{name} at the common port"
    return name + f" of {printable(stated.channel or '')}" * isinstance(spec, MultiplexerSpec)


def _are_equivalent(one: Finding, other: Finding) -> bool:
    same_verdict = (one.status, one.reason) == (other.status, other.reason)
    return same_verdict and not abs(one.margin - other.margin) > CLEARLY_WORSE


def _priority(stated: Requirement) -> int:
    """Loss comes first, since a search that cannot hold it gives up the rest on the way."""
    if stated.kind in (FIXED_ZERO, REJECTION):
        return 3 + (stated.kind == REJECTION)
    return 2 if stated.kind.quantity is Quantity.RETURN_LOSS else int(stated.entry is not None)


def _relative_margin(finding: Finding) -> float:
    return finding.margin / (1 if finding.kind.bound == "least" else finding.requirement.limit)


def _miss_text(spec: AnySpec, finding: Finding) -> str:
    stated, where = finding.requirement, f"({range_text(spec, finding.requirement)})"
    if stated.entry is None:
        side = "short" if stated.kind.bound == "least" else "over the limit"
        has_several = isinstance(spec, Spec) and bool(spec.passbands)
        return f"{db_text(-finding.margin)} {stated.kind.unit} {side}" + f" {where}" * has_several
    miss = f"{_number(stated, -finding.margin)} {stated.kind.unit}"
    if stated.kind.bound == "least":
        return f"{miss} short {where}"
    return f"{miss} over the limit of {stated.limit:g} {stated.kind.unit} {where}"


def _values(spec: AnySpec, finding: Finding) -> tuple[str, str, str]:
    """The worst value, its frequency and the margin."""
    stated = finding.requirement
    if math.isnan(finding.worst) or math.isnan(finding.worst_frequency):
        return "", "", ""
    place = frequency_text(spec, finding.worst_frequency)
    return _number(stated, finding.worst), place, _number(stated, finding.margin, "+")


def _number(stated: Requirement, value: float, sign: str = "") -> str:
    """Against a lower limit, to two decimals. Against an upper one, to about a thousandth of the limit."""
    decimals = min(max(math.ceil(2.5 - math.log10(stated.limit)), 0), 9)
    return db_text(value, sign, 2 if stated.kind.bound == "least" else decimals)
