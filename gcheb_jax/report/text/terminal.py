"""Results for the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gcheb_jax.report.text import wording
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec, describe_band
from gcheb_jax.spec.text import printable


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
    """The spec as it was understood. Leave the stopbands out where a table of them follows."""
    if spec.name:
        out.print(printable(spec.name), style="bold")
    for line in wording.spec_lines(spec):
        out.print(line)
    for band in spec.stopbands if stopbands else ():
        out.print(f"Rejection {describe_band(band, spec.unit)}: at least {band.attenuation_db:g} dB")
    out.print()


def print_design(out: Console, design: Design) -> None:
    print_spec(out, design.spec, stopbands=False)
    out.print(wording.verdict(design), style="bold green" if design.meets_spec else "bold red")
    out.print(f"Zeros: {wording.zeros_text(design)}")
    for line in wording.loss_lines(design):
        out.print(line)
    out.print()
    rows = [
        (*row[:-1], Text(row[-1], style="red" if band.margin_db < 0 else ""))
        for row, band in zip(wording.band_rows(design), design.bands, strict=True)
    ]
    print_table(out, wording.BAND_HEADER, rows)
    out.print()
    out.print(wording.proof(design))
    for warning in wording.warnings(design):
        out.print(f"Warning: {warning}", style="yellow")
