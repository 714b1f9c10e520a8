"""The topology, the coupling matrix and the physical values."""

from typing import Any

from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.report.text import cautions
from gcheb_jax.web.answers.multiplexer import multiplexer_matrix
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question


def matrix(question: Question, _: Job) -> dict[str, Any]:
    if question.multiplexer:
        return multiplexer_matrix(question, question.multiplexer)
    synthesis = question.synthesis()
    warnings = cautions.warnings(synthesis.design, synthesis.matrix)
    html = render("matrix.html", synthesis=synthesis, drawing=draw(synthesis), warnings=warnings)
    return {"html": html, "solutions": len(synthesis.solutions)}
