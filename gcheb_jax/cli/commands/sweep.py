"""`gcheb sweep`."""

import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from gcheb_jax.cli import shared
from gcheb_jax.cli.many import designed_blocks
from gcheb_jax.cli.progress import progress_bar
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.report.files.spreadsheet import BYTE_ORDER_MARK, RESULT_COLUMNS, csv_line, result_cells
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.sweep import read_variations, varied_specs

_VARY_HELP = (
    "KEY=START:STOP:COUNT or KEY=A,B,C, once or twice. KEY is such as return_loss_db, drift, passband.1, "
    "stopbands.0.from or stopbands.0.attenuation_db."
)


@takes_spec
def sweep(
    spec: Spec,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="KEY=RANGE", help=_VARY_HELP)] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A .csv file, in place of standard output."),
    ] = None,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Map the least order and its margin as one or two values of the spec change.

    Exit status: 0 if the spec is met at any point, else 1.
    """
    variations = read_variations(spec, vary or [])
    check_target(output, "--output", (".csv",))
    shared.check_plot(plot)
    if not any(isinstance(varied, Spec) for _, varied in varied_specs(spec, variations)):
        raise SpecError(
            f"--vary: no point is a valid spec; at the first, {next(varied_specs(spec, variations))[1]}"
        )

    lines = [csv_line(["format_version", *(variation.key for variation in variations), *RESULT_COLUMNS])]
    points = []
    with progress_bar(math.prod(len(variation.values) for variation in variations)) as advance:
        for block in designed_blocks(varied_specs(spec, variations), "exchange", device):
            lines += [
                csv_line([record["format_version"], *point, *result_cells(record)]) for point, record in block
            ]
            points += [_summary(record) for _, record in block]
            advance(len(block))

    files = {} if output is None else {output: (BYTE_ORDER_MARK + "".join(lines)).encode()}
    if plot is not None:
        from gcheb_jax.report.plots.maps import sweep_figure
        from gcheb_jax.report.plots.response import figure_bytes

        files[plot] = figure_bytes(sweep_figure(spec, variations, points), plot)
    write_files(files)
    orders = [order for order, _, met in points if met == 1]
    if output is None:
        sys.stdout.writelines(lines)
    else:
        from gcheb_jax.report.text.terminal import console, print_spec

        print_spec(out := console(), spec)
        missed = sum(met == 0 for _, _, met in points)
        span = f" (orders {min(orders)} to {max(orders)})" if orders else ""
        invalid = len(points) - len(orders) - missed
        out.print(
            f"{len(points)} points: {len(orders)} met{span}, {missed} not met, {invalid} not a valid spec."
        )
    shared.finish(bool(orders))


def _summary(record: dict[str, Any]) -> tuple[float, float, float]:
    if "error" in record:
        return math.nan, math.nan, math.nan
    return (
        record["order"],
        math.inf if record["margin_db"] is None else record["margin_db"],
        record["meets_spec"],
    )
