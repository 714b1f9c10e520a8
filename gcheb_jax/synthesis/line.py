"""A notch as it is built: series resonators across a line, each of which shorts it at one zero.

Without loss, resonator i is the shunt admittance J² / (j (ω − zero)), in units of the line's own. At its zero
it reflects everything, so the first resonator is the one state that holds any energy at the first zero.
Taking that state out of the coupling matrix, and going on with the rest, separates them all: it is the Schur
form of the matrix whose eigenvalues are the zeros. Equal zeros need no special care. In that basis, with m
the source-load coupling, resonator i lies at the electrical distance θ from the source, where

    M[S, i] = ±J cos θ,    M[i, L] / m = ±J sin θ

What is left of m is a constant mismatch at the far end.
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gcheb_jax.network.transversal import transversal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.synthesis.rotations import Matrix, rotated
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.verify import check_points

_TOLERANCE_DB, _DEPTH_DB = 1e-3, 120.0


@dataclass(frozen=True, slots=True)
class Line:
    """Resonators on a line, from the source to the load. Its lengths are the same at every frequency.

    Attributes:
        zeros: Where each resonator is tuned, in ω.
        couplings: Its J, which makes it the shunt admittance J² / (j (ω − zero)) in units of the line's.
        lengths_deg: The N + 1 lines before, between and after the resonators. Any may be 180° longer.
        load_admittance: What must end the line, in the same units. A quarter wave of its square root
            takes that to the line's own admittance.
        resonator_frequencies_hz: The zeros in Hz; None for a prototype.
        bandwidths_hz: The 3 dB width of the notch that each resonator alone would make; None for a prototype.
    """

    zeros: tuple[float, ...]
    couplings: tuple[float, ...]
    lengths_deg: tuple[float, ...]
    load_admittance: float
    resonator_frequencies_hz: tuple[float, ...] | None
    bandwidths_hz: tuple[float, ...] | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def line_of(target: Target, mapping: FrequencyMap) -> Line | None:
    """None unless every zero is finite and real, and the line passes its check against the response."""
    if len(target.zeros) < target.order or np.iscomplexobj(target.zeros):
        return None
    zeros = target.zeros.tolist()
    matrix = _with_zeros_apart(transversal(target.resonances), zeros)
    direct = matrix[0, -1]
    along, across = matrix[0, 1:-1], matrix[1:-1, -1] / direct
    distances = np.arctan2(across, along)
    lengths = np.degrees(np.diff(distances, prepend=0, append=math.pi / 2)) % 180
    couplings = np.hypot(along, across).tolist()
    line = Line(
        tuple(zeros),
        tuple(couplings),
        tuple(lengths.tolist()),
        float(direct**-2),
        *_in_hz(zeros, couplings, mapping),
    )
    return line if _passes(line, target) else None


def _with_zeros_apart(matrix: Matrix, zeros: list[float]) -> Matrix:
    for done, zero in enumerate(zeros):
        rest = slice(1 + done, -1)
        # With no voltage at the load, the source's voltage follows from the load's row.
        held = matrix[rest, rest] - np.outer(matrix[rest, 0], matrix[-1, rest]) / matrix[0, -1]
        rotation = np.eye(len(zeros))
        rotation[done:, done:] = np.linalg.svd(held + zero * np.eye(len(held))).Vh[::-1].T
        matrix = rotated(matrix, rotation)
    return matrix


def _in_hz(zeros: list[float], couplings: list[float], mapping: FrequencyMap) -> tuple[Any, Any]:
    """Alone, a resonator passes half the power at ω = zero ± J² / 2."""
    if mapping.unit is None:
        return None, None

    def hz(omega: float) -> float:
        return mapping.frequency(omega) * mapping.hz_per_unit

    widths = (hz(zero + j * j / 2) - hz(zero - j * j / 2) for zero, j in zip(zeros, couplings, strict=True))
    return tuple(map(hz, zeros)), tuple(widths)


def _passes(line: Line, target: Target) -> bool:
    omega = check_points(target)
    wanted = np.exp(-target.attenuation_db(omega) / DB_PER_NEPER)
    error = np.abs(_transmission(line, omega) - wanted) / np.maximum(
        wanted, math.exp(-_DEPTH_DB / DB_PER_NEPER)
    )
    return bool(DB_PER_NEPER * error.max() <= _TOLERANCE_DB)


def _transmission(line: Line, omega: np.ndarray) -> np.ndarray:
    """|S21|, from the voltage and the current on the way back from the load."""
    voltage, current = np.ones(omega.size, complex), np.full(omega.size, line.load_admittance, complex)
    shunts = [
        j * j / (1j * (omega - zero) + 1e-300) for zero, j in zip(line.zeros, line.couplings, strict=True)
    ]
    for angle, shunt in zip(np.radians(line.lengths_deg)[::-1], [0, *shunts[::-1]], strict=True):
        current = current + shunt * voltage
        cosine, sine = math.cos(angle), 1j * math.sin(angle)
        voltage, current = cosine * voltage + sine * current, sine * voltage + cosine * current
    return 2 * math.sqrt(line.load_admittance) / np.abs(voltage + current)
