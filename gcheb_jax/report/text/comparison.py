"""Several methods side by side, and the history of a refinement."""

from collections.abc import Sequence

import numpy as np
from rich.console import Console
from rich.text import Text

from gcheb_jax.report.text.cautions import warnings
from gcheb_jax.report.text.quantities import db_text
from gcheb_jax.report.text.terminal import print_caveats, print_spec, print_table
from gcheb_jax.report.text.verdict import condition_lines, verdict_line
from gcheb_jax.report.text.zeros import zeros_text
from gcheb_jax.search.comparison import Entry
from gcheb_jax.search.result import Design, evaluations_of

_HEADER = ("Method", "Order", "Zeros", "Margin (dB)", "Least order", "Evaluations", "Warm (ms)")
_HISTORY_ROWS = 12


def print_comparison(out: Console, runs: Sequence[Entry]) -> None:
    designs = [run.design for run in runs]
    named = list(zip(method_names(designs), designs, strict=True))
    print_spec(out, designs[0].spec)
    rows = [
        (
            method,
            str(design.order),
            str(len(design.zeros)),
            Text(db_text(_shown_margin_db(design), "+"), style="" if design.meets_spec else "red"),
            "proven" if design.proven_minimal else "not proven" if design.meets_spec else "NOT met",
            f"{evaluations_of(design):,}",
            f"{run.warm_seconds * 1e3:,.1f}",
        )
        for (method, design), run in zip(named, runs, strict=True)
    ]
    print_table(out, _HEADER, rows)
    print_caveats(out, condition_lines(designs[-1]))
    out.print()
    for method, design in named:
        out.print(f"Zeros by {method}: {zeros_text(design)}")
    for method, design in named:
        if not design.meets_spec:
            out.print(f"By {method}: {verdict_line(design)}", style="red")
    out.print(
        "\nAn evaluation is one set of zeros scored against the mask. Warm time leaves out compilation."
    )
    for method, design in named:
        for warning in warnings(design):
            out.print(f"Warning ({method}): {warning}", style="yellow")


def method_names(designs: Sequence[Design]) -> list[str]:
    """The default method comes last. Where it hands over to the constrained optimiser, it is named so."""
    *others, last = (design.method for design in designs)
    return [*others, "constrained" if others and last == "gradient" else last]


def outcome_text(design: Design) -> str:
    return f"order {design.order}, {_margin(_shown_margin_db(design))}"


def _shown_margin_db(design: Design) -> float:
    """The margin, or −inf where the design fails on something else, so that it cannot read as a pass."""
    return -np.inf if not design.meets_spec and design.margin_db >= 0 else design.margin_db


def refinement_line(design: Design) -> str:
    history_db = design.history or (design.margin_db,)
    change = f"from {_margin(history_db[0])} to {_margin(history_db[-1])}"
    if _shown_margin_db(design) == -np.inf:
        return "Refinement found no filter near these zeros that meets the spec."
    if history_db[-1] < history_db[0]:
        return f"Refinement gave up margin to hold the passband: {change}."
    if history_db[-1] <= history_db[0]:
        return "Refinement found nothing better than the zeros given."
    return f"Refinement raised the margin {change}."


def _margin(value_db: float) -> str:
    return db_text(value_db, "+") + (" dB" if np.isfinite(value_db) else "")


def print_history(out: Console, history_db: Sequence[float]) -> None:
    """The best margin at steps that thin out, since the early ones gain the most."""
    steps = np.unique(np.geomspace(1, len(history_db), _HISTORY_ROWS).round().astype(int)) - 1
    print_table(out, ("Step", "Margin (dB)"), [(str(n), db_text(history_db[n], "+")) for n in steps])
