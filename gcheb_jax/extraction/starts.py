"""From poles and residues to a folded matrix, from which the polish starts.

Without its lines, and with the sign of S21 reversed, the filter is

    S = −I − 2j Kᵀ (ω + M₀ − j K Kᵀ)⁻¹ K

where K is the N × 2 coupling to the ports. So each residue is −2j k kᵀ, and M₀ = −diag(poles) + j K Kᵀ.
Complex rotations fold that matrix. The real part is the couplings, and the diagonal's imaginary part is −δ.
"""

import numpy as np

from gcheb_jax.extraction.model import Model
from gcheb_jax.extraction.rational import PASSES, RationalFit
from gcheb_jax.synthesis.rotations import folded

_DISSIPATIONS = (1e-5, 0.5)  # the range of a start's typical δ


def folded_start(fit: RationalFit) -> Model:
    """Exact for exact data, with each resonator's own loss."""
    lines, ports, direct = _without_lines(fit)
    matrix = folded(_bordered(1j * ports @ ports.T - np.diag(fit.poles), ports, direct))
    dissipation = -np.diag(matrix)[1:-1].imag
    typical = np.clip(np.median(dissipation), *_DISSIPATIONS)
    return Model(matrix.real, np.log(np.clip(dissipation, typical / 2, typical * 2)), lines)


def passive_start(fit: RationalFit) -> Model:
    """A less exact start, with equal losses, that is robust to errors in the weak residues.

    A lossless filter is fixed by its poles q and by the direction of each k, whatever its size. With
    the Gramian 2j k kᴴ / (q − q*) = L Lᴴ, the port coupling is L⁻¹ k, and −M₀ is the Hermitian part of
    L⁻¹ diag(q) L.
    """
    lines, ports, direct = _without_lines(fit)
    order = len(fit.poles)
    dissipation = np.clip((fit.poles.imag.sum() - (ports**2).sum().real) / order, *_DISSIPATIONS)
    poles = fit.poles.real + 1j * np.maximum(fit.poles.imag - dissipation, 0.05 * dissipation)
    directions = ports / np.linalg.norm(ports, axis=1, keepdims=True)
    gram = 2j * directions @ directions.conj().T / (poles[:, None] - poles.conj())
    factor = np.linalg.cholesky(gram + 1e-12 * np.diag(np.diag(gram)))
    system = np.linalg.solve(factor, poles[:, None] * factor)
    resonances, modes = np.linalg.eigh((system + system.conj().T) / 2)
    ports = modes.conj().T @ np.linalg.solve(factor, directions)
    real_ports = (ports * np.exp(-0.5j * np.angle((ports**2).sum(axis=1, keepdims=True)))).real
    matrix = folded(_bordered(-np.diag(resonances), real_ports, direct.real))
    return Model(matrix, np.full(order, np.log(dissipation)), lines)


def _without_lines(fit: RationalFit) -> tuple[np.ndarray, np.ndarray, complex]:
    """The terms of the lines; and, with those taken off, K and the coupling from source to load."""
    if len(fit.constants) < PASSES.shape[1]:
        fit = _with_s22(fit)
    lines = -np.log(-fit.constants[::2]) / 2  # S11 and S22 are −1 at infinity
    residues = fit.residues * np.exp(lines @ PASSES) * np.array([1, -1, 1]) / -2j
    direct = fit.constants[1] * np.exp(lines.sum()) / -2j  # S21 at infinity is about −2j M[S, L]
    return np.stack([lines.imag, fit.delays, lines.real]), _port_couplings(residues), direct


def _with_s22(fit: RationalFit) -> RationalFit:
    """For a one-path analyser. Each pole's residues have rank one, and the lines' losses are taken as equal.

    The numerator of S21 is j times a real polynomial, which gives the sum of the lines' phases.
    """
    s11, s21 = fit.residues.T
    offsets = np.linspace(-1, 1, 4 * len(fit.poles))[:, None] - fit.poles
    numerator = (1 / offsets) @ s21 * offsets.prod(axis=1)
    both_lines = np.exp(1j * np.angle(-numerator @ numerator))
    at_infinity = both_lines * fit.constants[0].conj()
    return fit._replace(
        residues=np.column_stack([s11, s21, s21**2 / s11]), constants=np.append(fit.constants, at_infinity)
    )


def _bordered(resonators: np.ndarray, ports: np.ndarray, direct: complex) -> np.ndarray:
    matrix = np.pad(resonators, 1)
    matrix[1:-1, [0, -1]], matrix[[0, -1], 1:-1] = ports, ports.T
    matrix[0, -1] = matrix[-1, 0] = direct
    return matrix


def _port_couplings(residues: np.ndarray) -> np.ndarray:
    """k from k₁², k₁k₂ and k₂². The weaker port's share comes from the product, which is the less noisy."""
    first, product, second = residues.T
    stronger = np.abs(first) >= np.abs(second)
    larger = np.sqrt(np.choose(stronger, [second, first]) + 1e-300)
    pair = np.stack([larger, product / larger], axis=1)
    return np.where(stronger[:, None], pair, pair[:, ::-1])
