"""What an engineer needs to choose among the matrices of one filter, and their order of merit."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gcheb_jax.network.s_parameters import node_voltages
from gcheb_jax.synthesis.patterns import coupling_name
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.target import Target


@dataclass(frozen=True, slots=True, eq=False)
class Solution:
    """One of the matrices that realise a filter in a pattern.

    Attributes:
        matrix: The checked coupling matrix.
        sensitivity: The rms change in S11, at the worst frequency of the passband, for independent errors
            of rms 1 in the tuning of every resonator and in every coupling. An error of 1 in the matrix is
            half the bandwidth in tuning, and the whole of it in a coupling bandwidth.
        weakest_coupling: The name of the weakest coupling that is not zero.
        weakest_value: Its entry in the matrix.
        negative_couplings: The names of the negative couplings.
        peak_energy_nj: In a `Synthesis` of a spec with `power_w`, the most that each resonator stores.
    """

    matrix: Matrix = field(repr=False)
    sensitivity: float
    weakest_coupling: str
    weakest_value: float
    negative_couplings: tuple[str, ...]
    peak_energy_nj: tuple[float, ...] | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = ["sensitivity", "weakest_coupling", "weakest_value", "negative_couplings"]
        keys += ["peak_energy_nj"] * (self.peak_energy_nj is not None)
        return {key: getattr(self, key) for key in keys} | {"matrix": self.matrix.tolist()}


def couplings_in(matrix: Matrix) -> dict[str, tuple[int, int]]:
    """The name, row and column of each coupling that is not zero: the main line, and then the rest."""
    entries = sorted(np.argwhere(np.triu(matrix, 1)).tolist(), key=lambda entry: entry[1] - entry[0] > 1)
    return {coupling_name(len(matrix) - 2, (i, j)): (i, j) for i, j in entries}


def ranked(matrices: Iterable[Matrix], target: Target) -> tuple[Solution, ...]:
    """The least sensitive first. Mirror images tie, and are then ordered by their entries."""

    def merit(solution: Solution) -> tuple[Any, ...]:
        entries = solution.matrix.round(5).ravel().tolist()
        return float(f"{solution.sensitivity:.7g}"), len(solution.negative_couplings), entries

    return tuple(sorted((_described(matrix, target) for matrix in matrices), key=merit))


def _described(matrix: Matrix, target: Target) -> Solution:
    values = {name: float(matrix[entry]) for name, entry in couplings_in(matrix).items()}
    weakest = min(values, key=lambda name: round(abs(values[name]), 9))
    negative = tuple(name for name, value in values.items() if value < 0)
    return Solution(matrix, _sensitivity(matrix, target), weakest, values[weakest], negative)


def _sensitivity(matrix: Matrix, target: Target) -> float:
    """With x the source column of A⁻¹, |∂S11/∂M_ii| = 2 |x_i|², and |∂S11/∂M_ij| = 4 |x_i x_j|."""
    energy = np.abs(node_voltages(np, matrix, target.passband_points)[..., 0]) ** 2
    weights = 16 * np.triu(matrix != 0, 1) + 4 * np.diag(np.pad(np.ones(target.order), 1))
    return float(np.sqrt(np.einsum("fi,ij,fj->f", energy, weights, energy).max()))
