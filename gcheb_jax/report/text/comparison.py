"""Several methods side by side, and the history of a refinement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Console
from rich.text import Text

from gcheb_jax.report.plots import curves
from gcheb_jax.report.plots.curves import BLUE, GREEN, GREY, ORANGE, RED, attenuation_depth
from gcheb_jax.report.text import wording
from gcheb_jax.report.text.terminal import print_spec, print_table
from gcheb_jax.search.comparison import Entry
from gcheb_jax.search.result import Design, evaluations_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEADER = ("Method", "Order", "Zeros", "Margin (dB)", "Least order", "Evaluations", "Warm (ms)")
_HISTORY_ROWS = 12


def print_comparison(out: Console, entries: Sequence[Entry]) -> None:
    entries = _told_apart(entries)
    designs = [entry.design for entry in entries]
    print_spec(out, designs[0].spec)
    rows = [
        (
            design.method,
            str(design.order),
            str(len(design.zeros)),
            Text(wording.db_text(_telling_margin_db(design), "+"), style="" if design.meets_spec else "red"),
            "proven" if design.proven_minimal else "not proven" if design.meets_spec else "NOT met",
            f"{evaluations_of(design):,}",
            f"{seconds * 1e3:,.1f}",
        )
        for design, _, seconds in entries
    ]
    print_table(out, _HEADER, rows)
    out.print()
    for design in designs:
        out.print(f"Zeros by {design.method}: {wording.zeros_text(design)}")
    for design in designs:
        if not design.meets_spec:
            out.print(f"By {design.method}: {wording.verdict(design)}", style="red")
    out.print(
        "\nAn evaluation is one set of zeros scored against the mask. Warm time leaves out compilation."
    )
    for design in designs:
        for warning in wording.warnings(design):
            out.print(f"Warning ({design.method}): {warning}", style="yellow")


def _told_apart(entries: Sequence[Entry]) -> list[Entry]:
    """The default method comes last. Where it hands over to the constrained optimiser, it is named so."""
    *others, last = entries
    if others and last.design.method == "gradient":
        last = last._replace(design=replace(last.design, method="constrained"))
    return [*others, last]


def _telling_margin_db(design: Design) -> float:
    """The margin, or −inf where the design fails on something else, so that it cannot read as a pass."""
    return -np.inf if not design.meets_spec and design.margin_db >= 0 else design.margin_db


def refinement_line(design: Design) -> str:
    history_db = design.history or (design.margin_db,)
    change = f"from {_margin(history_db[0])} to {_margin(history_db[-1])}"
    if _telling_margin_db(design) == -np.inf:
        return "Refinement found no filter near these zeros that meets the spec."
    if history_db[-1] < history_db[0]:
        return f"Refinement gave up margin to hold the passband: {change}."
    if history_db[-1] <= history_db[0]:
        return "Refinement found nothing better than the zeros given."
    return f"Refinement raised the margin {change}."


def _margin(value_db: float) -> str:
    return wording.db_text(value_db, "+") + (" dB" if np.isfinite(value_db) else "")


def print_history(out: Console, history_db: Sequence[float]) -> None:
    """The best margin at steps that thin out, since the early ones gain the most."""
    steps = np.unique(np.geomspace(1, len(history_db), _HISTORY_ROWS).round().astype(int)) - 1
    print_table(out, ("Step", "Margin (dB)"), [(str(n), wording.db_text(history_db[n], "+")) for n in steps])


def method_style(method: str) -> dict[str, Any]:
    """A colour and a dash for each method, so that curves that coincide can all be seen."""

    styles = {"exchange": (BLUE, "-"), "goldstein": (ORANGE, "-"), "gradient": (GREEN, "--")}
    styles["constrained"] = styles["exchange"]
    colour, dash = styles.get(method, (RED, ":"))
    return {"color": colour, "linestyle": dash, "zorder": 2 if dash == "-" else 3}


def draw_responses(axes: "Axes", designs: Sequence[Design], labels: Sequence[str]) -> None:
    """The attenuation of several designs for one spec, over its mask."""
    from gcheb_jax.report.plots.response import draw_mask

    depth = max(map(attenuation_depth, designs))
    # With every design's zeros as its landmarks, one design stands for the range of all.
    frame = replace(designs[0], zeros=tuple(zero for design in designs for zero in design.zeros))
    draw_mask(axes, frame)
    axes.set_ylim(depth, -2)
    frequency = curves.frequency_grid(frame)
    for design, label in zip(designs, labels, strict=True):
        attenuation = np.minimum(curves.response_db(design, frequency)[0], 2 * depth)
        axes.plot(frequency, attenuation, label=label, linewidth=1.4, **method_style(design.method))


def comparison_figure(entries: Sequence[Entry]) -> "Figure":
    """The responses, and under them the order and the margin as each method spends its evaluations."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from gcheb_jax.report.plots.response import set_title

    figure = Figure(figsize=(9, 7), layout="constrained")
    axes = figure.subplot_mosaic([["response"] * 2, ["order", "margin"]], height_ratios=[3, 2])
    entries = _told_apart(entries)
    designs = [entry.design for entry in entries]
    set_title(figure, designs[0].spec, "Responses, and the way that each method went")
    labels = [f"{d.method}: order {d.order}, {_margin(_telling_margin_db(d))}" for d in designs]
    draw_responses(axes["response"], designs, labels)

    finite = [mark.margin_db for entry in entries for mark in entry.marks if np.isfinite(mark.margin_db)]
    ceiling = max([*finite, 0]) + 10  # where an unbounded margin is drawn
    for design, marks, _ in entries:
        spent, order, margin = np.array(marks).T
        style = method_style(design.method)
        for name, values in (("order", order), ("margin", np.minimum(margin, ceiling))):
            axes[name].plot(np.maximum(spent, 1), values, marker=".", markersize=4, linewidth=1, **style)
            axes[name].plot(max(spent[-1], 1), values[-1], "o", color=style["color"], zorder=4)
    axes["margin"].axhline(0, color=GREY, linewidth=1)
    axes["order"].yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for name, label in (("order", "Order being tried"), ("margin", "Margin of rejection there (dB)")):
        axes[name].set(xscale="log", xlabel="Evaluations", ylabel=label)
        axes[name].tick_params(which="minor", labelbottom=False)
        axes[name].grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
