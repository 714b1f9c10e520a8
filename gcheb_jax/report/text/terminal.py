"""Results for the terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gcheb_jax.report.text import wording
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable

if TYPE_CHECKING:
    from gcheb_jax.synthesis.rotations import Matrix


def console() -> Console:
    """Standard output, on which text is never markup, and lines are left for the terminal to wrap."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def print_table(out: Console, header: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    """A table at its natural width, so that no number is ever cut. The first column is a label."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(title), justify="right" if index else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    table.width = out.measure(table, options=out.options.update_width(10_000)).maximum
    out.print(table)


def print_spec(out: Console, spec: Spec, stopbands: bool = True) -> None:
    """The spec as it was understood.

    Without `stopbands`, it leaves out what goes with a verdict and its tables of margins: the
    stopbands, the passband limits, and the requirements that are not checked.
    """
    if spec.name:
        out.print(printable(spec.name), style="bold")
    for line in wording.spec_lines(spec):
        out.print(line)
    if stopbands:
        for line in wording.demand_lines(spec):
            out.print(line)
        print_unchecked(out, spec)
    out.print()


def print_unchecked(out: Console, spec: Spec) -> None:
    for line in wording.unchecked_lines(spec):
        out.print(line, style="bold yellow")


def print_margins(out: Console, design: Design) -> None:
    for table in wording.margin_tables(design):
        rows: list[list[str | Text]] = [
            [*row[:-1], Text(row[-1], style="" if met else "red")]
            for row, met in zip(table.rows, table.met, strict=True)
        ]
        out.print()
        print_table(out, table.header, rows)


def print_design(out: Console, design: Design, matrix: "Matrix | None" = None) -> None:
    """`matrix` is the design's coupling matrix, where one was made."""
    print_spec(out, design.spec, stopbands=False)
    out.print(wording.verdict(design), style="bold green" if design.meets_spec else "bold red")
    print_unchecked(out, design.spec)
    for line in wording.zero_lines(design) + wording.loss_lines(design):
        out.print(line)
    print_margins(out, design)
    if proof := wording.proof(design):
        out.print(f"\n{proof}")
    for line in wording.flag_lines(design):
        out.print(line, style="dim")
    for warning in wording.warnings(design, matrix):
        out.print(f"Warning: {warning}", style="yellow")
