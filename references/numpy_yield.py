"""A plain NumPy Monte Carlo of a band-pass: a batched solve on a grid. It uses no formula of the package."""

import numpy as np

from gcheb_jax import Spec, Synthesis
from references.inversion import passbands

HZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def built_matrices(
    synthesis: Synthesis, frequency_sigma_hz: float, coupling_sigma: float, samples: int, seed: int
) -> np.ndarray:
    generator, matrix = np.random.default_rng([seed, 1]), synthesis.matrix
    errors = np.triu(generator.standard_normal((samples, *matrix.shape)), 1)
    built = matrix * (1 + coupling_sigma * (errors + errors.transpose(0, 2, 1)))
    resonators = np.arange(1, len(matrix) - 1)
    tuned = generator.normal(
        synthesis.resonator_frequencies_hz, frequency_sigma_hz, (samples, resonators.size)
    )
    built[:, resonators, resonators] = -_omega(tuned, synthesis.design.design_passband_hz)
    return built


def _omega(hz: np.ndarray, band_hz: tuple) -> np.ndarray:
    low, high = band_hz
    return (hz - low * high / hz) / (high - low)


def curves(matrices: np.ndarray, band_hz: tuple, unloaded_q: float | None, hz: np.ndarray) -> dict:
    """The loss, the worse port's return loss and the delay in ns: a row for each matrix."""
    (low, high), size = band_hz, matrices.shape[-1]
    ports = np.diag([1.0] + [0.0] * (size - 2) + [1.0])
    shifted = _omega(hz, band_hz) - 1j * np.sqrt(low * high) / (high - low) / (unloaded_q or np.inf)
    system = matrices[:, None] + (shifted[:, None, None] * (np.eye(size) - ports) - 1j * ports)
    source, load = np.moveaxis(np.linalg.solve(system, ports[:, [0, -1]]), -1, 0)
    reflection = np.maximum(abs(1 + 2j * source[..., 0]), abs(1 + 2j * load[..., -1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        delay = ((source * load)[..., 1:-1].sum(axis=-1) / source[..., -1]).imag
        return {
            "loss": -20 * np.log10(2 * abs(source[..., -1])),
            "match": -20 * np.log10(reflection),
            "delay": delay * (1 + low * high / hz**2) / (high - low) / (2 * np.pi) * 1e9,
        }


def margins(spec: Spec, matrices: np.ndarray, band_hz: tuple, points: int, stopband_points: int) -> dict:
    """What each matrix has to spare, by the key, the lower edge and the limit of each requirement."""
    scale, (first, last), found = HZ[spec.unit], spec.passband or np.divide(band_hz, HZ[spec.unit]), {}

    def over(low: float, high: float, count: int) -> dict:
        """Points crowd towards both ends of a range. An open end is followed over three decades."""
        low, high = max(low - spec.drift, first / 1e3), min(high + spec.drift, last * 1e3)
        angles = np.arctan(_omega(np.array([low, high]) * scale, band_hz))
        omega = np.tan(angles.mean() - np.diff(angles) / 2 * np.cos(np.linspace(0, np.pi, count)))
        half = omega * (band_hz[1] - band_hz[0]) / 2
        return curves(matrices, band_hz, spec.unloaded_q, half + np.sqrt(half**2 + np.prod(band_hz)))

    for low, high, match_db in passbands(spec):
        passband = over(low, high, points)
        found["return_loss_db", low, match_db] = passband["match"].min(axis=1) - match_db
        if limit := spec.insertion_loss_db:
            found["insertion_loss_db", low, limit] = limit - passband["loss"].max(axis=1)
    for entry in spec.passband_limits:
        part = over(entry.from_ or first, entry.to or last, points)
        worst = {
            "insertion_loss_db": part["loss"].max(axis=1),
            "flatness_db": np.ptp(part["loss"], axis=1),
            "group_delay_ns": part["delay"].max(axis=1),
            "delay_variation_ns": np.ptp(part["delay"], axis=1),
        }
        for key, value in worst.items():
            if limit := getattr(entry, key):
                found[key, entry.from_ or first, limit] = limit - value
    for band in spec.stopbands:
        base = over((first + last) / 2, (first + last) / 2, 21)["loss"].max(axis=1) if band.relative else 0
        least = over(band.low, band.high, stopband_points)["loss"].min(axis=1)
        found["attenuation_db", max(band.low, 0), band.attenuation_db] = least - base - band.attenuation_db
    return found


def passing(synthesis: Synthesis, matrices: np.ndarray, points: int, stopband_points: int) -> np.ndarray:
    """Whether each matrix meets a spec that is not mirrored."""
    spec, band_hz = synthesis.design.spec, synthesis.design.design_passband_hz
    chunks = np.array_split(matrices, 1 + len(matrices) // 20)
    found = [margins(spec, chunk, band_hz, points, stopband_points) for chunk in chunks]
    return np.concatenate([np.min(list(each.values()), axis=0) >= 0 for each in found])
