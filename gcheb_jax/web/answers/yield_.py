"""How many built filters will pass."""

from typing import Any

from gcheb_jax.report.html.pages import spread_figures
from gcheb_jax.report.text.network import matrix_csv
from gcheb_jax.spec.errors import refusal
from gcheb_jax.tolerance.errors import Tolerances, read_tolerances
from gcheb_jax.tolerance.with_progress import yield_with_progress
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
    tolerances, start = _tolerances(question), question.any_synthesis()
    synthesis, found = yield_with_progress(
        start, tolerances, _SAMPLES, _SEED, question.tolerances.maximize, job.stage
    )
    is_moved = (synthesis.matrix != start.matrix).any()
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
    return read_tolerances(question.any_spec, typed.frequency_sigma, typed.coupling_sigma, _FIELDS)


def _command(question: Question) -> str:
    typed = question.tolerances
    flags = ["--frequency-sigma", typed.frequency_sigma, "--coupling-sigma", typed.coupling_sigma]
    return command_line(question, "yield", *flags, *["--no-maximize"] * (not typed.maximize))
