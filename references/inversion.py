"""A second opinion on any verdict: the coupling matrix inverted on a dense grid, in plain NumPy."""

import math
from typing import NamedTuple

import numpy as np

from gcheb_jax import Spec

_HZ = {None: 1.0, "Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


class Figures(NamedTuple):
    margins_db: list[float]  # of each stopband
    insertion_loss_db: float
    return_loss_db: float
    limits: dict[tuple[int, str], float]  # the worst value, by the entry of `passband_limits` and its key
    least_slack: float  # of all requirements, in dB or ns


def _inverted(spec: Spec, matrix: np.ndarray, band: tuple[float, float], f: np.ndarray) -> tuple:
    """A⁻¹ at each frequency, and the nanoseconds in a unit of the prototype's time."""
    low, high = band
    if low <= 0:
        omega, slope = f / high, 1 / high
    elif high == math.inf:
        omega, slope = -low / f, low / f**2
    else:
        omega, slope = (f - low * high / f) / (high - low), (1 + low * high / f**2) / (high - low)
        omega = omega - 1j * math.sqrt(low * high) / (high - low) / (spec.unloaded_q or math.inf)
    inner = np.diag([0, *[1] * (len(matrix) - 2), 0])
    inverse = np.linalg.inv(omega[:, None, None] * inner - 1j * (np.eye(len(inner)) - inner) + matrix)
    return inverse, slope / (2 * np.pi * _HZ[spec.unit]) * 1e9


def curves(spec: Spec, matrix: np.ndarray, band: tuple[float, float], f: np.ndarray) -> np.ndarray:
    """Attenuation, return loss at the worse port, and delay in ns. `band` is the matrix's ripple band."""
    inverse, unit_ns = _inverted(spec, matrix, band, f)
    s11 = np.abs(1 + 2j * inverse[:, [0, -1], [0, -1]]).max(axis=1)
    through = inverse[:, -1, 0] + 1e-300
    delay = ((inverse[:, -1, 1:-1] * inverse[:, 1:-1, 0]).sum(axis=1) / through).imag
    return np.array([-20 * np.log10(2 * np.abs(through)), -20 * np.log10(s11 + 1e-300), delay * unit_ns])


def passbands(spec: Spec) -> list[tuple[float, float, float]]:
    """The edges and the return loss of each."""
    lowest = 0.0 if spec.unit else -math.inf
    several = [(max(b.low, lowest), b.high, b.return_loss_db or spec.return_loss_db) for b in spec.passbands]
    return several or [(*(spec.passband or (-1.0, 1.0)), spec.return_loss_db)]


def figures(spec: Spec, matrix: np.ndarray, band: tuple[float, float], points: int = 1501) -> Figures:
    first, last = band if spec.passbands else spec.passband or (-1.0, 1.0)
    crowded = (1 - np.cos(np.linspace(0, np.pi, points))) / 2
    scale = first if last == math.inf else last - first

    def over(low: float, high: float) -> np.ndarray:
        """Crowded towards both ends, and for a long range towards the passband."""
        low, high = low - spec.drift, min(high + spec.drift, 1e4 * max(first, scale))
        low = max(low, 1e-4 * (first or last)) if spec.unit else max(low, -1e4)
        near, far = (high, low) if high <= first else (low, high)
        logarithmic = near + np.sign(far - near) * np.geomspace(1e-4 * scale, abs(far - near) + scale, points)
        return curves(spec, matrix, band, np.clip([*(low + (high - low) * crowded), *logarithmic], low, high))

    middle = min((first + last) / 2 if first else 0.0, 1e4 * scale)
    reference = curves(spec, matrix, band, middle + spec.drift * np.linspace(-1, 1, 21))[0].max()
    margins = [
        over(each.low, each.high)[0].min() - each.attenuation_db - reference * each.relative
        for each in spec.stopbands
    ]
    passing = [(*over(low, high)[:2], level_db) for low, high, level_db in passbands(spec)]
    most_loss = max(loss.max() for loss, _, _ in passing)
    slacks = [*margins, *(match.min() - level_db for _, match, level_db in passing)]
    slacks.append((spec.insertion_loss_db or math.inf) - most_loss)
    limits: dict[tuple[int, str], float] = {}
    for index, each in enumerate(spec.passband_limits):
        for low, high, _ in passbands(spec):
            part, _, delay = over(low if each.from_ is None else each.from_, each.to or high)
            worst = {"insertion_loss_db": part.max(), "flatness_db": np.ptp(part)}
            worst |= {"group_delay_ns": delay.max(), "delay_variation_ns": np.ptp(delay)}
            for key in filter(lambda key, each=each: getattr(each, key), worst):
                limits[index, key] = max(worst[key], limits.get((index, key), -math.inf))
                slacks.append(getattr(each, key) - worst[key])
    return Figures(margins, most_loss, min(match.min() for _, match, _ in passing), limits, min(slacks))


def line_s21(line, omega: np.ndarray) -> np.ndarray:
    """Of resonators on a line, from the product of their ABCD matrices."""
    total = np.eye(2, dtype=complex)
    for index, degrees in enumerate(line.lengths_deg):
        cosine, sine = math.cos(math.radians(degrees)), 1j * math.sin(math.radians(degrees))
        total = total @ np.array([[cosine, sine], [sine, cosine]])
        if index < len(line.zeros):
            admittance = line.couplings[index] ** 2 / (1j * (omega - line.zeros[index]))
            total = total @ (np.eye(2) + admittance[:, None, None] * np.array([[0, 0], [1, 0]]))
    return 2 * math.sqrt(line.load_admittance) / (total @ np.array([1, line.load_admittance])).sum(axis=1)


def peak_energies_nj(
    spec: Spec, matrix: np.ndarray, band: tuple[float, float], points: int = 4001
) -> np.ndarray:
    """The most that each resonator stores at the spec's power, over its passbands and its drift."""
    f = np.concatenate(
        [np.linspace(low - spec.drift, high + spec.drift, points) for low, high, _ in passbands(spec)]
    )
    inverse, unit_ns = _inverted(spec, matrix, band, f)
    return spec.power_w * (2 * np.abs(inverse[:, 1:-1, 0]) ** 2 * unit_ns[:, None]).max(axis=0)
