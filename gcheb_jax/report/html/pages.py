"""The report: one page that holds everything it needs, and so works offline."""

from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from gcheb_jax.report.html.figures import figures
from gcheb_jax.report.html.plotly_parts import Figure
from gcheb_jax.report.html.spread import spread_figures
from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.report.text import network as network_text
from gcheb_jax.report.text import tolerance, wording
from gcheb_jax.search.explore import explore
from gcheb_jax.search.result import Design
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.tolerance.result import YieldEstimate

_MOST_COUNTS = 13  # columns of the table of orders and zeros that fit the page


def render_report(design: Design, synthesis: Synthesis, estimate: YieldEstimate | None = None) -> bytes:
    """With the `estimate` of its yield, the page has a section on that."""
    exploration = explore(design.spec) if design.spec.stopbands else None
    counts = exploration.counts if exploration else ()
    nearest = sorted(counts, key=lambda count: abs(count - len(design.zeros)))
    return render_page(
        "report.html",
        figures(synthesis) | (spread_figures(synthesis, estimate) if estimate else {}),
        name=printable(design.spec.name or "Filter design"),
        design=design,
        synthesis=synthesis,
        estimate=estimate,
        exploration=exploration,
        counts=sorted(nearest[:_MOST_COUNTS]),
        drawing=draw(synthesis),
    )


def report_environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("gcheb_jax.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"wording": wording, "tables": network_text, "tolerance": tolerance}
    return environment


def render_page(template: str, plots: dict[str, Figure], **values: Any) -> bytes:
    """A template that extends base.html, which needs a `name`. Each plot goes in the element with its id."""
    values |= {"figures": jsonable(plots), "plotly": get_plotlyjs(), "version": version("gcheb-jax")}
    return report_environment().get_template(template).render(values).encode()
