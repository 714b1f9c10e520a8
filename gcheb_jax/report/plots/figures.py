"""Which panels each kind of result is shown with."""

from gcheb_jax.report.plots.panel import Figure, Panel, Range
from gcheb_jax.report.plots.power import power_panels
from gcheb_jax.report.plots.response import PANELS, ResponsePanels
from gcheb_jax.report.text import measured
from gcheb_jax.report.text.power import driven_filter
from gcheb_jax.report.text.quantities import AnySpec
from gcheb_jax.report.text.requirements import unchecked_lines
from gcheb_jax.report.text.verdict import condition_lines, verdict_line
from gcheb_jax.report.text.zeros import zeros_by_kind
from gcheb_jax.response.power import filter_peaks
from gcheb_jax.response.roots import RootResponse, filter_response
from gcheb_jax.search.result import Design, filter_of
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judged_filter import JudgedFilter, verdict_of
from gcheb_jax.verdict.measured import JudgedMeasurement

_LONGEST_NAME = 90


def title(spec: AnySpec, *lines: str) -> list[str]:
    """The spec's name, over our own words and what is not checked."""
    name = printable(spec.name or "")
    name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
    return [name, *lines, *unchecked_lines(spec)]


def design_response(design: Design) -> RootResponse:
    return filter_response(filter_of(design), design.spec.unloaded_q)


def design_panels(design: Design, held: Range | None = None, points: int = 1600) -> ResponsePanels:
    zeros = zeros_by_kind(design)
    return ResponsePanels(design.spec, verdict_of(design), design_response(design), zeros, held, points)


def page_panels(panels: ResponsePanels) -> dict[str, Panel]:
    """Those of the report and the page, where the return loss lies over the response."""
    small = {name: panels.panel(name) for name in ("passband", "delay")}
    return {"response": panels.response_panel("match")} | small


def picture_panels(panels: ResponsePanels, *wanted: str) -> dict[str, Panel]:
    """The response and the match, and the loss and the delay if they count."""
    wanted += ("response", "match") if panels.spec.unloaded_q is None else ("response", "match", "passband")
    return {name: panels.panel(name) for name in PANELS if name in wanted or panels.findings(name)}


def filter_figure(judged: JudgedFilter, response: RootResponse) -> Figure:
    panels = ResponsePanels(judged.spec, verdict_of(judged), response, zeros_by_kind(judged))
    heading = title(judged.spec, verdict_line(judged), *condition_lines(judged))
    peaks = None if judged.spec.power_w is None else filter_peaks(judged.spec, response.network)
    return Figure(heading, picture_panels(panels) | power_panels(driven_filter(judged.spec, peaks)))


def measured_figure(judged: JudgedMeasurement) -> Figure:
    panels = ResponsePanels(judged.spec, judged.verdict, judged.response, {})
    return Figure(title(judged.spec, measured.verdict_line(judged)), picture_panels(panels, "passband"))
