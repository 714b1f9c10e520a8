"""A coupling matrix with all that makes it a network: its ports, its loss and its frequencies."""

from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.rational import dissipation, dissipation_in
from gcheb_jax.network.s_parameters import Rows, scattering
from gcheb_jax.network.stored_energy import resonator_energies
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.requirements import TWO_PORT, Ports

_CHUNK = 256  # frequencies solved at once, which bounds the memory of a long sweep


class CouplingNetwork(NamedTuple):
    matrix: np.ndarray  # real and symmetric
    mapping: FrequencyMap  # to which the matrix is normalised
    # One for all, or one for each resonator, as it counts at the centre of the map. It is inf for no loss.
    unloaded_q: float | tuple[float, ...] | None = None
    ports: tuple[tuple[str, int], ...] = ((TWO_PORT[0], 0), (TWO_PORT[1], -1))  # each name, with its row

    @property
    def order(self) -> int:
        """Every row that is no port is a resonator."""
        return len(self.matrix) - len(self.ports)

    @property
    def delta(self) -> Any:
        """One number, or an array with one for each resonator."""
        if isinstance(self.unloaded_q, tuple):
            return dissipation(np.array(self.unloaded_q), self.mapping.fractional_width)
        return dissipation_in(self.mapping, self.unloaded_q)

    @property
    def port_rows(self) -> Rows:
        return tuple(row % len(self.matrix) for _, row in self.ports)

    @property
    def resonator_frequencies_hz(self) -> tuple[float, ...]:
        """Of a band-pass, as are the values below: the frequency at which ω = −M[i, i]."""
        tuned = np.delete(-np.diag(self.matrix), self.port_rows)
        return tuple(self.mapping.frequency(omega) * self.mapping.hz_per_unit for omega in tuned.tolist())

    def coupling_bandwidth_hz(self, entry: tuple[int, int]) -> float:
        return float(self.matrix[entry]) * (self.mapping.width * self.mapping.hz_per_unit)

    def external_q(self, entry: tuple[int, int]) -> float:
        return 1 / self.mapping.fractional_width / float(self.matrix[entry]) / float(self.matrix[entry])

    def port_count(self, entry: tuple[int, int]) -> int:
        """How many of a coupling's two nodes are ports."""
        return sum(row in entry for row in self.port_rows)

    def two_port(self, path: Ports) -> np.ndarray:
        """The N + 2 matrix between two ports. Any further ports are terminated, and make it complex."""
        rows = {name: row % len(self.matrix) for name, row in self.ports}
        resonators = [row for row in range(len(self.matrix)) if row not in rows.values()]
        kept, others = [rows.pop(path[0]), *resonators, rows.pop(path[1])], list(rows.values())
        own, across = self.matrix[np.ix_(kept, kept)], self.matrix[np.ix_(others, kept)]
        if not others:
            return own
        return own - across.T @ np.linalg.solve(
            self.matrix[np.ix_(others, others)] - 1j * np.eye(len(others)), across
        )

    def s_parameters(
        self,
        frequencies: np.ndarray,
    ) -> np.ndarray:
        """Of shape (points, ports, ports). The frequencies are in the unit of the map."""
        matrix, omega, delta = self.matrix, self.mapping.omegas(frequencies), self.unloaded_q and self.delta
        s = np.concatenate([scattering(np, matrix, chunk, delta, self.port_rows) for chunk in _chunks(omega)])
        return s * _real_network_phases(matrix) if self.mapping.has_one_edge else s

    def energies(self, driven: str, omega: np.ndarray) -> np.ndarray:
        """What `stored_energy` gives with the power at the port of this name: (points, resonators)."""
        arguments = self.delta, self.port_rows, [name for name, _ in self.ports].index(driven)
        return np.concatenate(
            [resonator_energies(np, self.matrix, each, *arguments) for each in _chunks(omega)]
        )


def _chunks(omega: np.ndarray) -> list[np.ndarray]:
    return np.split(omega, range(_CHUNK, omega.size, _CHUNK))


def _real_network_phases(matrix: np.ndarray) -> np.ndarray:
    """Factors that move the load's reference plane by quarter turns, until S21 is positive at ω = 0.

    Each coupling turns the phase by 90°. A band-pass can do that, but a real network that passes DC or
    infinity has a real S21 there.
    """
    s21 = scattering(np, matrix, np.zeros(1), None)[0, 1, 0]
    ports = np.array([1, (1, -1j, -1, 1j)[round(np.angle(s21) / (np.pi / 2)) % 4]])
    return np.outer(ports, ports)
