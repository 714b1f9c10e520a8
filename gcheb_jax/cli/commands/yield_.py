"""`gcheb yield`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.progress import progress_bar
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.sections import Section
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.cli.topology import Couplings, CrossCouplings, Solution, Topology, read_request
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.spec.model import Spec
from gcheb_jax.synthesis.layout import Choice

if TYPE_CHECKING:
    from gcheb_jax.synthesis.synthesize import Synthesis
    from gcheb_jax.tolerance.errors import Tolerances
    from gcheb_jax.tolerance.result import YieldEstimate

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
def yield_(
    spec: Spec,
    frequency_sigma: FrequencySigma,
    coupling_sigma: CouplingSigma,
    maximize: Maximize = True,
    samples: Annotated[int, typer.Option(metavar="N", help="How many built filters to draw.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed draws the same errors.")] = 0,
    topology: Topology = None,
    section: Section = None,
    couplings: Couplings = None,
    cross_couplings: CrossCouplings = None,
    solution: Solution = 1,
    method: shared.Method = "exchange",
    zeros: given.Zeros = None,
    prototype: given.Prototype = False,
    design_passband: given.DesignPassband = None,
    design_return_loss: given.DesignReturnLoss = None,
    as_json: shared.Json = False,
    csv: Annotated[Path | None, typer.Option(metavar="PATH", help="Write the matrix as a .csv file.")] = None,
    plot: shared.Plot = None,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Estimate how many built filters will pass, and move the design to where the most do."""
    from gcheb_jax.tolerance.errors import checked_sampling, read_tolerances

    tolerances = read_tolerances(
        spec, frequency_sigma, coupling_sigma, ("--frequency-sigma", "--coupling-sigma")
    )
    checked_sampling(samples, seed)
    choice = Choice(topology, section, couplings, cross_couplings, solution)
    request = read_request(spec, choice, method, zeros, prototype, design_passband, design_return_loss)
    check_target(csv, "--csv", (".csv",))
    shared.check_plot(plot)
    shared.check_report(report)

    start_jax(device)
    from gcheb_jax.report.text.network import print_synthesis
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.report.text.tolerance import print_yield

    synthesis, estimate = _with_yield(request.synthesize(), tolerances, samples, seed, maximize)
    write_files(_files(synthesis, estimate, csv, plot, report))
    shared.show(
        synthesis.design, as_json, synthesis.to_dict() | {"yield": estimate.to_dict()}, synthesis.matrix
    )
    if not as_json:
        if maximize:
            print_synthesis(synthesis)
        print_yield(console(), synthesis, estimate)
    shared.finish(synthesis.design.meets_spec)


def _with_yield(
    start: "Synthesis", tolerances: "Tolerances", samples: int, seed: int, maximize: bool
) -> tuple["Synthesis", "YieldEstimate"]:
    from gcheb_jax.tolerance.estimate_yield import checked_arguments, sampled_yield
    from gcheb_jax.tolerance.maximize_yield import SEARCH_STEPS, centred, with_yields

    checked_arguments(start, *tolerances)
    if not maximize:
        with progress_bar(samples, "Sampling") as advance:
            return start, sampled_yield(start, tolerances, samples, seed, advance)
    with progress_bar(SEARCH_STEPS, "Centring") as advance:
        found = centred(start, tolerances, seed, advance)
    with progress_bar(samples * (1 if found is start else 2), "Sampling") as advance:
        result = with_yields(start, found, tolerances, samples, seed, advance)
    return result, result.yield_estimate


def _files(
    synthesis: "Synthesis",
    estimate: "YieldEstimate",
    csv: Path | None,
    plot: Path | None,
    report: Path | None,
) -> dict[Path, bytes]:
    files = {}
    if csv is not None:
        from gcheb_jax.report.text.network import matrix_csv

        files[csv] = matrix_csv(synthesis.matrix)
    if plot is not None:
        from gcheb_jax.report.plots.spread import spread_figure

        files |= shared.picture_file(plot, spread_figure(synthesis, estimate))
    if report is not None:
        from gcheb_jax.report.html.pages import render_report

        files[report] = render_report(synthesis.design, synthesis, estimate)
    return files
