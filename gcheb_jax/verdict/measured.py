"""Judge measured S-parameters against a spec."""

from typing import Any, NamedTuple

from gcheb_jax.reading.measurement import Measurement, describe_sweep
from gcheb_jax.response.samples.multiplexer import SampledMultiplexer
from gcheb_jax.response.samples.response import SampledResponse
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.mask import passband_map, passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names, unchecked_of
from gcheb_jax.spec.requirements import all_requirements
from gcheb_jax.verdict.judge import Finding, Verdict, judge
from gcheb_jax.verdict.multiplexer import place_of


class JudgedMeasurement(NamedTuple):
    spec: Spec
    response: SampledResponse
    verdict: Verdict

    @property
    def measurement(self) -> Measurement:
        return self.response.measurement

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --measured --json` prints. An open end or a missing value is None."""
        return _keys(self, [finding_keys(finding) for finding in self.verdict.findings])


class MeasuredMultiplexer(NamedTuple):
    spec: MultiplexerSpec
    response: SampledMultiplexer
    verdict: Verdict

    @property
    def measurement(self) -> Measurement:
        return self.response.measurement

    def to_dict(self) -> dict[str, Any]:
        """As for a filter. Each requirement names its channel and its ports, and `port` is the file's."""
        ports, rows = [COMMON, *channel_names(self.spec)], []
        for each in self.verdict.findings:
            port = ports.index(each.path[0]) + 1 if each.kind.quantity is Quantity.RETURN_LOSS else None
            channel, between = place_of(each.requirement)
            rows.append(finding_keys(each) | {"port": port, "channel": channel, "ports": between})
        return _keys(self, rows)


AnyMeasured = JudgedMeasurement | MeasuredMultiplexer


def _keys(judged: AnyMeasured, requirements: list[dict[str, Any]]) -> dict[str, Any]:
    keys = {
        "format_version": FORMAT_VERSION,
        "spec": judged.spec.to_dict(),
        "measured": judged.measurement.name,
        "sweep_hz": judged.measurement.hz[[0, -1]].tolist(),
        "meets_spec": judged.verdict.status == "met",
        "status": judged.verdict.status,
        "unchecked": unchecked_of(judged.spec),
        "requirements": requirements,
    }
    return jsonable(keys)


def judge_measurement(spec: Spec, measurement: Measurement) -> JudgedMeasurement:
    if spec.unit is None:
        raise SpecError("passband: a prototype has no frequencies in Hz; give a passband and a unit")
    response = SampledResponse(measurement, passband_map(spec), passbands_of(spec))
    return JudgedMeasurement(spec, response, _verdict(spec, response))


def judge_measured_multiplexer(spec: MultiplexerSpec, measurement: Measurement) -> MeasuredMultiplexer:
    """The measurement has the common port first, and then one for each channel."""
    response = SampledMultiplexer(measurement, spec)
    return MeasuredMultiplexer(spec, response, _verdict(spec, response))


def _verdict(spec: Spec | MultiplexerSpec, response: SampledResponse | SampledMultiplexer) -> Verdict:
    requirements = all_requirements(spec)
    if all(each.high < response.x[0] or each.low > response.x[-1] for each in requirements):
        sweep = describe_sweep(response.measurement, spec.unit)
        raise SpecError(f"the sweep ({sweep}) misses every band of the spec")
    return judge(requirements, response)


def finding_keys(finding: Finding) -> dict[str, Any]:
    stated = finding.requirement
    keys = {"key": stated.kind.key, "low": stated.low, "high": stated.high, "limit": stated.limit}
    keys |= {key: getattr(finding, key) for key in ("worst", "worst_frequency", "margin", "status", "reason")}
    return keys | {"port": finding.port, "relative": stated.reference is not None, "base": finding.base}
