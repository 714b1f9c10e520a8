"""`gcheb tune`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from gcheb_jax.cli import given, measured, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import has_spec_flags, takes_spec
from gcheb_jax.cli.topology import Request, read_choice, read_request
from gcheb_jax.cli.watching import watch_file
from gcheb_jax.reading.matrix_file import read_matrix_file
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.choices import require_one_passband
from gcheb_jax.spec.errors import naming, refusal
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec, has_limits
from gcheb_jax.synthesis.layout import Choice
from gcheb_jax.verdict.judged_filter import map_of

if TYPE_CHECKING:
    from gcheb_jax.extraction.plausibility import LastSweep
    from gcheb_jax.extraction.tuning import Tuning
    from gcheb_jax.reading.measurement import Measurement
    from gcheb_jax.verdict.measured import JudgedMeasurement


class _Target(NamedTuple):
    passband_hz: tuple[float, float]
    matrix: Any
    zero_count: int | None


def _data_last(command: Callable[..., None]) -> Callable[..., None]:
    """The spec's FILE may be left out for flags, so a lone argument is the data."""

    @functools.wraps(command)
    def run(file: Path | None, data: Path | None, **arguments: Any) -> None:
        if data is None and (file is None or file.suffix.lower() in (".toml", ".json", ".csv", ".xlsx")):
            raise refusal("DATA", "missing; give the spec, and then the filter's Touchstone file")
        if data is None and not has_spec_flags(arguments):
            cause = (
                "missing; `tune` compares with a design. With no spec, `gcheb extract` fits the file alone"
            )
            raise refusal("FILE", cause)
        command(file=data and file, data=data or file, **arguments)

    return run


@_data_last
@takes_spec
@takes(choice=read_choice, flags=given.Flags, impedance=measured.read_impedance)
def tune(
    spec: Spec,
    choice: Choice,
    flags: given.Flags,
    impedance: float | None,
    data: Annotated[
        Path | None, typer.Argument(metavar="DATA", help="The filter's Touchstone file (.s2p).")
    ] = None,
    matrix: measured.TargetMatrix = None,
    previous: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="This filter's last sweep, which keeps the fit to one solution."),
    ] = None,
    no_strays: Annotated[
        bool, typer.Option("--no-strays", help="The filter has only the target's couplings.")
    ] = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Do it again whenever the data file changes.")
    ] = False,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Say which resonators and couplings of a measured filter are off, against the spec's design or --matrix.

    Exit status: 0 for a good fit, and 1 for a poor one or one that leaves elements undetermined.
    """
    assert data is not None
    require_one_passband(spec, "tune")
    measured.bandpass_hz(passband_map(spec))
    first = None if watch else measured.read_measured(data, impedance)
    earlier = None if previous is None else measured.read_measured(previous, impedance)
    if matrix is None:
        request = read_request(spec, choice, flags)
        start_jax(device)
        target = _designed_target(request)
    elif choice != Choice() or not flags.is_band_alone:
        raise refusal("--matrix", "is the whole target, so leave out the flags for a topology and for zeros")
    else:
        target = _given_target(spec, matrix, flags.design_passband)
        start_jax(device)

    from gcheb_jax.extraction.tuning import compare
    from gcheb_jax.verdict.measured import judge_measurement

    def tuned(measurement: "Measurement", last: "LastSweep | None") -> tuple["Tuning", "JudgedMeasurement"]:
        judged = judge_measurement(spec, measurement)
        return compare(measurement, *target, judged=judged, strays=not no_strays, last=last), judged

    with naming("--previous"):
        last = None if earlier is None else tuned(earlier, None)[0].last_sweep
    if earlier is not None and last is None:
        shared.warn("--previous: its fit is poor, so it is not used")

    def run() -> bool:
        nonlocal last
        tuning, judged = tuned(first or measured.read_measured(data, impedance), last)
        last = tuning.last_sweep
        _advise(tuning, judged, as_json, plot, report)
        return tuning.extraction.good_fit

    shared.finish(watch_file(data, run) if watch else run())


def _given_target(spec: Spec, path: Path, design_passband: str | None) -> _Target:
    """The matrix is normalised to the passband, widened by the drift, unless its own band is given."""
    if design_passband is None and (spec.unloaded_q is not None or has_limits(spec)):
        shared.warn("the matrix is taken to be normalised to the passband; if not, give --design-passband")
    mapping = given.read_ripple_band(spec, design_passband)
    return _Target(measured.bandpass_hz(mapping), read_matrix_file(path), None)


def _designed_target(request: Request) -> _Target:
    synthesis = request.synthesize()
    design = synthesis.design
    if not design.meets_spec:
        shared.warn("the target itself does not meet the spec")
    return _Target(measured.bandpass_hz(map_of(design)), synthesis.matrix, len(design.zeros))


def _advise(
    tuning: "Tuning", verdict: "JudgedMeasurement", as_json: bool, plot: Path | None, report: Path | None
) -> None:
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.report.text.tuning import print_tuning

    files: dict[Path, bytes] = {}
    if plot is not None:
        from gcheb_jax.report.plots.tuning import tuning_figure

        files |= shared.picture_file(plot, tuning_figure(tuning, verdict))
    if report is not None:
        from gcheb_jax.report.html.pages import render_tuning

        files[report] = render_tuning(tuning, verdict)
    write_files(files)
    if as_json:
        shared.print_json(tuning.to_dict() | verdict.to_dict())
        measured.warn_of_fit(tuning.extraction)
    else:
        print_tuning(console(), tuning, verdict)
