"""What the page shows of a multiplexer, in place of a filter's design and matrix."""

from typing import Any

from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.report.html.figures import plotly_figures
from gcheb_jax.report.plots.multiplexer import MultiplexerPanels, multiplexer_page_panels
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.text.multiplexer import shown_names, warnings
from gcheb_jax.report.text.power import driven_channels
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.verdict.measured import judge_measured_multiplexer
from gcheb_jax.web.fragments import render
from gcheb_jax.web.question import Question, multiplexer_design


def multiplexer_response(spec: MultiplexerSpec) -> dict[str, Any]:
    design = multiplexer_design(spec)
    values = {"design": design, "warnings": warnings(design)}
    return {
        "verdict": render("multiplexer_verdict.html", **values),
        "html": render("multiplexer_findings.html", **values),
        "figures": plotly_figures(multiplexer_page_panels(design)),
        "channels": shown_names(spec),
    }


def multiplexer_matrix(question: Question, spec: MultiplexerSpec) -> dict[str, Any]:
    """The solutions on offer are those that every channel with the common topology has."""
    synthesis, own = question.multiplexer_synthesis(spec), question.topology.channels
    counts = [each.solution_count for index, each in enumerate(synthesis.channels) if not own.get(index)]
    driven = driven_channels(synthesis.design)
    return {
        "html": render("multiplexer_matrix.html", synthesis=synthesis, driven=driven),
        "figures": plotly_figures(power_panels(driven)),
        "solutions": min(counts, default=1),
    }


def multiplexer_judged(spec: MultiplexerSpec, measurement: Measurement) -> dict[str, Any]:
    found = judge_measured_multiplexer(spec, measurement)
    panels = MultiplexerPanels(spec, found.verdict, found.response).overview()
    return {
        "html": render("multiplexer_judged.html", judged=found),
        "figures": plotly_figures({f"measured-{name}": panel for name, panel in panels.items()}),
        "status": found.verdict.status,
    }
