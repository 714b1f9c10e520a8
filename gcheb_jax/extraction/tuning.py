"""Compare an extracted matrix with its target, and say what to correct."""

from typing import Any, Literal, NamedTuple

import numpy as np

from gcheb_jax.extraction.extract import Extraction, band_of, entry_name, extraction_of
from gcheb_jax.extraction.model import Entry, Model, response, response_and_jacobian
from gcheb_jax.extraction.request import checked_request
from gcheb_jax.extraction.strays import with_strays
from gcheb_jax.extraction.topology_fit import fit_in_topology
from gcheb_jax.extraction.window import coordinates
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.synthesis.rotations import Matrix

ElementKind = Literal["resonator", "coupling", "port", "stray"]

_MIN_DEVIATION = 5e-4  # of an entry of the matrix; no screw is set more finely


class Deviation(NamedTuple):
    """One element, measured and wanted.

    In Hz, a resonator has its frequency, a coupling M (f₂ − f₁), and a port M² (f₂ − f₁), which is f₀ over
    its external Q.
    """

    name: str  # such as "3", "3-4" or "S-1"
    kind: ElementKind
    measured_hz: float
    target_hz: float
    error_hz: float  # positive for a resonator that is high, and for a coupling that is too strong
    uncertainty_hz: float
    effect: float  # the rms change of the reflections over the passband, if this alone were off
    determined: bool
    significant: bool  # determined, and off by more than its uncertainty
    rivals: tuple[str, ...] = ()  # strays that would explain the data as well as this one


class Tuning(NamedTuple):
    extraction: Extraction
    target: Matrix
    deviations: tuple[Deviation, ...]  # resonators, the main line, and the rest; none for a poor fit

    @property
    def corrections(self) -> list[Deviation]:
        """The significant deviations, the largest effect first. Strays have no screw, and are left out."""
        found = [each for each in self.deviations if each.significant and each.kind != "stray"]
        return sorted(found, key=lambda each: -each.effect)

    @property
    def strays(self) -> list[Deviation]:
        return [each for each in self.deviations if each.significant and each.kind == "stray"]

    def to_dict(self) -> dict[str, Any]:
        """The keys of `Extraction.to_dict`, and these."""
        lists = {"corrections": self.corrections, "strays": self.strays, "elements": self.deviations}
        data = {key: [each._asdict() for each in found] for key, found in lists.items()}
        return self.extraction.to_dict() | jsonable(data | {"target": self.target.tolist()})


def compare(
    measurement: Measurement, passband_hz: tuple[float, float], target: Matrix, zero_count: int | None = None
) -> Tuning:
    """`target` is normalised to `passband_hz`, and its couplings are the filter's topology."""
    request = checked_request(measurement, passband_hz, None, zero_count, None, target)
    assert request.target is not None
    found = fit_in_topology(request)
    fit, strays = with_strays(request.window, found.fit, request.target)
    ambiguity = found.ambiguity
    for stray in strays:
        spread = np.abs([0 * ambiguity, *stray.rivals.values()]).max(axis=0)
        spread[stray.entry] = spread[stray.entry[::-1]] = 0  # its position is uncertain, and its size is not
        ambiguity = ambiguity + spread
    extraction = extraction_of(request, found._replace(fit=fit, ambiguity=ambiguity))
    if extraction.faults:
        return Tuning(extraction, request.target, ())

    entries = sorted(fit.entries, key=lambda entry: (min(entry[1] - entry[0], 2), entry))
    rivals = {s.entry: tuple(entry_name(request.order, *rival) for rival in s.rivals) for s in strays}
    sensitivities = _sensitivities(extraction, request.target, entries)
    deviations = [
        _deviation(extraction, request.target, entry, sensitivity)._replace(rivals=rivals.get(entry, ()))
        for entry, sensitivity in zip(entries, sensitivities, strict=True)
    ]
    return Tuning(extraction, request.target, tuple(deviations))


def target_traces(tuning: Tuning, hz: np.ndarray) -> np.ndarray:
    """The target's S11, S21 and S22, with the Q that the filter has, if that is known."""
    model = _target_model(tuning.extraction, tuning.target)
    return response(np, model, *coordinates(hz, band_of(tuning.extraction)))


def _target_model(extraction: Extraction, target: Matrix) -> Model:
    q = 1e9 if extraction.faults else np.median(extraction.unloaded_q)
    log_dissipation = np.full(extraction.order, -np.log(q * band_of(extraction).fractional_width))
    return Model(target, log_dissipation, np.zeros((3, 2)))


def _sensitivities(extraction: Extraction, target: Matrix, entries: list[Entry]) -> list[float]:
    """The rms of dS11 / dM and dS22 / dM over the target's passband."""
    model, omega = _target_model(extraction, target), np.linspace(-1, 1, 101)
    _, jacobian = response_and_jacobian(np, model, np.array(entries), omega, omega)
    return np.sqrt(np.mean(np.abs(jacobian[:, ::2, : len(entries)]) ** 2, axis=(0, 1))).tolist()


def _deviation(extraction: Extraction, target: Matrix, entry: Entry, sensitivity: float) -> Deviation:
    band, (row, column) = band_of(extraction), entry
    value, wanted = float(extraction.matrix[entry]), float(target[entry])
    uncertainty = float(extraction.uncertainty[entry])
    kind: ElementKind = "resonator" if row == column else "stray" if wanted == 0 else "coupling"
    if kind == "coupling" and CouplingNetwork(target, band).port_count(entry) == 1:
        kind = "port"

    def in_hz(m: float) -> float:
        if kind == "resonator":
            return band.frequency(-m)
        return m * band.width * (abs(m) if kind == "port" else 1)

    name = entry_name(extraction.order, row, column)
    determined = name not in extraction.undetermined
    error = in_hz(value) - in_hz(wanted)
    return Deviation(
        name=name,
        kind=kind,
        measured_hz=in_hz(value),
        target_hz=in_hz(wanted),
        error_hz=error if kind == "resonator" else error * np.sign(wanted or value).item(),
        uncertainty_hz=abs(in_hz(value + uncertainty) - in_hz(value - uncertainty)) / 2,
        effect=abs(value - wanted) * sensitivity,
        determined=determined,
        significant=determined and abs(value - wanted) > max(uncertainty, _MIN_DEVIATION),
    )
