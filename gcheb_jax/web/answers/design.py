"""The verdict with its plots, the table of orders and zeros, and what binds."""

import dataclasses
from functools import lru_cache
from typing import Any

from gcheb_jax.report.html.figures import plotly_figures
from gcheb_jax.report.plots.figures import design_panels, page_panels
from gcheb_jax.report.text import cautions
from gcheb_jax.search import methods
from gcheb_jax.search.explore import explore
from gcheb_jax.web.answers.multiplexer import multiplexer_response
from gcheb_jax.web.fragments import render
from gcheb_jax.web.handles import handles
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_POINTS, _POINTS_A_RESONATOR = 350, 20  # about one a pixel; each costs time in every redraw

# A click in the table moves only its box.
_explore = lru_cache(16)(explore)


def response(question: Question, _: Job) -> dict[str, Any]:
    """The verdict stands even where no poles, and so no plots, can be had."""
    if question.multiplexer:
        return multiplexer_response(question.multiplexer)
    design, plots = question.design(), {}
    warnings = cautions.warnings(design)
    try:
        points = _POINTS + _POINTS_A_RESONATOR * design.order
        plots = plotly_figures(page_panels(design_panels(design, question.view, points)))
    except ArithmeticError as error:
        warnings.append(f"There are no plots: {error}")
    return {
        "verdict": render("verdict.html", design=design, warnings=warnings),
        "html": render("margins.html", design=design, warnings=warnings),
        "figures": plots,
        "handles": handles(design, question.filled.fields) if plots else [],
    }


def orders(question: Question, _: Job) -> dict[str, Any]:
    spec = question.filled.spec.model_copy(update={"name": None})
    exploration = _explore(spec) if spec.stopbands else None
    return {"html": render("orders.html", exploration=exploration, design=question.design())}


def binding(question: Question, _: Job) -> dict[str, Any]:
    explanation = None
    if question.spec.stopbands:
        found = methods.explain(question.design())
        largest_first = sorted(found.sensitivities, key=lambda sensitivity: -sensitivity.gain_db)
        explanation = dataclasses.replace(found, sensitivities=tuple(largest_first))
    return {"html": render("binding.html", explanation=explanation)}
