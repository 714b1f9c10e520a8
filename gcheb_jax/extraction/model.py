"""The physical model that is fitted: a coupling matrix with losses, and the lines to the analyser.

A coupling is M (1 + s ω), with one slope s between resonators and another at the ports. Beyond the filter's
own S, each port has a lossless connector and a line:

    S_measured = P (G + T S (I + G* S)⁻¹ T) P,     P = diag exp(−loss − j (phase + delay · offset))
    G = diag Γ exp(2j delay_c · offset),           T = √(I − G G*)

where the connector lies delay_c from the filter. With V the source and load columns of A⁻¹, a change of A
changes the port entries of A⁻¹ by −Vᵀ dA V. So the voltages give the response and its whole Jacobian.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.extraction.rational import PASSES
from gcheb_jax.extraction.window import COLUMNS, ROWS
from gcheb_jax.network.s_parameters import scattering
from gcheb_jax.synthesis.topology import CanonicalForm

Entry = tuple[int, int]  # a row and a column of the matrix, the row not after the column

# The last unknowns, counted from the end.
LINES, SLOPES, CONNECTORS = slice(-14, -8), slice(-8, -6), slice(-6, None)

LOSSLESS_Q = 1e9  # which stands for no loss at all

_SIGNS = np.where(ROWS == COLUMNS, 1, -1)  # S11 = 1 + 2j (A⁻¹)[S, S], and S21 = −2j (A⁻¹)[L, S]
_LEAST_DISSIPATION = 1e-10  # keeps every resonance off the frequency axis


class Model(NamedTuple):
    matrix: Any  # (N + 2) × (N + 2), real: the couplings at the centre frequency
    log_dissipation: Any  # ln δ of each resonator, so that every Q is positive
    lines: Any = np.zeros((3, 2))  # at each port, one way: the phase lag, the delay, and the loss in nepers
    slopes: Any = np.zeros(2)  # of the couplings between resonators, and of those at the ports
    connectors: Any = np.zeros((2, 3))  # a row for each port: Re Γ, Im Γ and the delay from the filter


def folded_entries(order: int, zero_count: int) -> list[Entry]:
    """The folded form with this many finite zeros, wherever they lie."""
    return sorted(CanonicalForm("folded", order, zero_count).pattern)


def with_matrix(model: Model, matrix: np.ndarray) -> Model:
    """The model with an equivalent matrix. If that reverses S21, the second port's phase undoes it."""
    omega = np.linspace(-1.5, 1.5, 16)
    old, new = (scattering(np, each, omega, 0.1)[:, 1, 0] for each in (model.matrix, matrix))
    lines = model.lines.copy()
    lines[0, 1] += np.pi * (np.vdot(old, new).real < 0)
    return model._replace(matrix=matrix, lines=lines)


def unknowns_of(model: Model, entries: np.ndarray) -> np.ndarray:
    """The model as one vector: these entries of the matrix, and then its other fields."""
    return np.concatenate([model.matrix[*entries.T], *(field.ravel() for field in model[1:])])


def model_of(xp: ModuleType, unknowns: Any, entries: Any) -> Model:
    """The inverse of `unknowns_of`. The rest of the matrix is zero, and the entry (0, 0) is padding."""
    couplings, log_dissipation = xp.split(unknowns[: LINES.start], [len(entries)])
    rows, columns = xp.eye(len(log_dissipation) + 2)[entries.T]
    upper = (rows.T * (couplings * (entries[:, 1] > 0))) @ columns
    return Model(
        matrix=upper + xp.triu(upper, 1).T,
        log_dissipation=log_dissipation,
        lines=unknowns[LINES].reshape(3, 2),
        slopes=unknowns[SLOPES],
        connectors=unknowns[CONNECTORS].reshape(2, 3),
    )


def entry_slopes(xp: ModuleType, model: Model) -> Any:
    """The slope s of each entry of the matrix."""
    resonators = np.pad(np.ones(len(model.log_dissipation), bool), 1)
    inner = np.outer(resonators, resonators)
    return xp.where(inner, model.slopes[0], model.slopes[1]) * (1 - np.diag(resonators))


def response(xp: ModuleType, model: Model, omega: Any, offset: Any) -> Any:
    """S11, S21 and S22 as the analyser would see them, of shape (points, 3)."""
    waves = _waves(xp, model, omega, offset)
    return waves.traces * waves.lines


def response_and_jacobian(xp: ModuleType, model: Model, entries: Any, omega: Any, offset: Any) -> Any:
    """`response`, and its derivatives by `unknowns_of` on a last axis."""
    waves = _waves(xp, model, omega, offset)
    left, right = waves.voltages[:, ROWS], waves.voltages[:, COLUMNS]
    i, j = entries.T
    shares = xp.where(i == j, 0.5, 1.0) * (j > 0)
    by_coupling = -2j * shares * (left[..., i] * right[..., j] + left[..., j] * right[..., i])
    at_port = (i == 0) | (j == len(model.matrix) - 1)
    sloped = xp.stack([~at_port & (i != j), at_port], axis=1)
    by_entry = by_coupling * (1 + omega[:, None, None] * entry_slopes(xp, model)[i, j])
    by_slope = omega[:, None, None] * (by_coupling @ (model.matrix[i, j][:, None] * sloped))
    by_dissipation = -2 * xp.exp(model.log_dissipation) * (left * right)[..., 1:-1]
    by_loss = -waves.traces[..., None] * PASSES.T
    by_lines = [1j * by_loss, 1j * offset[:, None, None] * by_loss, by_loss]
    columns = [by_entry, by_dissipation, *by_lines, by_slope, _by_connectors(xp, waves, offset)]
    return waves.traces * waves.lines, xp.concatenate(columns, axis=-1) * waves.lines[..., None]


