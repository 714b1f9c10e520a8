"""Judge measured S-parameters against a spec."""

from typing import Any, NamedTuple

from gcheb_jax.reading.measurement import Measurement, describe_sweep
from gcheb_jax.response.samples.response import SampledResponse
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.mask import passband_map, passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import requirements_of
from gcheb_jax.verdict.judge import Finding, Verdict, judge


class JudgedMeasurement(NamedTuple):
    spec: Spec
    response: SampledResponse
    verdict: Verdict

    @property
    def measurement(self) -> Measurement:
        return self.response.measurement

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --measured --json` prints. An open end or a missing value is None."""
        keys = {
            "format_version": FORMAT_VERSION,
            "spec": self.spec.to_dict(),
            "measured": self.measurement.name,
            "sweep_hz": self.measurement.hz[[0, -1]].tolist(),
            "meets_spec": self.verdict.status == "met",
            "status": self.verdict.status,
            "unchecked": self.spec.unchecked,
            "requirements": [finding_keys(finding) for finding in self.verdict.findings],
        }
        return jsonable(keys)


def judge_measurement(spec: Spec, measurement: Measurement) -> JudgedMeasurement:
    if spec.unit is None:
        raise SpecError("passband: a prototype has no frequencies in Hz; give a passband and a unit")
    response = SampledResponse(measurement, passband_map(spec), passbands_of(spec))
    requirements = requirements_of(spec)
    if all(each.high < response.x[0] or each.low > response.x[-1] for each in requirements):
        raise SpecError(f"the sweep ({describe_sweep(measurement, spec.unit)}) misses every band of the spec")
    return JudgedMeasurement(spec, response, judge(requirements, response))


def finding_keys(finding: Finding) -> dict[str, Any]:
    stated = finding.requirement
    keys = {"key": stated.kind.key, "low": stated.low, "high": stated.high, "limit": stated.limit}
    keys |= {key: getattr(finding, key) for key in ("worst", "worst_frequency", "margin", "status", "reason")}
    return keys | {"port": finding.port, "relative": stated.reference is not None, "base": finding.base}
