"""The reports. Each is one page that holds everything it needs, and so works offline."""

from importlib import import_module
from importlib.metadata import version
from pkgutil import iter_modules
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from gcheb_jax.extraction.tuning import Tuning
from gcheb_jax.report import text
from gcheb_jax.report.html.figures import Plotly, plotly_figures
from gcheb_jax.report.html.topology_drawing import draw, draw_matrix
from gcheb_jax.report.plots.figures import design_panels, page_panels
from gcheb_jax.report.plots.multiplexer import multiplexer_page_panels
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.plots.spread import spread_figure
from gcheb_jax.report.plots.tuning import tuning_figure
from gcheb_jax.report.text.multiplexer import noun
from gcheb_jax.report.text.power import driven_channels, driven_filter
from gcheb_jax.search.explore import explore
from gcheb_jax.search.result import Design
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.synthesize import Synthesis, peaks_of
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.tolerance.result import YieldEstimate
from gcheb_jax.verdict.measured import JudgedMeasurement

_MOST_COUNTS = 13  # columns of the table of orders and zeros that fit the page


def render_report(design: Design, synthesis: Synthesis, estimate: YieldEstimate | None = None) -> bytes:
    """With the `estimate` of its yield, the page has a section on that."""
    exploration = explore(design.spec) if design.spec.stopbands else None
    counts = exploration.counts if exploration else ()
    nearest = sorted(counts, key=lambda count: abs(count - len(design.zeros)))
    driven = driven_filter(design.spec, peaks_of(synthesis))
    return _page(
        "report.html",
        plotly_figures(page_panels(design_panels(design)) | power_panels(driven))
        | (spread_figures(synthesis, estimate) if estimate else {}),
        name=printable(design.spec.name or "Filter design"),
        design=design,
        synthesis=synthesis,
        driven=driven,
        estimate=estimate,
        exploration=exploration,
        counts=sorted(nearest[:_MOST_COUNTS]),
        drawing=draw(synthesis),
    )


def render_multiplexer_report(
    synthesis: MultiplexerSynthesis, estimate: YieldEstimate | None = None
) -> bytes:
    design = synthesis.design
    name = printable(design.spec.name or f"{noun(design.spec).capitalize()} design")
    driven = driven_channels(design)
    figures = plotly_figures(multiplexer_page_panels(design) | power_panels(driven))
    figures |= spread_figures(synthesis, estimate) if estimate else {}
    return _page(
        "multiplexer.html",
        figures,
        name=name,
        design=design,
        synthesis=synthesis,
        driven=driven,
        estimate=estimate,
    )


def render_yield_report(synthesis: AnySynthesis, estimate: YieldEstimate) -> bytes:
    if isinstance(synthesis, Synthesis):
        return render_report(synthesis.design, synthesis, estimate)
    return render_multiplexer_report(synthesis, estimate)


def spread_figures(synthesis: AnySynthesis, estimate: YieldEstimate) -> dict[str, Plotly]:
    panels = spread_figure(synthesis, estimate, "response", "match").panels
    return plotly_figures({f"spread-{name}": panel for name, panel in panels.items()})


def render_tuning(tuning: Tuning, judged: JudgedMeasurement) -> bytes:
    name, panels = printable(judged.spec.name or "Filter tuning"), tuning_figure(tuning, judged).panels
    return _page("tuning.html", plotly_figures(panels), name=name, tuning=tuning, judged=judged)


def report_environment() -> Environment:
    """A template knows each module of `report.text`, as `verdict_text` and so on.

    Our own sentences go through the filter `labelled`. A report leaves them as they are.
    """
    environment = Environment(
        loader=PackageLoader("gcheb_jax.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for module in iter_modules(text.__path__):
        environment.globals[f"{module.name}_text"] = import_module(f"{text.__name__}.{module.name}")
    environment.globals["draw_matrix"] = draw_matrix
    environment.filters["labelled"] = str
    return environment


def _page(template: str, figures: dict[str, Plotly], **values: Any) -> bytes:
    """The template extends base.html, which needs a `name`. A figure goes in the element with its id."""
    values |= {"figures": jsonable(figures), "plotly": get_plotlyjs(), "version": version("gcheb-jax")}
    return report_environment().get_template(template).render(values).encode()