def pole_responses(model: Model, omega: np.ndarray) -> np.ndarray:
    """What each pole adds to S11, S21 and S22, but for sign, slopes and lines: (order, points, 3)."""
    ports = model.matrix[1:-1, [0, -1]]
    damping = ports @ ports.T + np.diag(np.exp(model.log_dissipation))
    poles, modes = np.linalg.eig(1j * damping - model.matrix[1:-1, 1:-1])
    residues = 2j * (modes.T @ ports)[:, ROWS] * np.linalg.solve(modes, ports)[:, COLUMNS]
    return residues[:, None] / (omega - poles[:, None])[..., None]


class _Waves(NamedTuple):
    """What a wave from each port excites. Frequency is the first axis, and that port the second."""

    voltages: Any  # at the nodes
    leaving: Any  # the wave that leaves the filter at each port
    phases: Any  # exp(2j delay_c · offset)
    reflections: Any  # the diagonal of G
    traces: Any  # S11, S21 and S22 within the lines
    lines: Any  # the factor of the lines on each trace, with the sign of S21


def _waves(xp: ModuleType, model: Model, omega: Any, offset: Any) -> _Waves:
    real, imaginary, delays = model.connectors.T
    phases = xp.exp(2j * delays * offset[:, None])
    reflections, through = (real + 1j * imaginary) * phases, xp.sqrt(1 - real**2 - imaginary**2)
    voltages = _voltages(xp, model, omega)
    s = np.eye(2) + 2j * voltages[..., :: len(model.matrix) - 1]
    entering = through[:, None] * _inverse(xp, np.eye(2) + s * reflections.conj()[:, None])
    leaving = _product(entering, s)
    traces = (reflections[:, None] * np.eye(2) + leaving * through)[:, ROWS, COLUMNS]
    phase, delay, loss = model.lines @ PASSES
    lines = _SIGNS * xp.exp(-loss - 1j * (phase + delay * offset[:, None]))
    return _Waves(_product(entering, voltages), leaving, phases, reflections, traces, lines)


def _voltages(xp: ModuleType, model: Model, omega: Any) -> Any:
    """The source and load rows of A⁻¹, of shape (points, 2, nodes).

    The resonators' part of A is linear in ω. Its modes are found once, which is several times as quick as a
    solve at each frequency.
    """
    order, ends = len(model.log_dissipation), slice(None, None, len(model.matrix) - 1)
    resonators, ports = model.matrix[1:-1, 1:-1], model.matrix[1:-1, ends]
    losses = xp.diag(xp.exp(model.log_dissipation) + _LEAST_DISSIPATION)
    by_omega = xp.linalg.inv(np.eye(order) + resonators * entry_slopes(xp, model)[1:-1, 1:-1])
    shifts, modes = xp.linalg.eig(by_omega @ (resonators - 1j * losses))
    drives = xp.linalg.solve(modes, by_omega @ ports + 0j)
    residues = drives[:, :, None] * xp.concatenate([modes.T, modes.T @ ports], axis=1)[:, None]
    sums = ((1 / (omega[:, None] + shifts)) @ residues.reshape(order, -1)).reshape(-1, 2, order + 2)
    growth = (1 + model.slopes[1] * omega)[:, None, None]
    at_ports = _inverse(
        xp, growth * model.matrix[ends, ends] - growth**2 * sums[..., order:] - 1j * np.eye(2)
    )
    inside = -growth * _product(at_ports, sums[..., :order])
    return xp.concatenate([at_ports[..., :1], inside, at_ports[..., 1:]], axis=-1)


def _by_connectors(xp: ModuleType, waves: _Waves, offset: Any) -> Any:
    """A change of G adds to the reflection, turns back the wave that leaves, and alters T."""
    g, own = waves.reflections[:, None, :, None], (PASSES.T == 2)[..., None]
    phases = waves.phases[:, None, :, None]
    change = xp.concatenate([phases, 1j * phases, 2j * offset[:, None, None, None] * g], axis=-1)
    returned = (waves.leaving[:, ROWS] * waves.leaving[:, COLUMNS])[..., None]
    passed = waves.traces[..., None, None] - (own * g).sum(axis=2, keepdims=True)
    by_through = -(g.conj() * change).real / (1 - (g.conj() * g).real)
    total = own * change - returned * change.conj() + passed * PASSES.T[..., None] * by_through
    return total.reshape(len(offset), 3, 6)


def _product(two_by_two: Any, rows: Any) -> Any:
    """`@`, written out, which is far quicker for many small matrices."""
    return two_by_two[..., :1] * rows[:, :1] + two_by_two[..., 1:] * rows[:, 1:]


def _inverse(xp: ModuleType, two_by_two: Any) -> Any:
    a, b, c, d = two_by_two.reshape(-1, 4).T
    return (xp.stack([d, -b, -c, a], axis=1) * (1 / (a * d - b * c))[:, None]).reshape(-1, 2, 2)
