"""From poles and residues to a folded matrix, from which the polish starts.

Without its lines, and with the sign of S21 reversed, the filter is

    S = −I − 2j Kᵀ (ω + M₀ − j K Kᵀ)⁻¹ K

where K is the N × 2 coupling to the ports. So each residue is −2j k kᵀ, and M₀ = −diag(poles) + j K Kᵀ.
Complex rotations fold that matrix. The real part is the couplings, and the diagonal's imaginary part is −δ.
"""

import numpy as np

from gcheb_jax.extraction.model import Model
from gcheb_jax.extraction.rational import PASSES, RationalFit, other_poles
from gcheb_jax.network.folded import folded

_DISSIPATIONS = (1e-5, 0.5)  # the range of a start's typical δ
_DISSIPATION_TRIALS = 200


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
    """For a one-path analyser. With equal losses δ, the zeros of S22 are those of S11 mirrored about jδ.

    Each pole's residues have rank one, r₁₁ r₂₂ = r₂₁², which decides δ and the line at the second port.
    """
    poles, (s11, s21) = fit.poles, fit.residues.T
    zeros = np.linalg.eigvals(np.diag(poles) - s11 / fit.constants[0])
    mirrored = zeros.conj() + 2j * np.geomspace(*_DISSIPATIONS, _DISSIPATION_TRIALS)[:, None, None]
    s22 = (poles[:, None] - mirrored).prod(axis=2) / other_poles(poles)
    products = s11 * s22
    at_infinity = products.conj() @ s21**2 / np.linalg.norm(products, axis=1) ** 2
    best = np.linalg.norm(at_infinity[:, None] * products - s21**2, axis=1).argmin()
    residues = np.column_stack([s11, s21, at_infinity[best] * s22[best]])
    return fit._replace(residues=residues, constants=np.append(fit.constants, at_infinity[best]))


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
