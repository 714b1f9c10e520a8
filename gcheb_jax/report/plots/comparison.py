"""Several methods' designs over one mask, and the way that each went."""

from collections.abc import Sequence

import numpy as np

from gcheb_jax.report.plots.colours import BLUE, GREEN, GREY, ORANGE, RED
from gcheb_jax.report.plots.figures import design_response, title
from gcheb_jax.report.plots.panel import Axis, Curve, Dash, Figure, Layer, Marks, Panel
from gcheb_jax.report.plots.response import ResponsePanels, traced
from gcheb_jax.report.text.comparison import method_names, outcome_text
from gcheb_jax.report.text.zeros import notches
from gcheb_jax.search.comparison import Entry
from gcheb_jax.search.result import Design
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.verdict.judged_filter import verdict_of

# The dashes let curves that coincide all be seen.
_STYLES: dict[str, tuple[str, Dash]] = {
    "exchange": (BLUE, "solid"),
    "constrained": (BLUE, "solid"),
    "goldstein": (ORANGE, "solid"),
    "gradient": (GREEN, "dash"),
}


def responses_panel(designs: Sequence[Design], methods: Sequence[str], labels: Sequence[str]) -> Panel:
    """The attenuation of each design, over the findings of the last."""
    last, zeros = designs[-1], {"": [notch for design in designs for notch in notches(design)]}
    panels = ResponsePanels(last.spec, verdict_of(last), design_response(last), zeros)
    traces = [traced(design_response(design), Quantity.LOSS, panels.grid) for design in designs]
    curves = [_curve(*each) for each in zip(methods, labels, traces, strict=True)]
    panel = panels.panel("response")
    mask = [layer for layer in panel.layers if not isinstance(layer, Curve | Marks)]
    return panel._replace(layers=[*mask, *sorted(curves, key=lambda curve: curve.dash != "solid")])


def comparison_figure(entries: Sequence[Entry]) -> Figure:
    """The responses, and under them the order and the margin as each method spends its evaluations."""
    designs = [entry.design for entry in entries]
    methods, x = method_names(designs), Axis("Evaluations", scale="log")
    labels = [f"{method}: {outcome_text(design)}" for method, design in zip(methods, designs, strict=True)]
    spent, orders, margins = zip(*(np.array(entry.marks).T for entry in entries), strict=True)
    spent, every = tuple(np.maximum(each, 1) for each in spent), np.concatenate(margins)
    ceiling = every[np.isfinite(every)].max(initial=0) + 10  # where an unbounded margin is drawn
    zero = Curve("", [min(map(min, spent)), max(map(max, spent))], [0, 0], GREY, 1)
    order = Panel(x, Axis("Order being tried", scale="integer"), _histories(methods, spent, orders))
    histories = _histories(methods, spent, [np.minimum(each, ceiling) for each in margins])
    margin = Panel(x, Axis("Margin of rejection (dB)"), [zero, *histories])
    heading = title(designs[0].spec, "Responses, and the way that each method went")
    return Figure(
        heading, {"response": responses_panel(designs, methods, labels), "order": order, "margin": margin}
    )


def _histories(methods: list[str], spent: Sequence[np.ndarray], values: Sequence[np.ndarray]) -> list[Layer]:
    curves = [_curve(method, "", trace) for method, *trace in zip(methods, spent, values, strict=True)]
    return [*curves, *(Marks("", each.x[-1:], each.y[-1:], each.colour) for each in curves)]


def _curve(method: str, label: str, trace: Sequence[np.ndarray]) -> Curve:
    colour, dash = _STYLES.get(method, (RED, "dot"))
    return Curve(label, trace[0], trace[1], colour, 1.4, dash)
