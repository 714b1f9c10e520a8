"""`gcheb synth`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.multiplexer import multiplexer_report, read_multiplexer_request, show_multiplexer
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.cli.topology import read_choice, read_request
from gcheb_jax.report.files.output import check_target, touchstone_suffix, write_files
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.synthesis.layout import Choice

if TYPE_CHECKING:
    from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis

_TOUCHSTONE_HELP = "Write the S-parameters as a .s2p file, or for a multiplexer .s3p and up."


@takes_spec
@takes(choice=read_choice, flags=given.Flags)
def synth(
    spec: Spec | MultiplexerSpec,
    choice: Choice,
    flags: given.Flags,
    method: shared.Method = "exchange",
    as_json: shared.Json = False,
    csv: shared.MatrixCsv = None,
    touchstone: Annotated[Path | None, typer.Option(metavar="PATH", help=_TOUCHSTONE_HELP)] = None,
    even_sweep: shared.EvenSweep = False,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Design a filter, or take --order and any --zeros, and give its coupling matrix and physical values."""
    check_target(touchstone, "--touchstone", (touchstone_suffix(spec),))
    request = (
        read_multiplexer_request(spec, choice, flags, method)
        if isinstance(spec, MultiplexerSpec)
        else read_request(spec, choice, flags, method)
    )
    if touchstone is not None and spec.unit is None:
        raise refusal("--touchstone", "a prototype has no frequencies in Hz; give a passband and a unit")
    if even_sweep and touchstone is None:
        raise refusal("--even-sweep", "spaces the frequencies of --touchstone, which is missing")

    start_jax(device)
    from gcheb_jax.report.files.touchstone import render_touchstone
    from gcheb_jax.report.text import network as network_text
    from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis

    synthesis = request.synthesize()
    files = {}
    if csv is not None:
        files[csv] = network_text.matrix_csv(synthesis.matrix)
    if touchstone is not None:
        files[touchstone] = render_touchstone(synthesis, even=even_sweep)
    if isinstance(synthesis, MultiplexerSynthesis):
        write_files(files | multiplexer_report(report, synthesis))
        _show_multiplexer(synthesis, as_json)
    if report is not None:
        from gcheb_jax.report.html.pages import render_report

        files[report] = render_report(synthesis.design, synthesis)
    write_files(files)
    shared.show(synthesis.design, as_json, synthesis.to_dict(), matrix=synthesis.matrix)
    if not as_json:
        network_text.print_synthesis(synthesis)
    shared.finish(synthesis.design.meets_spec)


def _show_multiplexer(synthesis: "MultiplexerSynthesis", as_json: bool) -> NoReturn:
    from gcheb_jax.report.text.multiplexer_network import print_multiplexer_synthesis

    show_multiplexer(synthesis.design, as_json, synthesis.to_dict(), synthesis.matrix)
    if not as_json:
        print_multiplexer_synthesis(synthesis)
    shared.finish(synthesis.design.meets_spec)
