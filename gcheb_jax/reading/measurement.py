"""A checked sweep, from a file, from bytes or from a scikit-rf `Network`."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcheb_jax.reading.files import check_file_size, read_bytes
from gcheb_jax.reading.touchstone import parse_touchstone, ports_needed
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.text import printable

MAX_TOUCHSTONE_BYTES = 50_000_000
_LARGEST_S = 100  # 40 dB of gain is no filter, and is most often decibels under the wrong option line


class Measurement(NamedTuple):
    name: str
    hz: NDArray[np.float64]  # strictly ascending
    s: NDArray[np.complex128]  # (points, ports, ports), with S21 at [:, 1, 0]
    impedances: NDArray[np.complex128]  # (points, ports), the references of `s`
    waves: str = "traveling"  # scikit-rf's `s_def`, which matters only where a reference is complex


def load_measurement(source: Any, ports: int = 2) -> Measurement:
    """From the path of a Touchstone file, or a scikit-rf `Network`."""
    if isinstance(source, Measurement):
        return source
    if isinstance(source, str | os.PathLike):
        with naming(printable(str(path := Path(source)))):
            content = read_bytes(path, MAX_TOUCHSTONE_BYTES)
        return measurement_from_bytes(content, path.name, ports)
    import skrf

    if not isinstance(source, skrf.Network):
        raise refusal("network", f"must be a scikit-rf Network or a path, not {type(source).__name__}")
    with naming("network"):
        if not len(source.f):
            raise SpecError("it holds no data")
        if source.nports != ports:
            raise SpecError(f"this is a {source.nports}-port; {ports_needed(ports, str(source.nports))}")
        return _checked(source.name or "network", source.f, source.s, source.z0, source.s_def)


def measurement_from_bytes(content: bytes, name: str = "data.s2p", ports: int = 2) -> Measurement:
    """From the content of a Touchstone file. The name is only a label, and no file is opened."""
    try:
        check_file_size(content, MAX_TOUCHSTONE_BYTES)
        return _checked(name, *parse_touchstone(content, name, ports))
    except (SpecError, np.linalg.LinAlgError) as error:
        raise refusal(printable(name), str(error)) from None


def renormalised(measurement: Measurement, ohms: float) -> Measurement:
    """The same network between terminations of this resistance."""
    from skrf.network import renormalize_s

    if not 0 < ohms < np.inf:
        raise refusal("--impedance", f"must be a number of ohms above 0, not {ohms:g}")
    if not (measurement.impedances.real > 0).all():
        raise refusal("--impedance", "the file's own port impedance is not positive at every frequency")
    _, ports, _ = measurement.s.shape
    for driven, far in np.ndindex(ports, ports):
        if not was_measured(measurement.s[:, far, driven]):
            needed = "four" if ports == 2 else ports**2
            raise refusal(
                "--impedance", f"needs all {needed} S-parameters, and S{far + 1}{driven + 1} is missing"
            )
    impedances = np.full_like(measurement.impedances, ohms)
    s = renormalize_s(measurement.s, measurement.impedances, impedances, s_def=measurement.waves)
    return measurement._replace(s=s, impedances=impedances)


def was_measured(trace: NDArray[np.complex128]) -> bool:
    """An analyser fills the traces that it did not measure with a constant, such as 0 or −200 dB."""
    return bool((trace != trace[0]).any())


def decibels(s: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.maximum(np.abs(s), 1e-16))


def natural_unit(hz: float) -> str:
    """The unit in which an engineer would give this frequency."""
    return "MHz" if hz >= 1e6 else "kHz" if hz >= 1e3 else "Hz"


def describe_hz(low_hz: float, high_hz: float, unit: str | None = None) -> str:
    unit = unit or natural_unit(high_hz)
    return f"{low_hz / HZ_PER_UNIT[unit]:.7g} to {high_hz / HZ_PER_UNIT[unit]:.7g} {unit}"


def describe_sweep(measurement: Measurement, unit: str | None = None) -> str:
    return describe_hz(measurement.hz[0], measurement.hz[-1], unit)


def _checked(name: str, hz: np.ndarray, s: np.ndarray, impedances: np.ndarray, waves: str) -> Measurement:
    """A descending sweep is turned round. Where segments share a frequency, the first reading is kept."""
    if not (np.isfinite(hz).all() and np.isfinite(s).all()):
        raise SpecError("the data hold NaN or an infinite value")
    unique, first = np.unique(hz, return_index=True)
    if len(unique) < 2:
        raise SpecError("the sweep has fewer than two frequencies")
    if unique[0] < 0:
        raise SpecError("the sweep has a negative frequency")
    turns = hz[:-1][np.diff(hz) * np.sign(hz[-1] - hz[0] or 1) < 0]
    if len(turns):
        raise SpecError(f"the sweep turns back after {turns[0]:.10g} Hz; save one sweep a file")
    if (peak := np.abs(s).max()) > _LARGEST_S:
        raise SpecError(f"|S| reaches {peak:.3g}, which no filter does; is RI, MA or DB stated rightly?")
    s, impedances = s[first].astype(complex), impedances[first].astype(complex)
    return Measurement(name, unique.astype(float), s, impedances, waves)
