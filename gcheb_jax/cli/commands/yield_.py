"""`gcheb yield`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.multiplexer import read_multiplexer_request, show_multiplexer
from gcheb_jax.cli.progress import progress_bar
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.cli.topology import read_choice, read_request
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.synthesis.layout import Choice

if TYPE_CHECKING:
    from gcheb_jax.tolerance.nominal import AnySynthesis

FrequencySigma = Annotated[
    str, typer.Option(metavar="FREQ", help="The standard deviation of each resonator, such as 150kHz.")
]
CouplingSigma = Annotated[
    str, typer.Option(metavar="SHARE", help="The standard deviation of each coupling, such as 0.5% or 0.005.")
]
Maximize = Annotated[
    bool, typer.Option(help="Move the zeros, the ripple band and the design return loss to raise the yield.")
]


@takes_spec
@takes(choice=read_choice, flags=given.Flags)
def yield_(
    spec: Spec | MultiplexerSpec,
    frequency_sigma: FrequencySigma,
    coupling_sigma: CouplingSigma,
    choice: Choice,
    flags: given.Flags,
    maximize: Maximize = True,
    samples: Annotated[int, typer.Option(metavar="N", help="How many built filters to draw.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed draws the same errors.")] = 0,
    method: shared.Method = "exchange",
    as_json: shared.Json = False,
    csv: shared.MatrixCsv = None,
    plot: shared.Plot = None,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Estimate how many built filters will pass, and move the design to where the most do."""
    from gcheb_jax.tolerance.errors import checked_sampling, read_tolerances

    names = ("--frequency-sigma", "--coupling-sigma")
    tolerances = read_tolerances(spec, frequency_sigma, coupling_sigma, names)
    checked_sampling(samples, seed)
    request = (
        read_multiplexer_request(spec, choice, flags, method)
        if isinstance(spec, MultiplexerSpec)
        else read_request(spec, choice, flags, method)
    )

    start_jax(device)
    from gcheb_jax.report.text.network import matrix_csv
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.report.text.tolerance import print_yield
    from gcheb_jax.tolerance.with_progress import yield_with_progress

    synthesis, estimate = yield_with_progress(
        request.synthesize(), tolerances, samples, seed, maximize, progress_bar
    )
    files = {} if csv is None else {csv: matrix_csv(synthesis.matrix)}
    if plot is not None:
        from gcheb_jax.report.plots.spread import spread_figure

        files |= shared.picture_file(plot, spread_figure(synthesis, estimate))
    if report is not None:
        from gcheb_jax.report.html.pages import render_yield_report

        files[report] = render_yield_report(synthesis, estimate)
    write_files(files)
    _show(synthesis, as_json, synthesis.to_dict() | {"yield": estimate.to_dict()}, with_matrix=maximize)
    if not as_json:
        print_yield(console(), synthesis, estimate)
    shared.finish(synthesis.design.meets_spec)


def _show(synthesis: "AnySynthesis", as_json: bool, keys: dict[str, Any], with_matrix: bool) -> None:
    from gcheb_jax.report.text.multiplexer_network import print_multiplexer_synthesis
    from gcheb_jax.report.text.network import print_synthesis
    from gcheb_jax.synthesis.synthesize import Synthesis

    if isinstance(synthesis, Synthesis):
        shared.show(synthesis.design, as_json, keys, synthesis.matrix)
        if with_matrix and not as_json:
            print_synthesis(synthesis)
    else:
        show_multiplexer(synthesis.design, as_json, keys, synthesis.matrix)
        if with_matrix and not as_json:
            print_multiplexer_synthesis(synthesis)
