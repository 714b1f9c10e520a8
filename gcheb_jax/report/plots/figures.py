"""Which panels each kind of result is shown with."""

from typing import TYPE_CHECKING

from gcheb_jax.report.plots.panel import Figure, Panel, Range
from gcheb_jax.report.plots.response import ResponsePanels
from gcheb_jax.report.text import wording
from gcheb_jax.report.text.zeros import zeros_by_kind
from gcheb_jax.response.protocol import Traceable
from gcheb_jax.response.roots import FilterResponse
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judged_filter import JudgedFilter, verdict_of

if TYPE_CHECKING:
    from gcheb_jax.verdict.measured import JudgedMeasurement

_LONGEST_NAME = 90


def title(spec: Spec, *lines: str) -> list[str]:
    """The spec's name, over our own words and what is not checked."""
    name = printable(spec.name or "")
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
    return [name, *lines, *wording.unchecked_lines(spec)]


def design_response(design: Design) -> FilterResponse:
    return FilterResponse(filter_of(design), design.spec.unloaded_q)


def design_panels(design: Design, held: Range | None = None, points: int = 1600) -> ResponsePanels:
    return ResponsePanels(
        design.spec, verdict_of(design), design_response(design), zeros_by_kind(design), held, points
    )


def page_panels(panels: ResponsePanels) -> dict[str, Panel]:
    """Those of the report and the page, where the return loss lies over the response."""
    return {"response": panels.panel("response", "match")} | {
        name: panels.panel(name) for name in ("passband", "delay")
    }


def picture_rows(panels: ResponsePanels, with_loss: bool) -> list[list[str]]:
    """The response, and under it the match, and the loss and the delay if they count."""
    loss = ["passband"] * (with_loss or bool(panels.findings("passband")))
    return [["response"], ["match", *loss], *[["delay"]] * bool(panels.findings("delay"))]


def filter_figure(judged: JudgedFilter, response: Traceable) -> Figure:
    panels = ResponsePanels(judged.spec, verdict_of(judged), response, zeros_by_kind(judged))
    lines = wording.verdict(judged), *wording.condition_lines(judged)
    return _figure(panels, judged.spec.unloaded_q is not None, *lines)


def measured_figure(judged: "JudgedMeasurement") -> Figure:
    from gcheb_jax.report.text.measured import verdict_line

    return _figure(ResponsePanels(judged.spec, judged.verdict, judged.response), True, verdict_line(judged))


def _figure(panels: ResponsePanels, with_loss: bool, *lines: str) -> Figure:
    rows = [list(map(panels.panel, row)) for row in picture_rows(panels, with_loss)]
    return Figure(title(panels.spec, *lines), rows)
