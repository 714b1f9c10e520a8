"""`gcheb synth`."""

from pathlib import Path
from typing import Annotated

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.sections import Section
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.cli.topology import Couplings, CrossCouplings, Solution, Topology, read_request
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.synthesis.layout import Choice


@takes_spec
def synth(
    spec: Spec,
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
    touchstone: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Write the S-parameters as a .s2p file.")
    ] = None,
    even_sweep: shared.EvenSweep = False,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Design a filter, or take --order and any --zeros, and give its coupling matrix and physical values."""
    choice = Choice(topology, section, couplings, cross_couplings, solution)
    request = read_request(spec, choice, method, zeros, prototype, design_passband, design_return_loss)
    check_target(csv, "--csv", (".csv",))
    check_target(touchstone, "--touchstone", (".s2p",))
    shared.check_report(report)
    if touchstone is not None and spec.passband is None:
        raise refusal("--touchstone", "a prototype has no frequencies in Hz; give a passband and a unit")
    if even_sweep and touchstone is None:
        raise refusal("--even-sweep", "spaces the frequencies of --touchstone, which is missing")

    start_jax(device)
    from gcheb_jax.report.files.touchstone import render_touchstone
    from gcheb_jax.report.text import network as network_text

    synthesis = request.synthesize()
    files = {}
    if csv is not None:
        files[csv] = network_text.matrix_csv(synthesis.matrix)
    if touchstone is not None:
        files[touchstone] = render_touchstone(synthesis, even=even_sweep)
    if report is not None:
        from gcheb_jax.report.html.pages import render_report

        files[report] = render_report(synthesis.design, synthesis)
    write_files(files)
    shared.show(synthesis.design, as_json, synthesis.to_dict(), matrix=synthesis.matrix)
    if not as_json:
        network_text.print_synthesis(synthesis)
    shared.finish(synthesis.design.meets_spec)
