"""A measured filter: its curves over the response, its verdict, and its corrections."""

import hashlib
from typing import Annotated, Any

import numpy as np
from pydantic import Base64Bytes, BaseModel, Field

from gcheb_jax.extraction.plausibility import LastSweep
from gcheb_jax.extraction.tuning import Tuning, compare
from gcheb_jax.reading.measurement import Measurement, measurement_from_bytes
from gcheb_jax.report.html.figures import Plotly, plotly_figures, plotly_trace
from gcheb_jax.report.plots.colours import RED
from gcheb_jax.report.plots.figures import design_panels
from gcheb_jax.report.plots.findings import edge_labels, panel_name, place_of, worst_marks
from gcheb_jax.report.plots.response import ResponsePanels, attenuation_range
from gcheb_jax.report.plots.tuning import tuning_figure
from gcheb_jax.spec.choices import require_one_passband
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.limits import MAX_CHANNELS
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.multiplexer import port_count
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.verdict.measured import JudgedMeasurement, judge_measurement
from gcheb_jax.web.answers.multiplexer import multiplexer_judged
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_MOST_KEPT = 16
_S21_COLOUR, _S11_COLOUR = "#c2338f", "#1d2731"

# By key, the oldest first. They are too large for the browser's storage, and for every question.
_kept: dict[str, Measurement] = {}
_tunings: dict[str, Tuning] = {}  # the latest of each, from which the next sweep goes on


class Upload(BaseModel):
    name: str
    content: Base64Bytes
    ports: Annotated[int, Field(ge=2, le=1 + MAX_CHANNELS)] = 2


def keep(upload: Upload, _: Job) -> dict[str, Any]:
    measurement = measurement_from_bytes(upload.content, upload.name, upload.ports)
    key = hashlib.sha256(upload.name.encode() + b"\0" + upload.content).hexdigest()
    _kept.pop(key, None)
    _kept[key] = measurement
    if len(_kept) > _MOST_KEPT:
        del _kept[oldest := next(iter(_kept))]
        _tunings.pop(oldest, None)
    return {"key": key}


def judged(question: Question, _: Job) -> dict[str, Any]:
    if question.multiplexer:
        return multiplexer_judged(question.multiplexer, _measurement(question))
    found = judge_measurement(question.spec, _measurement(question))
    return {
        "html": render("judged.html", judged=found),
        "overlays": _overlays(found),
        "misses": _misses(found, design_panels(question.design(), question.view)),
        "status": found.verdict.status,
    }


def corrections(question: Question, _: Job) -> dict[str, Any]:
    require_one_passband(question.spec, "tuning")
    spec, measurement = question.spec, _measurement(question)
    if not (mapping := passband_map(spec)).bandpass:
        raise SpecError(f"Corrections are for a band-pass, and this is a {mapping.kind}.")
    target, found = question.synthesis(), judge_measurement(spec, measurement)
    tuning = _tuned(question.measured or "", found, target, _last_sweep(question, target))
    return {
        "html": render("corrections.html", tuning=tuning, target=target, spec=spec),
        "figures": plotly_figures(tuning_figure(tuning, found).panels),
    }


def _tuned(key: str, found: JudgedMeasurement, target: Synthesis, last: LastSweep | None) -> Tuning:
    low, high = target.design.design_passband_hz or ()
    zero_count = len(target.design.zeros)
    tuning = compare(found.measurement, (low, high), target.matrix, zero_count, judged=found, last=last)
    _tunings[key] = tuning
    return tuning


def _last_sweep(question: Question, target: Synthesis) -> LastSweep | None:
    """That of the file that was opened before, if it is still held and can be fitted to this target."""
    if (key := question.previous or "") not in _kept or _kept[key].s.shape[1] != 2:
        return None
    known = _tunings.get(key)
    is_same_band = known and known.extraction.passband_hz == target.design.design_passband_hz
    if known and is_same_band and np.array_equal(known.target.round(6), target.matrix.round(6)):
        return known.last_sweep
    try:
        return _tuned(key, judge_measurement(question.spec, _kept[key]), target, None).last_sweep
    except SpecError:
        return None


def _measurement(question: Question) -> Measurement:
    if (measurement := _kept.get(question.measured or "")) is None:
        raise SpecError("gcheb no longer holds the measurement; open its file again.")
    if (found := measurement.s.shape[1]) != (needed := port_count(question.any_spec)):
        raise refusal(printable(measurement.name), f"it has {found} ports, and this spec has {needed}")
    return measurement


def _misses(judged: JudgedMeasurement, behind: ResponsePanels) -> list[Plotly]:
    """Marks for the design's response. Those beyond its edges are named from the foot up."""
    x, y = behind.views.shown, attenuation_range(behind.findings("response", "match"))
    missed = [
        f for f in judged.verdict.findings if f.is_missed and panel_name(f.kind) in ("response", "match")
    ]
    marks = [each._replace(name="") for each in worst_marks(judged.spec, missed, y)]
    pointers = [("Measured miss at", place_of(each), RED) for each in missed]
    labels = edge_labels(judged.spec, pointers, x, y[::-1], spacing=0.06)
    return [*map(plotly_trace, marks), *map(plotly_trace, labels)]


def _overlays(judged: JudgedMeasurement) -> dict[str, dict[str, Any]]:
    """By plot: the curves to add, and how far down its axis must reach to show them."""
    panels = ResponsePanels(judged.spec, judged.verdict, judged.response, {})
    s21, s11 = panels.s21, panels.curves("match", panels.grid)[-1]
    transmission = plotly_trace(s21._replace(name="Measured S21", colour=_S21_COLOUR, width=1.3))
    reflection = plotly_trace(s11._replace(name="Measured S11", colour=_S11_COLOUR))
    return {
        "response": {"traces": [reflection, transmission], "depth": 0},
        "passband": {"traces": [transmission], "depth": 1.3 * panels.judged_values(s21).max()},
    }
