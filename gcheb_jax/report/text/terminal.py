"""Results for the terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from gcheb_jax.report.text.cautions import warnings
from gcheb_jax.report.text.proof import proof
from gcheb_jax.report.text.requirements import demand_lines, spec_lines, unchecked_lines
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.verdict import (
    condition_lines,
    flag_lines,
    loss_lines,
    requirements_table,
    table_notes,
    verdict_line,
)
from gcheb_jax.report.text.zeros import zero_lines
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import printable
from gcheb_jax.verdict.judged_filter import JudgedFilter

if TYPE_CHECKING:
    from gcheb_jax.synthesis.rotations import Matrix


STATUS_STYLES = {"met": "green", "not met": "red", "not shown": "yellow"}


def console() -> Console:
    """Standard output, on which text is never markup, and lines are left for the terminal to wrap."""
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True)


def print_table(out: Console, header: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    """A table at its natural width, so that no number is ever cut. The first column is a label."""
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(Text(title), justify="right" if index else "left", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    table.width = out.measure(table, options=out.options.update_width(10_000)).maximum
    out.print(table)


def print_tables(out: Console, tables: list[Table]) -> None:
    for table in tables:
        out.print(f"\n{table.title}", style="bold")
        print_table(out, table.header, table.rows)


def print_spec(out: Console, spec: Spec, stopbands: bool = True) -> None:
    """The spec as it was understood.

    Without `stopbands`, it leaves out what goes with a verdict and its table of findings: the
    stopbands, the passband limits, and the requirements that are not checked.
    """
    if spec.name:
        out.print(printable(spec.name), style="bold")
    for line in spec_lines(spec):
        out.print(line)
    if stopbands:
        for line in demand_lines(spec):
            out.print(line)
        print_caveats(out, unchecked_lines(spec))
    out.print()


def print_caveats(out: Console, lines: list[str]) -> None:
    for line in lines:
        out.print(line, style="bold yellow")


def print_findings(out: Console, table: Table, notes: list[str]) -> None:
    styles = [STATUS_STYLES.get(status, "yellow") for status in table.statuses]
    out.print()
    print_table(
        out,
        table.header,
        [[*row[:-1], Text(row[-1], style=style)] for row, style in zip(table.rows, styles, strict=True)],
    )
    if notes:
        out.print("\n" + "\n".join(notes))


def print_judged(out: Console, judged: JudgedFilter, details: list[str]) -> None:
    """The spec, the verdict, the zeros, these further lines and the findings."""
    print_spec(out, judged.spec, stopbands=False)
    out.print(verdict_line(judged), style="bold green" if judged.meets_spec else "bold red")
    print_caveats(out, unchecked_lines(judged.spec) + condition_lines(judged))
    for line in zero_lines(judged) + details:
        out.print(line)
    print_findings(out, requirements_table(judged), table_notes(judged))


def print_design(out: Console, design: Design, matrix: "Matrix | None" = None) -> None:
    """`matrix` is the design's coupling matrix, where one was made."""
    print_judged(out, design, loss_lines(design))
    if line := proof(design):
        out.print(f"\n{line}")
    for line in flag_lines(design):
        out.print(line, style="dim")
    for warning in warnings(design, matrix):
        out.print(f"Warning: {warning}", style="yellow")
