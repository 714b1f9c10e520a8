"""A measured filter: its curves over the response, its verdict, and its corrections."""

import hashlib
from typing import Any

from pydantic import Base64Bytes, BaseModel

from gcheb_jax.extraction.tuning import compare
from gcheb_jax.reading.measurement import Measurement, decibels, measurement_from_bytes
from gcheb_jax.report.html.plotly_parts import curve
from gcheb_jax.report.html.tuning import tuning_figures
from gcheb_jax.report.text import measured as measured_text
from gcheb_jax.report.text import tuning as tuning_text
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.verdict.measured import judge_measurement
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_MOST_KEPT = 16
_MOST_POINTS = 4000  # in one curve over the response
_S21_COLOUR, _S11_COLOUR = "#c2338f", "#1d2731"

# By key, the oldest first. They are too large for the browser's storage, and for every question.
_kept: dict[str, Measurement] = {}


class Upload(BaseModel):
    name: str
    content: Base64Bytes


def keep(upload: Upload, _: Job) -> dict[str, Any]:
    measurement = measurement_from_bytes(upload.content, upload.name)
    key = hashlib.sha256(upload.name.encode() + b"\0" + upload.content).hexdigest()
    _kept.pop(key, None)
    _kept[key] = measurement
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return {"key": key}


def judged(question: Question, _: Job) -> dict[str, Any]:
    verdict = judge_measurement(question.spec, _measurement(question))
    return {
        "html": render("judged.html", verdict=verdict, measured=measured_text),
        "overlays": _overlays(verdict.spec, verdict.measurement),
        "status": verdict.verdict.status,
    }


def corrections(question: Question, _: Job) -> dict[str, Any]:
    spec, measurement = question.spec, _measurement(question)
    if not (mapping := passband_map(spec)).bandpass:
        raise SpecError(f"Corrections are for a band-pass, and this is a {mapping.kind}.")
    target = question.synthesis()
    low, high = target.design.design_passband_hz or ()
    tuning = compare(measurement, (low, high), target.matrix, len(target.design.zeros))
    return {
        "html": render("corrections.html", tuning=tuning, target=target, unit=spec.unit, words=tuning_text),
        "figures": tuning_figures(tuning, judge_measurement(spec, measurement)),
    }


def _measurement(question: Question) -> Measurement:
    if (measurement := _kept.get(question.measured or "")) is None:
        raise SpecError("gcheb no longer holds the measurement; open its file again.")
    return measurement


def _overlays(spec: Spec, measurement: Measurement) -> dict[str, dict[str, Any]]:
    """By plot: the curves to add, and how far down its axis must reach to show them."""
    shown = slice(None, None, len(measurement.hz) // _MOST_POINTS + 1)
    frequency, mapping = measurement.hz[shown] / HZ_PER_UNIT[spec.unit or "Hz"], passband_map(spec)
    s11, s21 = decibels(measurement.s[shown, :, 0].T)
    transmission = curve("Measured S21", frequency, s21, _S21_COLOUR, "dB", width=1.3)
    reflection = curve("Measured S11", frequency, s11, _S11_COLOUR, "dB", width=1.3)
    worst_in_band = s21[(mapping.low <= frequency) & (frequency <= mapping.high)].min(initial=0)
    return {
        "response": {"traces": [reflection, transmission], "floor": 0},
        "passband": {"traces": [transmission], "floor": 1.3 * worst_in_band},
    }
