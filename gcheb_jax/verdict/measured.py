"""Judge measured S-parameters against every requirement of a spec.

A requirement is met only if the readings show that, noise and the steps between them included. It is missed
only if a reading is surely beyond the limit. Otherwise it is not shown.
"""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from gcheb_jax.reading.measurement import Measurement, describe_sweep, was_measured
from gcheb_jax.response.samples import sampling
from gcheb_jax.response.samples.traces import NOISE, Trace, TraceExtreme, highest, lowest
from gcheb_jax.search.result import jsonable
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.mask import band_edges, limit_edges, mask_outline, passband_map, passband_middle
from gcheb_jax.spec.model import LIMIT_KEYS, Spec

Status = Literal["met", "not met", "not shown"]

_NOISE_PEAKS = 3  # how far the peaks of a noise floor stand above its rms
_ROUNDING = 1e-6  # in dB or ns, by which a reading may pass a limit
# Doubt below these is beyond any analyser, and does not count.
_LEVEL_RESOLUTION = 0.01  # dB of return loss or rejection
_RESOLUTION = 0.001  # dB of passband loss, or ns


class Finding(NamedTuple):
    """How one requirement stands. Frequencies are in the spec's unit, and include the drift."""

    key: str  # "return_loss_db", "attenuation_db", or one of `LIMIT_KEYS`
    low: float
    high: float
    limit: float
    worst: float  # over the part that was measured; NaN if there is none
    worst_frequency: float
    margin: float  # negative where the worst value is beyond the limit
    status: Status
    reason: str | None  # why it is not shown
    port: int | None = None  # of a return loss
    relative: bool = False  # whether an attenuation counts from the reference loss
    base: float = 0.0  # the level from which a relative or peak-to-peak value counts


