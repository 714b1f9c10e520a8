"""`gcheb synth`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.sections import Section, read_sections, with_zeros
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.network.synthesis.sections import checked_sections
from gcheb_jax.network.synthesis.topology import TOPOLOGIES, Topology, check_topology
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.spec.choices import check_method
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.model import Spec


@takes_spec
def synth(
    spec: Spec,
    topology: Annotated[
        str, typer.Option(metavar="NAME", help=f"One of {', '.join(TOPOLOGIES)}.")
    ] = "folded",
    section: Section = None,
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
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Design a filter, or take --order and --zeros, and give its coupling matrix and physical values."""
    check_method(spec, method)
    check_topology(topology, section or None)
    numbered = read_sections(section, spec.order or MAX_ORDER) if section else None
    theirs = None
    if zeros is not None:
        if method != "exchange":
            raise SpecError("--method: there are no zeros to search for, since --zeros gives them")
        theirs = given.read_given(spec, zeros, prototype, design_passband, design_return_loss)
        checked_sections(
            topology, theirs.order, theirs.zeros, numbered and with_zeros(numbered, theirs.zeros)
        )
    elif prototype or design_passband is not None or design_return_loss is not None:
        raise SpecError(
            "--zeros: missing; --prototype and the --design flags describe a filter that you give"
        )
    check_target(csv, "--csv", (".csv",))
    check_target(touchstone, "--touchstone", (".s2p",))
    shared.check_report(report)
    if touchstone is not None and spec.passband is None:
        raise SpecError("--touchstone: a prototype has no frequencies in Hz; give a passband and a unit")

    start_jax(device)
    from gcheb_jax.network.synthesis.result import synthesize
    from gcheb_jax.report.files.touchstone import render_touchstone
    from gcheb_jax.report.text import network as network_text
    from gcheb_jax.search import methods

    design = methods.design(spec, method) if theirs is None else methods.check(spec, *theirs)
    sections = with_zeros(numbered, design.zeros) if numbered else None
    synthesis = synthesize(design, cast(Topology, topology), sections=sections)

    files = {}
    if csv is not None:
        files[csv] = network_text.matrix_csv(synthesis.matrix)
    if touchstone is not None:
        files[touchstone] = render_touchstone(synthesis)
    if report is not None:
        from gcheb_jax.report.page.html import render_report

        files[report] = render_report(design, synthesis)
    write_files(files)
    shared.show(design, as_json, synthesis.to_dict())
    if not as_json:
        network_text.print_synthesis(synthesis)
    shared.finish(design.meets_spec)
