"""How many built filters will pass."""

from typing import Any

from gcheb_jax.report.html.pages import spread_figures
from gcheb_jax.report.text.network import matrix_csv
from gcheb_jax.spec.errors import refusal
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.errors import Tolerances, read_tolerances
from gcheb_jax.tolerance.estimate_yield import checked_arguments, sampled_yield
from gcheb_jax.tolerance.maximize_yield import SEARCH_STEPS, centred, with_yields
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.web.answers.downloads import command_line, named_file
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_SAMPLES, _SEED = 10_000, 0
_FIELDS = ("frequency_sigma", "coupling_sigma")


_last: dict[str, dict[str, Any]] = {}  # by its question, so that a reload need not wait for it again


def estimate(question: Question, job: Job) -> dict[str, Any]:
    key = question.model_dump_json()
    answer = _last.get(key) or _estimated(question, job)
    _last.clear()
    _last[key] = answer
    return answer


def _estimated(question: Question, job: Job) -> dict[str, Any]:
    tolerances, start = _tolerances(question), question.synthesis()
    synthesis, found = _with_yield(start, tolerances, question.tolerances.maximize, job)
    is_moved = synthesis.design.zeros != start.design.zeros or (synthesis.matrix != start.matrix).any()
    values = {"synthesis": synthesis, "estimate": found, "is_moved": is_moved}
    return {
        "html": render("estimate.html", command=_command(question), **values),
        "figures": spread_figures(synthesis, found),
        "file": named_file(question, "-centred.csv", matrix_csv(synthesis.matrix)),
    }


def _tolerances(question: Question) -> Tolerances:
    typed = question.tolerances
    for field in _FIELDS:
        if not getattr(typed, field).strip():
            raise refusal(field, "missing; give a standard deviation")
    return read_tolerances(question.spec, typed.frequency_sigma, typed.coupling_sigma, _FIELDS)


def _with_yield(
    start: Synthesis, tolerances: Tolerances, maximize: bool, job: Job
) -> tuple[Synthesis, YieldEstimate]:
    checked_arguments(start, *tolerances)
    if not maximize:
        return start, sampled_yield(start, tolerances, _SAMPLES, _SEED, job.counter("Sampling", _SAMPLES))
    moved = centred(start, tolerances, _SEED, job.counter("Centring", SEARCH_STEPS))
    advance = job.counter("Sampling", _SAMPLES * (1 if moved is start else 2))
    result = with_yields(start, moved, tolerances, _SAMPLES, _SEED, advance)
    return result, result.yield_estimate


def _command(question: Question) -> str:
    typed = question.tolerances
    flags = ["--frequency-sigma", typed.frequency_sigma, "--coupling-sigma", typed.coupling_sigma]
    return command_line(question, "yield", *flags, *["--no-maximize"] * (not typed.maximize))