class Verdict(NamedTuple):
    spec: Spec
    measurement: Measurement
    findings: tuple[Finding, ...]
    delay: Trace | None  # in ns against the spec's unit, where the spec limits it

    @property
    def status(self) -> Status:
        found = {finding.status for finding in self.findings}
        return "not met" if "not met" in found else "not shown" if "not shown" in found else "met"

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --measured --json` prints. An open end or a missing value is None."""
        return jsonable(
            {
                "spec": self.spec.to_dict(),
                "measured": self.measurement.name,
                "sweep_hz": self.measurement.hz[[0, -1]].tolist(),
                "meets_spec": self.status == "met",
                "status": self.status,
                "unchecked": self.spec.unchecked,
                "requirements": [finding._asdict() for finding in self.findings],
            }
        )


def judge(spec: Spec, measurement: Measurement) -> Verdict:
    if spec.unit is None:
        raise SpecError("passband: a prototype has no frequencies in Hz; give a passband and a unit")
    x, s21, passband = measurement.hz / HZ_PER_UNIT[spec.unit], measurement.s[:, 1, 0], passband_map(spec)
    if all(high < x[0] or low > x[-1] for low, high, *_ in [passband, *mask_outline(spec)]):
        raise SpecError(f"the sweep ({describe_sweep(measurement, spec.unit)}) misses every band of the spec")
    resolved = sampling.resolved_in_passband(x, s21, passband)
    passing = sampling.magnitude(x, s21, resolved, passband)
    delay = None
    if any(limit.group_delay_ns or limit.delay_variation_ns for limit in spec.passband_limits):
        delay = sampling.group_delay(x, s21, resolved, passband)
        ns = 1e9 / HZ_PER_UNIT[spec.unit]
        delay = delay._replace(y=delay.y * ns, noise=delay.noise * ns)
    transmission = [
        *_limits(spec, passing, delay),
        *_rejections(spec, passing, passing._replace(resolved=sampling.resolved_in_stopband(x, passband))),
    ]
    findings = [*_return_losses(spec, measurement, passing), *(_if_measured(f, s21) for f in transmission)]
    return Verdict(spec, measurement, tuple(findings), delay)


def _return_losses(spec: Spec, measurement: Measurement, passing: Trace) -> Iterator[Finding]:
    low, high, _ = passband_map(spec)
    for port in (1, 2):
        reflection = measurement.s[:, port - 1, port - 1]
        trace = sampling.magnitude(passing.x, reflection, passing.resolved, passband_map(spec))
        least = _as_loss(highest(trace, low, high))
        finding = _finding("return_loss_db", low, high, spec.return_loss_db, least, at_least=True)
        yield _if_measured(finding._replace(port=port), reflection)


def _limits(spec: Spec, passing: Trace, delay: Trace | None) -> Iterator[Finding]:
    whole = [("insertion_loss_db", spec.insertion_loss_db, spec.passband or (0.0, 0.0))]
    parts = [(key, getattr(x, key), limit_edges(spec, x)) for x in spec.passband_limits for key in LIMIT_KEYS]
    for key, limit, (first, last) in whole + parts:
        if limit is None:
            continue
        low, high = max(first - spec.drift, 0.0), last + spec.drift
        if key.endswith("_db"):
            most, least = _as_loss(lowest(passing, low, high)), _as_loss(highest(passing, low, high))
        else:
            assert delay is not None
            most, least = highest(delay, low, high), lowest(delay, low, high)
            if _lacks_phase(spec, delay):
                most = least = TraceExtreme(
                    math.nan, math.nan, -math.inf, math.inf, "the phase shows no delay"
                )
        if key in ("flatness_db", "delay_variation_ns"):
            yield _finding(key, low, high, limit, _less(most, least))._replace(base=float(least.value))
        else:
            yield _finding(key, low, high, limit, most)


def _lacks_phase(spec: Spec, delay: Trace) -> bool:
    """A file of magnitudes alone has no delay, and one with the opposite sign of phase a negative one."""
    low, high, _ = passband_map(spec)
    inside = delay.y[(low <= delay.x) & (delay.x <= high)]
    return bool(inside.size and np.median(inside) < _ROUNDING)


def _rejections(spec: Spec, passing: Trace, stopping: Trace) -> Iterator[Finding]:
    ranges = [band_edges(spec, band) for band in spec.stopbands]
    ranges += [(low, high) for low, high, _ in mask_outline(spec)[len(ranges) :]]  # the mirror images
    reference = _reference_loss(spec, passing)
    for (low, high), band in zip(ranges, 2 * spec.stopbands, strict=False):
        peak = highest(stopping, low, high)
        least, demand = _as_loss(peak), 10 ** (-band.attenuation_db / 20)
        if peak.doubt == NOISE and demand < _NOISE_PEAKS * np.interp(peak.at, stopping.x, stopping.noise):
            least = least._replace(doubt="under the noise floor")
        least = _less(least, reference) if band.relative else least
        finding = _finding("attenuation_db", low, high, band.attenuation_db, least, at_least=True)
        yield finding._replace(relative=True, base=float(reference.value)) if band.relative else finding


def _reference_loss(spec: Spec, passing: Trace) -> TraceExtreme:
    """The most loss that drift can bring to the middle of the passband. Unmeasured, it is 0 dB or more."""
    middle = passband_middle(spec)
    loss = _as_loss(lowest(passing, max(middle - spec.drift, 0), middle + spec.drift))
    if math.isfinite(loss.ceiling):
        return loss
    value = 0.0 if math.isnan(loss.value) else loss.value
    return TraceExtreme(value, middle, max(loss.floor, 0), math.inf, "reference loss not shown")


def _as_loss(magnitude: TraceExtreme) -> TraceExtreme:
    with np.errstate(divide="ignore"):
        levels = np.maximum([magnitude.value, magnitude.ceiling, magnitude.floor], [1e-20, 0, 0])
        value, floor, ceiling = (-20 * np.log10(levels)).tolist()
    return TraceExtreme(value, magnitude.at, floor, ceiling, magnitude.doubt)


def _less(first: TraceExtreme, second: TraceExtreme) -> TraceExtreme:
    """The difference of two values. The doubt is that of the first, unless only the second is unbounded."""
    vaguer = second if second.ceiling == math.inf and first.floor > -math.inf else first
    floor, ceiling = first.floor - second.ceiling, first.ceiling - second.floor
    return TraceExtreme(first.value - second.value, first.at, floor, ceiling, vaguer.doubt)


def _finding(
    key: str, low: float, high: float, limit: float, worst: TraceExtreme, at_least: bool = False
) -> Finding:
    sign = 1 if at_least else -1
    margin = float(sign * (worst.value - limit))
    bounds = (worst.floor, worst.ceiling)[::sign]
    surely, possibly = (sign * (bound - limit) for bound in bounds)
    status: Status = "not shown"
    if margin >= -_ROUNDING and surely >= -(_LEVEL_RESOLUTION if at_least else _RESOLUTION):
        status, margin = "met", max(margin, 0.0)
    elif possibly < -_ROUNDING:
        status = "not met"
    reason = worst.doubt if status == "not shown" else None
    return Finding(key, low, high, limit, float(worst.value), float(worst.at), margin, status, reason)


def _if_measured(finding: Finding, trace: np.ndarray) -> Finding:
    if was_measured(trace):
        return finding
    nothing = finding._replace(worst=math.nan, worst_frequency=math.nan, margin=math.nan)
    return nothing._replace(status="not shown", reason="not measured, since the trace is constant")
