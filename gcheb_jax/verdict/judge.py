"""The one judge. A requirement is met only if that is sure, and not met only if that is sure."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from gcheb_jax.response.protocol import Extreme, Response
from gcheb_jax.spec.kind import Kind
from gcheb_jax.spec.kinds import FIXED_ZERO
from gcheb_jax.spec.requirements import Ports, Requirement

Status = Literal["met", "not met", "not shown"]


class Finding(NamedTuple):
    """How one requirement stands between two ports."""

    requirement: Requirement
    path: Ports
    worst: float  # the value that is limited; NaN if nothing is known of it
    worst_frequency: float
    base: float  # the level from which a relative or peak-to-peak value counts
    is_met: Any  # for many built filters, this and the numbers are arrays
    is_missed: Any
    doubt: str

    @property
    def kind(self) -> Kind:
        return self.requirement.kind

    @property
    def port(self) -> int | None:
        """Where a return loss was taken, counted from 1."""
        return self.requirement.ports.index(self.path[0]) + 1 if len(self.requirement.paths) > 1 else None

    @property
    def status(self) -> Status:
        return "met" if self.is_met else "not met" if self.is_missed else "not shown"

    @property
    def reason(self) -> str | None:
        """Why it is not shown."""
        return self.doubt if self.status == "not shown" else None

    @property
    def margin(self) -> float:
        """Negative where the worst value is beyond the limit, by more than rounding."""
        margin = self.requirement.kind.margin(self.worst, self.requirement.limit)
        return 0.0 if margin < 0 and self.is_met else margin


class Verdict(NamedTuple):
    findings: tuple[Finding, ...]  # in the order of the requirements

    @property
    def status(self) -> Status:
        if all(finding.is_met for finding in self.findings):
            return "met"
        return "not met" if any(finding.is_missed for finding in self.findings) else "not shown"

    def of(self, kind: Kind) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind == kind]


def judge(requirements: Iterable[Requirement], response: Response) -> Verdict:
    return Verdict(tuple(_finding(each, path, response) for each in requirements for path in each.paths))


def _finding(requirement: Requirement, path: Ports, response: Response) -> Finding:
    (worst, base), kind = _worst_and_base(requirement, path, response), requirement.kind
    bounds = (worst.floor, worst.ceiling) if kind.bound == "least" else (worst.ceiling, worst.floor)
    surely, possibly = kind.margin(bounds[0], requirement.limit), kind.margin(bounds[1], requirement.limit)
    is_met, is_missed = surely >= -worst.rounding, possibly < -worst.rounding
    return Finding(requirement, path, worst.value, worst.at, base, is_met, is_missed, worst.doubt)


def _worst_and_base(requirement: Requirement, path: Ports, response: Response) -> tuple[Extreme, float]:
    if requirement.kind is FIXED_ZERO:
        return response.zero_offset(requirement.low, requirement.rank, path), 0.0
    worst = response.extreme(requirement.worst, path).times(requirement.scale)
    if (sought := requirement.base) is None:
        return worst, 0.0
    base = response.extreme(sought, path).times(requirement.scale)
    return worst.less(base), base.value
