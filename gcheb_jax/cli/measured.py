"""What `check --measured`, `extract` and `tune` share: the flags for a data file, and judging one."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from gcheb_jax.cli import shared
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import Spec

if TYPE_CHECKING:
    from gcheb_jax.extraction.extract import Extraction
    from gcheb_jax.extraction.tuning import Tuning
    from gcheb_jax.reading.measurement import Measurement

_PANEL = "Measured data"
Measured = Annotated[
    Path | None,
    typer.Option(
        "--measured", metavar="PATH", help="Judge this Touchstone file (.s2p).", rich_help_panel=_PANEL
    ),
]
Impedance = Annotated[
    float | None,
    typer.Option(
        "--impedance",
        metavar="OHMS",
        help="Renormalise the data to this. Otherwise the file's own reference impedance is used.",
        rich_help_panel=_PANEL,
    ),
]
TargetMatrix = Annotated[
    Path | None,
    typer.Option(
        "--matrix",
        metavar="PATH",
        help="The target: an N + 2 matrix in CSV, whose couplings are the topology.",
    ),
]


def bandpass_of(spec: Spec) -> FrequencyMap:
    mapping = passband_map(spec)
    if not mapping.bandpass:
        raise SpecError(
            f"passband: a matrix is extracted from a band-pass with a unit, not from a {mapping.kind}"
        )
    return mapping


def in_hz(spec: Spec, band: FrequencyMap) -> tuple[float, float]:
    scale = HZ_PER_UNIT[spec.unit or "Hz"]
    return band.low * scale, band.high * scale


def read_measured(path: Path, impedance: float | None) -> "Measurement":
    from gcheb_jax.reading.measurement import load_measurement, renormalised

    measurement = load_measurement(path)
    return measurement if impedance is None else renormalised(measurement, impedance)


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def warn_of_fit(extraction: "Extraction") -> None:
    """Beside JSON, what the readable result would have said of a doubtful fit."""
    from gcheb_jax.report.text.measured import data_warnings
    from gcheb_jax.report.text.tuning import fit_line

    warn([fit_line(extraction)] * (not extraction.good_fit) + data_warnings(extraction.measurement))


def fit_plot_file(
    path: Path | None, spec: Spec, extraction: "Extraction", tuning: "Tuning | None" = None
) -> dict[Path, bytes]:
    if path is None:
        return {}
    from gcheb_jax.report.plots.response import figure_bytes
    from gcheb_jax.report.plots.tuning import fit_figure

    return {path: figure_bytes(fit_figure(spec, extraction, tuning), path)}


def check_measured(
    spec: Spec, path: Path, impedance: float | None, as_json: bool, plot: Path | None
) -> NoReturn:
    from gcheb_jax.report.text import measured as words
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.measured import judge_measurement

    verdict = judge_measurement(spec, read_measured(path, impedance))
    if plot is not None:
        from gcheb_jax.report.plots.measured import measured_figure
        from gcheb_jax.report.plots.response import figure_bytes

        write_files({plot: figure_bytes(measured_figure(verdict), plot)})
    if as_json:
        shared.print_json(verdict.to_dict())
        warn(words.data_warnings(verdict.measurement))
    else:
        words.print_verdict(console(), verdict)
    shared.finish(verdict.verdict.status == "met")
