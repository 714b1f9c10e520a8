"""A verdict's findings in words: the one table, its notes, and what fails."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gcheb_jax.report.text.quantities import db_text, frequency_text, listed, with_unit
from gcheb_jax.report.text.table import Table
from gcheb_jax.spec.describe import describe_band, describe_passband
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.kinds import FIXED_ZERO, REJECTION
from gcheb_jax.spec.mask import limit_ranges, passband_middle, stated_passbands
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import Requirement
from gcheb_jax.verdict.judge import Finding, Verdict
from gcheb_jax.verdict.judged_filter import CLEARLY_WORSE

_HEADER = ("Requirement", "Range", "Limit", "Worst", "Worst at", "Margin", "Verdict")


class Shortfall(NamedTuple):
    """One kind of requirement that fails."""

    requirement: str  # such as "insertion loss" or "rejection"
    text: str  # by how much, and where


def findings_table(spec: Spec, verdict: Verdict, conditional: Sequence[Finding] = ()) -> Table:
    """`conditional` are the findings that were met only since loss was left out."""
    named = list(_distinct(verdict))
    statuses = ["met without loss" if finding in conditional else finding.status for _, finding in named]
    rows = [
        (name.capitalize(), *requirement_cells(spec, finding.requirement), *_values(spec, finding), status)
        for (name, finding), status in zip(named, statuses, strict=True)
    ]
    return Table("Requirements", _HEADER, rows, statuses)


def finding_notes(spec: Spec, verdict: Verdict) -> list[str]:
    """What a reader of the table should know."""
    found = [f"Not shown: {clause}." for clause in doubts(spec, verdict)]
    if spec.drift:
        drift = with_unit(f"{spec.drift:.10g}", spec)
        found.append(f"Each range is judged {drift} wider each way, for the drift.")
    reference_db = next((each.base for each in verdict.findings if each.requirement.reference), math.nan)
    if math.isfinite(reference_db):
        middle = frequency_text(spec, passband_middle(spec))
        found.append(f"dBc counts from the loss of {reference_db:z.3f} dB at {middle}.")
    return found


def shortfalls(spec: Spec, verdict: Verdict) -> list[Shortfall]:
    """What fails, the passband first. Of several requirements of one kind, the worst is named."""
    missed = [(name, finding) for name, finding in _distinct(verdict) if finding.is_missed]
    missed.sort(key=lambda pair: (_priority(pair[1].requirement), _relative_margin(pair[1])))
    found: dict[tuple[str, bool], Shortfall] = {}
    for name, finding in missed:
        if finding.kind == FIXED_ZERO:
            zeros = listed(f"{each.requirement.low:.10g}" for _, each in missed if each.kind == FIXED_ZERO)
            text = f"it has no zero at {with_unit(zeros, spec)}, where the spec fixes one"
            shortfall = Shortfall("fixed zeros", text)
        else:
            shortfall = Shortfall(finding.kind.name, f"{name} is {_miss_text(spec, finding)}")
        found.setdefault((finding.kind.key, finding.requirement.entry is None), shortfall)
    return list(found.values())


def doubts(spec: Spec, verdict: Verdict) -> list[str]:
    """Each requirement that is not shown, with the reason."""
    return [
        f"{name} ({range_text(spec, finding.requirement)}), {finding.reason}"
        for name, finding in _distinct(verdict)
        if finding.reason
    ]


def range_text(spec: Spec, stated: Requirement) -> str:
    """As the spec states it, without the drift."""
    if stated.kind == FIXED_ZERO:
        return describe_passband(stated.low, stated.high, spec.unit)
    if stated.entry is None:
        return describe_passband(*stated_passbands(spec)[stated.passband], spec.unit)
    if stated.kind != REJECTION:
        ranges = limit_ranges(spec, spec.passband_limits[stated.entry])
        return describe_passband(*ranges[stated.passband], spec.unit)
    return "mirror of " * stated.mirrored + describe_band(spec.stopbands[stated.entry], spec.unit)


def requirement_cells(spec: Spec, stated: Requirement) -> tuple[str, str]:
    """Its range and its limit."""
    if stated.kind == FIXED_ZERO:
        return range_text(spec, stated), with_unit(f"± {stated.limit:.2g}", spec)
    relation = ">=" if stated.kind.bound == "least" else "<="
    return range_text(spec, stated), f"{relation} {stated.limit:.5g} {stated.unit}"


def _distinct(verdict: Verdict) -> Iterator[tuple[str, Finding]]:
    """Each finding with its name. A second port or a mirror image with the same result is left out."""
    groups: dict[tuple[str, int | None, int], list[Finding]] = {}
    for finding in verdict.findings:
        stated = finding.requirement
        groups.setdefault((stated.kind.key, stated.entry, stated.passband), []).append(finding)
    for first, *others in groups.values():
        others = [each for each in others if not _are_equivalent(first, each)]
        for each in (first, *others):
            yield each.kind.name + f" at port {each.port}" * bool(others and each.port), each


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


def _miss_text(spec: Spec, finding: Finding) -> str:
    stated, where = finding.requirement, f"({range_text(spec, finding.requirement)})"
    if stated.entry is None:
        side = "short" if stated.kind.bound == "least" else "over the limit"
        return f"{db_text(-finding.margin)} {stated.kind.unit} {side}" + f" {where}" * bool(spec.passbands)
    miss = f"{_number(stated, -finding.margin)} {stated.kind.unit}"
    if stated.kind.bound == "least":
        return f"{miss} short {where}"
    return f"{miss} over the limit of {stated.limit:g} {stated.kind.unit} {where}"


def _values(spec: Spec, finding: Finding) -> tuple[str, str, str]:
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
