"""The physical model that is fitted: real couplings, a loss in each resonator, and a line at each port.

    S_measured = P S(M − j diag δ) P,    P = diag exp(−loss − j (phase + slope · offset))

With V the source and load columns of A⁻¹, a change of M changes the port entries of A⁻¹ by −Vᵀ dM V.
So one solve at each frequency gives the response and its whole Jacobian.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.extraction.rational import PASSES
from gcheb_jax.extraction.window import COLUMNS, ROWS
from gcheb_jax.network.s_parameters import node_voltages, scattering
from gcheb_jax.response.matrix import transmission_zeros
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.synthesis.topology import CanonicalForm

Entry = tuple[int, int]  # a row and a column of the matrix, the row not after the column

_SIGNS = np.where(ROWS == COLUMNS, 1, -1)  # S11 = 1 + 2j (A⁻¹)[S, S], and S21 = −2j (A⁻¹)[L, S]


class Model(NamedTuple):
    matrix: Any  # (N + 2) × (N + 2), real
    log_dissipation: Any  # ln δ of each resonator, so that every Q is positive
    ports: Any  # 3 × 2: the one-way phase lag, its slope with the offset, and the loss in nepers


def folded_entries(order: int, zero_count: int) -> list[Entry]:
    """The folded form with this many finite zeros, wherever they lie."""
    return sorted(CanonicalForm("folded", order, zero_count).pattern)


def with_matrix(model: Model, matrix: np.ndarray) -> Model:
    """The model with an equivalent matrix. If that reverses S21, the second port's phase undoes it."""
    omega = np.linspace(-1.5, 1.5, 16)
    old, new = (scattering(np, each, omega, 0.1)[:, 1, 0] for each in (model.matrix, matrix))
    ports = model.ports.copy()
    ports[0, 1] += np.pi * (np.vdot(old, new).real < 0)
    return Model(matrix, model.log_dissipation, ports)


def unknowns_of(model: Model, entries: np.ndarray) -> np.ndarray:
    """The model as one vector: these entries of the matrix, then the resonators' losses, then the ports."""
    return np.concatenate([model.matrix[*entries.T], model.log_dissipation, model.ports.ravel()])


def model_of(xp: ModuleType, unknowns: Any, entries: Any, order: int) -> Model:
    """The inverse of `unknowns_of`. The rest of the matrix is zero, and the entry (0, 0) is padding."""
    couplings, log_dissipation, ports = xp.split(unknowns, [len(entries), len(entries) + order])
    rows, columns = xp.eye(order + 2)[entries.T]
    upper = (rows.T * (couplings * (entries[:, 1] > 0))) @ columns
    return Model(upper + xp.triu(upper, 1).T, log_dissipation, ports.reshape(3, 2))


def response(xp: ModuleType, model: Model, omega: Any, offset: Any) -> Any:
    """S11, S21 and S22 as the analyser would see them, of shape (points, 3)."""
    s = scattering(xp, model.matrix, omega, xp.exp(model.log_dissipation))
    return s[:, ROWS, COLUMNS] * _lines(xp, model, offset)


def response_and_jacobian(xp: ModuleType, model: Model, entries: Any, omega: Any, offset: Any) -> Any:
    """`response`, and its derivatives by `unknowns_of` on a last axis."""
    voltages = node_voltages(xp, model.matrix, omega, xp.exp(model.log_dissipation)).transpose(0, 2, 1)
    left, right, lines = voltages[:, ROWS], voltages[:, COLUMNS], _lines(xp, model, offset)
    s = ((_SIGNS > 0) + 2j * _SIGNS * voltages[:, COLUMNS, -ROWS]) * lines

    i, j = entries.T
    shares = xp.where(i == j, 0.5, 1.0) * (j > 0)
    by_entry = shares * (left[..., i] * right[..., j] + left[..., j] * right[..., i])
    by_dissipation = -1j * xp.exp(model.log_dissipation) * (left * right)[..., 1:-1]
    inside = -2j * (_SIGNS * lines)[..., None] * xp.concatenate([by_entry, by_dissipation], axis=-1)
    by_loss = -s[..., None] * PASSES.T
    by_ports = [1j * by_loss, 1j * offset[:, None, None] * by_loss, by_loss]
    return s, xp.concatenate([inside, *by_ports], axis=-1)


def pole_responses(model: Model, omega: np.ndarray) -> np.ndarray:
    """What each pole adds to S11, S21 and S22, but for sign and lines, of shape (order, points, 3)."""
    ports = model.matrix[1:-1, [0, -1]]
    damping = ports @ ports.T + np.diag(np.exp(model.log_dissipation))
    poles, modes = np.linalg.eig(1j * damping - model.matrix[1:-1, 1:-1])
    residues = 2j * (modes.T @ ports)[:, ROWS] * np.linalg.solve(modes, ports)[:, COLUMNS]
    return residues[:, None] / (omega - poles[:, None])[..., None]


def _lines(xp: ModuleType, model: Model, offset: Any) -> Any:
    phase, slope, loss = model.ports @ PASSES
    return xp.exp(-loss - 1j * (phase + slope * offset[:, None]))


def nearest_zeros(matrix: np.ndarray, count: int) -> np.ndarray:
    """The `count` transmission zeros nearest ω = 0, in the order of their real parts."""
    try:
        return np.sort(transmission_zeros(matrix)[:count])
    except SpecError:  # a failed fit may pass nothing
        return np.empty(0, complex)
