"""The transversal matrix, straight from the poles.

Alternate poles belong to the even and to the odd mode. Each mode is a lossless one-port, with admittance

    Y(λ) = tan(φ(λ) + α),    φ(λ) = Σ arg(p − λ)

over its own poles p, where tan α is the source-load coupling, negated for the odd mode. The modes are
solved apart, so their nearly equal resonances never meet in one computation.
"""

import math

import numpy as np
from jaxtyping import Complex, Float

from gcheb_jax.network.synthesis.prototype import Prototype

_MOST_STEPS = 200  # a solve that needs more leaves a matrix that fails its check


def transversal(target: Prototype) -> Float[np.ndarray, "nodes nodes"]:
    """Every resonator couples to the source and the load alone. The resonances ascend."""
    alpha = _direct_angle(target)
    even, odd = _mode(target.poles[::-2], alpha), _mode(target.poles[-2::-2], -alpha)
    resonances, source = np.concatenate([even, odd], axis=1)
    load = source * np.repeat([1, -1], [even.shape[1], odd.shape[1]])
    ascending = np.argsort(resonances)

    upper = np.zeros((target.order + 2,) * 2)
    upper[0, 1:-1], upper[1:-1, -1], upper[0, -1] = source[ascending], load[ascending], math.tan(alpha)
    return upper + upper.T - np.diag(np.pad(resonances[ascending], 1))


def _direct_angle(target: Prototype) -> float:
    """At infinity S21/S11 is both −j tan 2α and j / (ε C_N), and C_N is finite there only for k = N."""
    if len(target.zeros) < target.order:
        return 0.0
    zeros = np.array(target.zeros)
    b = np.prod(-np.sign(zeros)) * math.exp(-np.arccosh(np.abs(zeros)).sum())  # C_N(∞) = (b + 1/b) / 2
    return -math.atan(2 * b / (1 + b * b) / target.ripple_factor) / 2


def _mode(poles: Complex[np.ndarray, " n"], alpha: float) -> Float[np.ndarray, "2 n"]:
    """The resonances, where φ + α = (n + ½)π, and their port couplings √(1 / 2φ′)."""
    if poles.size == 0:
        return np.zeros((2, 0))
    wanted = (np.arange(poles.size) + 0.5) * np.pi - alpha
    # At a resonance some pole gives at least its share of φ, and some pole at most its share.
    at_share = poles.real - poles.imag / np.tan(wanted / poles.size)[:, None]
    low, high = at_share.min(axis=1), at_share.max(axis=1)
    at = (low + high) / 2
    for _ in range(_MOST_STEPS):
        offsets = poles - at[:, None]
        # Whole half turns are counted apart from the small remainders, which so keep their digits.
        passed = offsets.real < 0
        remainders = np.angle(np.where(passed, -offsets, offsets)).sum(axis=1)
        miss = remainders + (passed.sum(axis=1) - np.arange(poles.size) - 0.5) * np.pi + alpha
        slope = (poles.imag / np.abs(offsets) ** 2).sum(axis=1)
        low, high = np.where(miss > 0, low, at), np.where(miss > 0, at, high)
        step = np.clip(-miss / slope, (low - high) / 2, (high - low) / 2)  # Newton's, kept in the bracket
        if (np.abs(step) <= np.finfo(float).eps * (np.abs(at) + 1 / slope)).all():
            break
        at = at + step
    return np.stack([at + step, np.sqrt(0.5 / slope)])
