"""The topology, the coupling matrix and the physical values."""

from typing import Any

from gcheb_jax.report.html.figures import plotly_figures
from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.text import cautions
from gcheb_jax.report.text.power import driven_filter
from gcheb_jax.synthesis.synthesize import peaks_of
from gcheb_jax.web.answers.multiplexer import multiplexer_matrix
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question


def matrix(question: Question, _: Job) -> dict[str, Any]:
    if question.multiplexer:
        return multiplexer_matrix(question, question.multiplexer)
    synthesis = question.synthesis()
    warnings = cautions.warnings(synthesis.design, synthesis.matrix)
    driven = driven_filter(question.spec, peaks_of(synthesis))
    figures = plotly_figures(power_panels(driven))
    html = render(
        "matrix.html", synthesis=synthesis, driven=driven, drawing=draw(synthesis), warnings=warnings
    )
    return {"html": html, "figures": figures, "solutions": len(synthesis.solutions)}
