"""`gcheb synth`."""

from pathlib import Path
from typing import Annotated

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.cli.topology import read_choice, read_request
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.synthesis.layout import Choice


@takes_spec
@takes(choice=read_choice, flags=given.Flags)
def synth(
    spec: Spec,
    choice: Choice,
    flags: given.Flags,
    method: shared.Method = "exchange",
    as_json: shared.Json = False,
    csv: shared.MatrixCsv = None,
    touchstone: Annotated[
        Path | None, shared.output_option("--touchstone", (".s2p",), "Write the S-parameters as a .s2p file.")
    ] = None,
    even_sweep: shared.EvenSweep = False,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Design a filter, or take --order and any --zeros, and give its coupling matrix and physical values."""
    request = read_request(spec, choice, flags, method)
    if touchstone is not None and spec.unit is None:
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
