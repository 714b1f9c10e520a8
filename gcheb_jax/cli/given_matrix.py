"""`gcheb check --matrix`."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.multiplexer import multiplexer_plot
from gcheb_jax.reading.matrix_file import read_matrix_file, read_multiplexer_matrix
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec, channel_names

GivenMatrix = Annotated[
    Path | None,
    typer.Option(
        "--matrix",
        metavar="PATH",
        help="Judge this coupling matrix in CSV, normalised to the passband or to --design-passband. "
        "A filter's is N + 2, and a multiplexer's ends with a row for each channel's port.",
    ),
]


def check_matrix(
    spec: Spec, path: Path, design_passband: str | None, as_json: bool, plot: Path | None
) -> NoReturn:
    mapping = given.read_ripple_band(spec, design_passband)
    rows = read_matrix_file(path, connected=False)
    import numpy as np

    from gcheb_jax.network.coupling_network import CouplingNetwork
    from gcheb_jax.report.text.given_matrix import matrix_warnings, print_matrix_verdict
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.matrix import judge_matrix

    verdict = judge_matrix(spec, CouplingNetwork(np.array(rows), mapping, spec.unloaded_q))
    if plot is not None:
        from gcheb_jax.report.plots.figures import filter_figure

        write_files(shared.picture_file(plot, filter_figure(verdict, verdict.response)))
    if as_json:
        shared.print_json(verdict.to_dict())
        shared.warn(*matrix_warnings(verdict))
    else:
        print_matrix_verdict(console(), verdict)
    shared.finish(verdict.meets_spec)


def check_multiplexer_matrix(
    spec: MultiplexerSpec, path: Path, design_passband: str | None, as_json: bool, plot: Path | None
) -> NoReturn:
    mapping = given.read_ripple_band(spec, design_passband)
    rows = read_multiplexer_matrix(path, channel_names(spec))
    import numpy as np

    from gcheb_jax.report.text import given_matrix as words
    from gcheb_jax.report.text.multiplexer import warnings
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.multiplexer_matrix import judge_multiplexer_matrix

    judged = judge_multiplexer_matrix(spec, np.array(rows), mapping)
    write_files(multiplexer_plot(plot, judged))
    if as_json:
        shared.print_json(judged.to_dict())
        shared.warn(*warnings(judged), *words.multiplexer_matrix_warnings(judged))
    else:
        words.print_multiplexer_matrix_verdict(console(), judged)
    shared.finish(judged.meets_spec)
