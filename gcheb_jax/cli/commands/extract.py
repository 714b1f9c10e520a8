"""`gcheb extract`."""

from pathlib import Path
from typing import Annotated

import typer

from gcheb_jax.cli import measured, shared
from gcheb_jax.cli.flag_groups import takes
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.reading.matrix_file import read_matrix_file
from gcheb_jax.reading.overrides import read_band
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.errors import SpecError, naming
from gcheb_jax.spec.notation.normalize import read_unit


@takes(impedance=measured.read_impedance)
def extract(
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help="A band-pass filter's Touchstone file (.s2p).")
    ],
    passband: Annotated[
        list[str] | None,
        typer.Option(metavar="RANGE", help="The band that is -1 to 1, such as 1920-1980MHz."),
    ] = None,
    order: Annotated[int | None, typer.Option(metavar="N", help="The number of resonators.")] = None,
    zero_count: Annotated[int | None, typer.Option(metavar="K", help="The number of finite zeros.")] = None,
    topology: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A topology as in `synth`, or every coupling: S-1,1-2,... Folded if not given.",
        ),
    ] = None,
    matrix: measured.TargetMatrix = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Hz, kHz, MHz, GHz or THz.")
    ] = None,
    impedance: float | None = None,
    as_json: shared.Json = False,
    csv: shared.MatrixCsv = None,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Fit a coupling matrix and Qs to S-parameters.

    The passband, the order and the zero count are told from the data where they are not given.

    Exit status: 0 for a good fit, and 1 for a poor one or one that leaves elements undetermined.
    """
    with naming("--unit"):
        unit = read_unit(unit)
    with naming("--passband"):
        if passband and len(passband) > 1:
            raise SpecError("given twice, but extract is for a filter with one passband")
        band = read_band(passband[0], unit) if passband else None
    band_hz, unit = (None, unit) if band is None else (measured.bandpass_hz(band), band.unit)
    target = None if matrix is None else read_matrix_file(matrix)
    measurement = measured.read_measured(data, impedance)

    start_jax(device)
    from gcheb_jax.extraction import extract as result
    from gcheb_jax.reading.measurement import natural_unit
    from gcheb_jax.report.text import extraction as words
    from gcheb_jax.report.text.network import matrix_csv
    from gcheb_jax.report.text.terminal import console

    found = result.extract(measurement, band_hz, order, zero_count, topology, target=target)
    unit = unit or natural_unit(found.passband_hz[1])
    given = {"passband": band, "order": target or order, "zero count": target or zero_count}
    inferred = [name for name, value in given.items() if value is None]
    files = {}
    if csv is not None and found.good_fit:
        files[csv] = matrix_csv(found.matrix)
    elif csv is not None:
        shared.warn(f"{csv} is not written, since the fit is not good")
    if plot is not None:
        from gcheb_jax.report.plots.tuning import extraction_figure

        files |= shared.picture_file(plot, extraction_figure(found, unit))
    write_files(files)
    if as_json:
        chosen = [name.replace(" ", "_") for name in inferred]
        shared.print_json(found.to_dict() | {"chosen_from_data": chosen})
        measured.warn_of_fit(found)
    else:
        words.print_extraction(console(), found, unit, inferred)
    shared.finish(found.good_fit)
