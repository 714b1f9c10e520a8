"""Options that several commands have, and the way that a command ends."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from gcheb_jax.report.files.output import check_target
from gcheb_jax.search.result import Design
from gcheb_jax.spec.choices import METHODS

if TYPE_CHECKING:
    from gcheb_jax.report.plots.panel import Figure
    from gcheb_jax.report.plots.picture import Picture
    from gcheb_jax.synthesis.rotations import Matrix

PICTURES = (".png", ".svg", ".pdf")


def output_option(flag: str, suffixes: tuple[str, ...], help: str) -> Any:
    """The flag for a file to write. It refuses a path that cannot work."""
    return typer.Option(flag, metavar="PATH", help=help, callback=lambda to: check_target(to, flag, suffixes))


Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the readable result.")]
Method = Annotated[str, typer.Option("--method", metavar="NAME", help=f"One of {', '.join(METHODS)}.")]
Plot = Annotated[Path | None, output_option("--plot", PICTURES, "Draw a .png, .svg or .pdf picture.")]
Report = Annotated[
    Path | None, output_option("--report", (".html", ".htm"), "Write a standalone .html page.")
]
MatrixCsv = Annotated[Path | None, output_option("--csv", (".csv",), "Write the matrix as a .csv file.")]
EvenSweep = Annotated[
    bool,
    typer.Option(
        "--even-sweep", help="Space the --touchstone frequencies evenly, as time-domain transforms assume."
    ),
]
Device = Annotated[
    str | None,
    typer.Option(
        "--device",
        metavar="KIND",
        help="cpu, gpu or tpu; JAX chooses if not given. The solvers need float64, "
        "and have never been tried on a tpu.",
    ),
]


def picture_file(path: Path, figure: "Figure | Picture") -> dict[Path, bytes]:
    """For `write_files`."""
    from gcheb_jax.report.plots.picture import picture_bytes

    return {path: picture_bytes(figure, path)}


def plot_file(path: Path | None, design: Design) -> dict[Path, bytes]:
    """The picture of a design, if one was asked for."""
    if path is None:
        return {}
    from gcheb_jax.report.plots.figures import design_response, filter_figure

    return picture_file(path, filter_figure(design, design_response(design)))


def warn(*lines: str) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def show(
    design: Design, as_json: bool, extra: dict[str, Any] | None = None, matrix: "Matrix | None" = None
) -> None:
    """Print a design. With JSON, which gains the `extra` keys, the warnings go to standard error.

    `matrix` is the design's coupling matrix, where one was made.
    """
    if as_json:
        from gcheb_jax.report.text.cautions import warnings

        print_json(design.to_dict() | (extra or {}))
        warn(*warnings(design, matrix))
    else:
        from gcheb_jax.report.text.terminal import console, print_design

        print_design(console(), design, matrix)


def finish(met: bool) -> NoReturn:
    raise typer.Exit(0 if met else 1)
