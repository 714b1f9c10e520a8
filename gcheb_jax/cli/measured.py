"""What `check --measured`, `extract` and `tune` share: the flags for a data file, and judging one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from gcheb_jax.cli import shared
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.errors import naming, refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.notation.other_values import parse_ohms

if TYPE_CHECKING:
    from gcheb_jax.extraction.extract import Extraction
    from gcheb_jax.reading.measurement import Measurement

_PANEL = "Measured data"
Measured = Annotated[
    Path | None,
    typer.Option(
        "--measured",
        metavar="PATH",
        help="Judge this Touchstone file: .s2p, or a multiplexer's .s3p and up with the common port first.",
        rich_help_panel=_PANEL,
    ),
]
_Impedance = Annotated[
    str | None,
    typer.Option(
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


def bandpass_hz(mapping: FrequencyMap) -> tuple[float, float]:
    if not mapping.bandpass:
        raise refusal(
            "passband", f"a matrix is extracted from a band-pass with a unit, not from a {mapping.kind}"
        )
    return mapping.low * mapping.hz_per_unit, mapping.high * mapping.hz_per_unit


def read_impedance(impedance: _Impedance = None) -> float | None:
    with naming("--impedance"):
        return None if impedance is None else parse_ohms(impedance)


def read_measured(path: Path, impedance: float | None, ports: int = 2) -> "Measurement":
    from gcheb_jax.reading.measurement import load_measurement, renormalised

    measurement = load_measurement(path, ports)
    return measurement if impedance is None else renormalised(measurement, impedance)


def warn_of_fit(extraction: "Extraction") -> None:
    """Beside JSON, what the readable result would have said of a doubtful fit."""
    from gcheb_jax.report.text.extraction import fit_line
    from gcheb_jax.report.text.measured import data_warnings

    shared.warn(*[fit_line(extraction)] * (not extraction.good_fit), *data_warnings(extraction.measurement))


def check_measured(
    spec: Spec, path: Path, impedance: float | None, as_json: bool, plot: Path | None
) -> NoReturn:
    from gcheb_jax.report.text import measured as words
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.measured import judge_measurement

    verdict = judge_measurement(spec, read_measured(path, impedance))
    if plot is not None:
        from gcheb_jax.report.plots.figures import measured_figure

        write_files(shared.picture_file(plot, measured_figure(verdict)))
    if as_json:
        shared.print_json(verdict.to_dict())
        shared.warn(*words.data_warnings(verdict.measurement))
    else:
        words.print_verdict(console(), verdict)
    shared.finish(verdict.verdict.status == "met")


def check_measured_multiplexer(
    spec: MultiplexerSpec, path: Path, impedance: float | None, as_json: bool, plot: Path | None
) -> NoReturn:
    measurement = read_measured(path, impedance, ports=1 + len(spec.channels))
    from gcheb_jax.report.text import measured_multiplexer as words
    from gcheb_jax.report.text.measured import data_warnings
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.verdict.measured import judge_measured_multiplexer

    judged = judge_measured_multiplexer(spec, measurement)
    if plot is not None:
        from gcheb_jax.report.plots.multiplexer import measured_multiplexer_figure

        write_files(shared.picture_file(plot, measured_multiplexer_figure(judged)))
    if as_json:
        shared.print_json(judged.to_dict())
        shared.warn(*words.port_warnings(judged), *data_warnings(measurement))
    else:
        words.print_verdict(console(), judged)
    shared.finish(judged.verdict.status == "met")
