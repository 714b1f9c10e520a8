"""`gcheb sweep`."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from gcheb_jax.cli import shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.hosts import Hosts, read_hosts
from gcheb_jax.cli.many import designed_blocks
from gcheb_jax.cli.progress import progress_bar
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.report.files.spreadsheet import BYTE_ORDER_MARK, RESULT_COLUMNS, csv_line, result_cells
from gcheb_jax.report.text.sweep import sweep_point, sweep_summary
from gcheb_jax.spec.choices import require_mask
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.sweep import read_variations, varied_specs

_VARY_HELP = (
    "KEY=START:STOP:COUNT or KEY=A,B,C, once or twice. KEY is such as return_loss_db, drift, passband.1, "
    "passbands.0.to, stopbands.0.from, passband_limits.0.flatness_db or fixed_zeros.0."
)


@takes_spec
@takes(hosts=read_hosts)
def sweep(
    spec: Spec,
    hosts: Hosts,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="KEY=RANGE", help=_VARY_HELP)] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="A .csv file, in place of standard output."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="PATH", help="Draw a .png, .svg or .pdf map.")] = None,
) -> None:
    """Map the least order and its margin as one or two values of the spec change.

    Exit status: 0 if the spec is met at any point, else 1.
    """
    if not hosts.writes:  # so the folders need not exist here
        output = plot = None
    require_mask(spec)
    variations = read_variations(spec, vary or [])
    check_target(output, "--output", (".csv",))
    check_target(plot, "--plot", shared.PICTURES)
    if not any(isinstance(varied, Spec) for _, varied in varied_specs(spec, variations)):
        raise refusal(
            "--vary", f"no point is a valid spec; at the first, {next(varied_specs(spec, variations))[1]}"
        )

    lines = [csv_line(["format_version", *(variation.key for variation in variations), *RESULT_COLUMNS])]
    points = []
    with progress_bar(math.prod(len(variation.values) for variation in variations)) as advance:
        for block in designed_blocks(varied_specs(spec, variations), "exchange", hosts):
            for values, result in block:
                cells = result_cells(result)
                lines.append(csv_line([cells["format_version"], *values, *map(cells.get, RESULT_COLUMNS)]))
                points.append(sweep_point(result))
            advance(len(block))

    files = {} if output is None else {output: (BYTE_ORDER_MARK + "".join(lines)).encode()}
    if plot is not None:
        from gcheb_jax.report.plots.maps import sweep_figure

        files |= shared.picture_file(plot, sweep_figure(spec, variations, points))
    write_files(files)
    if output is None:
        sys.stdout.writelines(lines if hosts.writes else ())
    else:
        from gcheb_jax.report.text.terminal import console, print_spec

        print_spec(out := console(), spec)
        out.print(sweep_summary(points))
    shared.finish(any(point.met for point in points))
