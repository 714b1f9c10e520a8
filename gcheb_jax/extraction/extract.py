"""`extract`, and the `Extraction` that it returns."""

import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import ArrayLike, Float

from gcheb_jax.extraction.confidence import MAX_RMS_ERROR, Cause
from gcheb_jax.extraction.model import LOSSLESS_Q, Model, response
from gcheb_jax.extraction.polish import errors_of
from gcheb_jax.extraction.rational import rms
from gcheb_jax.extraction.request import ExtractionRequest, checked_request
from gcheb_jax.extraction.topology_fit import TopologyFit, fit_in_topology
from gcheb_jax.extraction.window import AS_MATRIX, coordinates, window_of
from gcheb_jax.extraction.zeros import Evidence, evidence_for, nearest_zeros
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import Measurement, load_measurement
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.json_format import FORMAT_VERSION, jsonable
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.sweep import checked_sweep
from gcheb_jax.synthesis.topology import node_names

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Extraction:
    """The filter that fits a set of S-parameters. Look at `good_fit` before anything else.

    Attributes:
        matrix: The real (N + 2) × (N + 2) coupling matrix, normalised to `passband_hz`, read-only.
            With `coupling_slopes`, it holds the couplings at the centre frequency.
        uncertainty: How far each entry of `matrix` may be off, from noise and from what the model lacks.
        unloaded_q: The Q of each resonator.
        passband_hz: The band that is −1..1 for `matrix`.
        zero_count: The number of finite transmission zeros that the fit was allowed.
        port_phase_deg: The one-way phase lag of the line at each port, at the centre frequency.
        port_delay_ns: The one-way delay of each line.
        port_loss_db: The one-way loss of each line.
        rms_error: The largest complex rms error of S11, S21 and any S22, over |ω| < 2.5.
        converged: Whether the least-squares search reached a minimum.
        faults: Why nothing in the fit can be trusted, in words. Empty if the model does fit.
        undetermined: The entries that the data do not determine: "3" is a resonator, and "3-4" a coupling.
        solution_count: How many matrices of the topology were found with this response. `matrix` is one.
        measurement: The data, as they were read.
        coupling_slopes: A coupling is M (1 + s ω). This is s between resonators, and s at the ports.
            Both are 0 unless the data ask for them.
        connector_reflection: The reflection Γ of a connector in each port's line, if the data ask for one.
        connector_delay_ns: The one-way delay from the filter to each connector.
        doubt: Why entries are `undetermined`: "noise", "misfit" or "rival". None if none is.
    """

    matrix: Matrix = field(repr=False)
    uncertainty: Matrix = field(repr=False)
    unloaded_q: Float[np.ndarray, " order"] = field(repr=False)
    passband_hz: tuple[float, float]
    zero_count: int
    port_phase_deg: tuple[float, ...] = field(repr=False)
    port_delay_ns: tuple[float, ...] = field(repr=False)
    port_loss_db: tuple[float, ...] = field(repr=False)
    rms_error: float
    converged: bool
    faults: tuple[str, ...]
    undetermined: tuple[str, ...]
    solution_count: int = field(repr=False)
    measurement: Measurement = field(repr=False)
    coupling_slopes: tuple[float, ...] = field(default=(0.0, 0.0), repr=False)
    connector_reflection: tuple[complex, ...] = field(default=(0j, 0j), repr=False)
    connector_delay_ns: tuple[float, ...] = field(default=(0.0, 0.0), repr=False)
    doubt: Cause | None = field(default=None, repr=False)

    @property
    def order(self) -> int:
        return len(self.matrix) - 2

    @property
    def good_fit(self) -> bool:
        """Whether the model fits the data, and the data determine every entry of the matrix."""
        return not self.faults and not self.undetermined

    @property
    def resonator_frequencies_hz(self) -> tuple[float, ...]:
        """Where each resonator is tuned: the frequency at which ω = −M[i, i]."""
        return CouplingNetwork(self.matrix, band_of(self)).resonator_frequencies_hz

    @property
    def zeros(self) -> tuple[complex, ...]:
        """The fit's finite transmission zeros in prototype frequency, by their real parts.

        One is left out if the sweep shows a smooth trace in its place.
        """
        return tuple(zero for zero, evidence in self._zeros() if evidence != "contradicted")

    @property
    def extrapolated_zeros(self) -> tuple[complex, ...]:
        """Those of `zeros` that are outside the sweep or under its noise."""
        return tuple(zero for zero, evidence in self._zeros() if evidence == "extrapolated")

    def _zeros(self) -> list[tuple[complex, Evidence]]:
        model, data = fitted_model(self), self.measurement
        omega, s21 = coordinates(data.hz, band_of(self))[0], data.s[:, 1, 0]
        zeros = nearest_zeros(model, self.zero_count).astype(complex).tolist()
        return [(zero, evidence_for(zero, model, omega, s21)) for zero in zeros]

    def to_network(self, frequencies_hz: ArrayLike | None = None) -> "skrf.Network":
        """The fitted two-port as a scikit-rf `Network`. With the slopes and the lines, it overlays the data.

        Args:
            frequencies_hz: Ascending frequencies; by default, those of the data.
        """
        import skrf

        data = self.measurement
        hz = data.hz if frequencies_hz is None else checked_sweep(frequencies_hz)
        z0 = np.stack([np.interp(hz, data.hz, port) for port in data.impedances.T], axis=1)
        s = fitted_traces(self, hz)[:, AS_MATRIX]
        frequency = skrf.Frequency.from_f(hz, unit="Hz")
        return skrf.Network(frequency=frequency, s=s, z0=z0, s_def=data.waves, name="fit")

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb extract --json` prints. A zero is [real, imaginary]."""
        values = {"format_version": FORMAT_VERSION} | {key: getattr(self, key) for key in _JSON_KEYS}
        return jsonable({k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in values.items()})


_JSON_KEYS = (
    *("good_fit", "rms_error", "converged", "faults", "undetermined", "solution_count"),
    *("passband_hz", "order", "zero_count", "zeros", "matrix", "uncertainty", "unloaded_q"),
    *("resonator_frequencies_hz", "port_phase_deg", "port_delay_ns", "port_loss_db"),
    *("extrapolated_zeros", "coupling_slopes", "connector_reflection", "connector_delay_ns", "doubt"),
)


def extract(
    network: "skrf.Network | str | os.PathLike[str]",
    passband_hz: tuple[float, float] | None = None,
    order: int | None = None,
    zero_count: int | None = None,
    topology: Any = None,
    *,
    target: Any = None,
) -> Extraction:
    """Fit a coupling matrix, a Q for each resonator, and a line at each port to a band-pass filter's data.

    Where the data ask for them, couplings change with frequency and a connector reflects. S22 may be missing,
    as from a one-path analyser. A poor fit is returned, not raised: see `Extraction.good_fit`.

    Args:
        network: A scikit-rf `Network`, or the path of a Touchstone file of up to 50 MB.
        passband_hz: The band to which the matrix is normalised. The data are fitted over 2.5 times that,
            or further if resonators lie there.
        order: The number of resonators.
        zero_count: The number of finite transmission zeros, complex ones included. Each of these three
            that is left out comes from the target, or else from the data.
        topology: A name or a pattern of couplings, as `coupling_matrices` takes. The default is the
            topology of the target, and "folded" without one.
        target: The matrix that the filter should have, or a `Synthesis`. Where a topology has several
            matrices with the same response, the one nearest this is taken, with the same signs.

    Raises:
        SpecError: For a bad argument, a file that cannot be read, or a sweep that misses the band.
    """
    request = checked_request(load_measurement(network), passband_hz, order, zero_count, topology, target)
    return extraction_of(request, fit_in_topology(request))


def extraction_of(request: ExtractionRequest, found: TopologyFit, *, may_guess: bool = False) -> Extraction:
    """With `may_guess`, it is no fault that the data leave most of the matrix open."""
    quality = found.confidence
    mostly_open = found.own.undetermined[*np.array(found.fit.entries).T].mean() > 0.5
    band, order, fit = request.band, request.order, found.fit
    whole, hidden = window_of(request.measurement, band, order), quality.hidden_resonances
    error = max(map(rms, errors_of(whole, fit.model).T))
    faults = {
        f"the rms error of {error:.3g} is above {MAX_RMS_ERROR}": not error <= MAX_RMS_ERROR,
        "the search did not converge": not fit.converged,
        "the data leave most of the matrix open": mostly_open and not may_guess,
        f"the data show only {order - hidden} of the {order} resonances": hidden,
    }
    phases, delays, losses = fit.model.lines
    dissipation = np.maximum(np.exp(fit.model.log_dissipation), 1 / band.fractional_width / LOSSLESS_Q)
    return Extraction(
        matrix=_read_only(fit.model.matrix),
        uncertainty=_read_only(quality.matrix),
        unloaded_q=_read_only(1 / band.fractional_width / dissipation),
        passband_hz=(band.low, band.high),
        zero_count=request.zero_count,
        port_phase_deg=tuple(np.angle(np.exp(1j * _principal_phases(phases)), deg=True).tolist()),
        port_delay_ns=tuple((delays / _radians_per_ns(band)).tolist()),
        port_loss_db=tuple((losses * DB_PER_NEPER).tolist()),
        rms_error=error,
        converged=fit.converged,
        faults=tuple(text for text, present in faults.items() if present),
        undetermined=tuple(entry_name(order, *at) for at in np.argwhere(np.triu(quality.undetermined))),
        solution_count=found.solution_count,
        measurement=request.measurement,
        doubt=quality.main_cause(quality.undetermined) if quality.undetermined.any() else None,
        coupling_slopes=tuple(fit.model.slopes.tolist()),
        connector_reflection=tuple((fit.model.connectors[:, :2] @ [1, 1j]).tolist()),
        connector_delay_ns=tuple((fit.model.connectors[:, 2] / _radians_per_ns(band)).tolist()),
    )


def band_of(extraction: Extraction) -> FrequencyMap:
    """The prototype axis of the matrix, in Hz."""
    return FrequencyMap(*extraction.passband_hz, "Hz")


def fitted_model(extraction: Extraction) -> Model:
    band, reflections = band_of(extraction), np.array(extraction.connector_reflection)
    delays = _radians_per_ns(band) * np.array([extraction.port_delay_ns, extraction.connector_delay_ns])
    losses = np.array(extraction.port_loss_db) / DB_PER_NEPER
    return Model(
        matrix=extraction.matrix,
        log_dissipation=-np.log(extraction.unloaded_q * band.fractional_width),
        lines=np.array([np.radians(extraction.port_phase_deg), delays[0], losses]),
        slopes=np.array(extraction.coupling_slopes),
        connectors=np.stack([reflections.real, reflections.imag, delays[1]], axis=1),
    )


def fitted_traces(extraction: Extraction, hz: np.ndarray) -> np.ndarray:
    """The fit's S11, S21 and S22, of shape (points, 3)."""
    band, model = band_of(extraction), fitted_model(extraction)
    blocks = np.array_split(hz, len(hz) // 4096 + 1)  # which bounds the memory
    return np.concatenate([response(np, model, *coordinates(block, band)) for block in blocks])


def entry_name(order: int, row: int, column: int) -> str:
    names = node_names(order)
    return names[row] if row == column else f"{names[row]}-{names[column]}"


def _radians_per_ns(band: FrequencyMap) -> float:
    """The phase by which a nanosecond lags over half the bandwidth."""
    return math.pi * band.width * 1e-9


def _principal_phases(phases: np.ndarray) -> np.ndarray:
    """Half a turn more at both ports changes nothing, so the first port's phase is put within ±90°."""
    return phases - np.pi * np.round(phases[0] / np.pi)


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
