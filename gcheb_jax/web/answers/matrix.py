"""The topology, the coupling matrix and the physical values."""

from typing import Any

from gcheb_jax.report.html.figures import plotly_figures
from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.text import cautions
from gcheb_jax.synthesis.synthesize import peaks_of
from gcheb_jax.web.fragments import render
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question


def matrix(question: Question, _: Job) -> dict[str, Any]:
    synthesis = question.synthesis()
    warnings = cautions.warnings(synthesis.design, synthesis.matrix)
    peaks = peaks_of(synthesis)
    figures = plotly_figures(power_panels(peaks, question.spec.max_energy_nj))
    html = render("matrix.html", synthesis=synthesis, peaks=peaks, drawing=draw(synthesis), warnings=warnings)
    return {"html": html, "figures": figures, "solutions": len(synthesis.solutions)}
