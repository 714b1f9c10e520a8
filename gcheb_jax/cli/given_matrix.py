"""`gcheb check --matrix`."""

import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.reading.matrix_file import read_matrix_file
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.model import Spec

GivenMatrix = Annotated[
    Path | None,
    typer.Option(
        "--matrix",
        metavar="PATH",
        help="Judge this N + 2 coupling matrix in CSV, normalised to the passband or to --design-passband.",
    ),
]


def check_matrix(
    spec: Spec, path: Path, design_passband: str | None, as_json: bool, plot: Path | None
) -> NoReturn:
    mapping, _ = given.read_ripple(spec, design_passband, None)
    rows = read_matrix_file(path, connected=False)
    import numpy as np

    from gcheb_jax.network.coupling_network import CouplingNetwork
    from gcheb_jax.report.text import wording
    from gcheb_jax.report.text.given_matrix import matrix_warnings, print_matrix_verdict
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.matrix import judge_matrix

    verdict = judge_matrix(spec, CouplingNetwork(np.array(rows), mapping, spec.unloaded_q))
    if plot is not None:
        from gcheb_jax.report.plots.response import add_legend, design_panels, figure_bytes

        figure, _ = design_panels(verdict, wording.verdict(verdict), verdict.ports)
        add_legend(figure)
        write_files({plot: figure_bytes(figure, plot)})
    if as_json:
        shared.print_json(verdict.to_dict())
        for warning in matrix_warnings(verdict):
            print(f"warning: {warning}", file=sys.stderr)
    else:
        print_matrix_verdict(console(), verdict)
    shared.finish(verdict.meets_spec)
