"""`gcheb check`."""

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.given_matrix import GivenMatrix, check_matrix, check_multiplexer_matrix
from gcheb_jax.cli.measured import Measured, check_measured, check_measured_multiplexer, read_impedance
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec

_IS_THE_FILTER = "the file is the filter, so leave out"


@takes_spec
@takes(flags=given.Flags, impedance=read_impedance)
def check(
    spec: Spec | MultiplexerSpec,
    flags: given.Flags,
    impedance: float | None,
    matrix: GivenMatrix = None,
    measured: Measured = None,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Judge a filter against the spec: one given by --order and --zeros, a --matrix, or a --measured one."""
    if matrix is not None and measured is not None:
        raise refusal("--matrix", "cannot go with --measured, since each of them is the filter")
    if measured is not None:
        if flags != given.Flags():
            raise refusal("--measured", f"{_IS_THE_FILTER} --zeros and the flags that go with it")
        if isinstance(spec, MultiplexerSpec):
            check_measured_multiplexer(spec, measured, impedance, as_json, plot)
        check_measured(spec, measured, impedance, as_json, plot)
    if impedance is not None:
        raise refusal("--impedance", "needs --measured")
    if matrix is not None:
        if not flags.is_band_alone:
            raise refusal(
                "--matrix",
                f"{_IS_THE_FILTER} --zeros, --reflection-zeros, --prototype and --design-return-loss",
            )
        if isinstance(spec, MultiplexerSpec):
            check_multiplexer_matrix(spec, matrix, flags.design_passband, as_json, plot)
        check_matrix(spec, matrix, flags.design_passband, as_json, plot)
    if isinstance(spec, MultiplexerSpec):
        raise refusal(
            "channels", "give a multiplexer as a --matrix or as --measured, or choose one --channel"
        )
    theirs = given.read_given(spec, flags)
    start_jax(device)
    result = theirs.judged(spec)
    write_files(shared.plot_file(plot, result))
    shared.show(result, as_json)
    shared.finish(result.meets_spec)
