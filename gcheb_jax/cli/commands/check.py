"""`gcheb check`."""

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.model import Spec


@takes_spec
def check(
    spec: Spec,
    zeros: given.Zeros = None,
    prototype: given.Prototype = False,
    design_passband: given.DesignPassband = None,
    design_return_loss: given.DesignReturnLoss = None,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Judge an existing design, given by --order and --zeros, against the mask."""
    theirs = given.read_given(spec, zeros, prototype, design_passband, design_return_loss)
    shared.check_plot(plot)
    start_jax(device)
    from gcheb_jax.search import methods

    result = methods.check(spec, *theirs)
    write_files(shared.plot_file(plot, result))
    shared.show(result, as_json)
    shared.finish(result.meets_spec)
