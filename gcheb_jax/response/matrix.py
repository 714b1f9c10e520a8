"""The zeros and poles of any real coupling matrix, from eigenvalues, so that its extrema can be located.

With the ports terminated, det A is a polynomial in ω whose roots are the poles. The same determinant with
one port's termination negated is the numerator of that port's reflection. The numerator of S21 is that of
the transfer admittance Y21 = M[S, L] − cᵀ (ω + M_r)⁻¹ b, where M_r couples the resonators, and b and c couple
them to the source and to the load.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals, qr

from gcheb_jax.filter.rational import Curves, DelayScale, Rational
from gcheb_jax.network.s_parameters import scattering
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.synthesis.rotations import Matrix

Roots = NDArray[np.complex128]

_ROUNDING = 1e-13  # a coupling this much weaker than the strongest is none
_HIDDEN_WIDTH = 1e-12  # a resonance this narrow is one that neither port can reach
_PROBES = np.tan(np.linspace(-1.5, 1.53, 24))  # where the rationals are checked, and beside each pole
_AGREEMENT = 1e-6, 1e-11  # in |S|: relative, and absolute


def port_responses(matrix: Matrix, delta: float, delay_scale: DelayScale) -> tuple[Curves, Curves]:
    """The curves of a matrix with the loss δ: with the return loss of the source, and with that of the load.

    Raises:
        SpecError: If nothing passes from the source to the load.
        ArithmeticError: If the zeros and poles fail their check against an inversion of the matrix.
    """
    poles = _terminated_roots(matrix, [-1j, -1j])
    hidden = poles.imag < _HIDDEN_WIDTH
    seen = poles[~hidden]
    omega = np.append(_PROBES, seen.real + np.maximum(0.7 * seen.imag, 1e-3))
    solved = np.abs(scattering(np, matrix, omega, delta))

    def rational(zeros: Roots, magnitudes: NDArray[np.float64]) -> Rational:
        return _fitted(_without_nearest(zeros, poles[hidden]), seen, delta, omega, magnitudes)

    s21 = rational(_transmission_zeros(matrix), solved[:, 1, 0])
    s11 = rational(_terminated_roots(matrix, [1j, -1j]), solved[:, 0, 0])
    s22 = rational(_terminated_roots(matrix, [-1j, 1j]), solved[:, 1, 1])
    return Curves(s21, s11, delay_scale), Curves(s21, s22, delay_scale)


def finite_zeros(s21: Rational, delta: float) -> Roots:
    """The transmission zeros that the response has without its loss δ."""
    return (s21.root + 1j * (s21.depth - delta))[s21.slope != 0]


def _terminated_roots(matrix: Matrix, terminations: list[complex]) -> Roots:
    """The finite roots of det A, with these in place of −j at the two ports."""
    ports = [0, len(matrix) - 1]
    closed = matrix.astype(complex)
    closed[ports, ports] += terminations
    return _pencil_roots(closed, np.pad(np.ones(len(matrix) - 2), 1))


def _pencil_roots(constant: NDArray[Any], diagonal: NDArray[np.float64]) -> Roots:
    """The finite roots of det(constant + ω diag(diagonal)), nearest first."""
    roots = eigvals(-constant, np.diag(diagonal))
    roots = roots[np.argsort(np.abs(roots))][: np.count_nonzero(diagonal)]
    return roots[np.isfinite(roots)]


def _transmission_zeros(matrix: Matrix) -> Roots:
    """The finite zeros of S21. Those at infinity are removed first, since rounding would scatter them.

    While nothing couples the source to the load, rotate the resonators until the source drives only one.
    That one then stands for the source of a filter with one resonator fewer, and the same finite zeros.
    """
    negligible = _ROUNDING * np.abs(matrix).max()
    while abs(matrix[0, -1]) <= negligible:
        if len(matrix) == 2 or np.linalg.norm(matrix[0, 1:-1]) <= negligible:
            raise SpecError("matrix: nothing passes from the source to the load")
        rotation = np.eye(len(matrix))
        rotation[1:-1, 1:-1] = qr(matrix[1:-1, :1])[0]
        matrix = (rotation.T @ matrix @ rotation)[1:, 1:]
    # The minor of A without the load's row and the source's column, with the source's row put last.
    minor = np.roll(matrix[:-1, 1:], -1, axis=0)
    return _pencil_roots(minor, np.append(np.ones(len(matrix) - 2), 0))


def _without_nearest(zeros: Roots, cancelled: Roots) -> Roots:
    for pole in cancelled[: zeros.size]:
        zeros = np.delete(zeros, np.abs(zeros - pole).argmin())
    return zeros


def _fitted(zeros: Roots, poles: Roots, delta: float, omega: Any, magnitudes: Any) -> Rational:
    """The rational with these roots, scaled to the largest of the magnitudes and checked against them all."""
    if not poles.size:
        raise SpecError("matrix: no resonator is coupled to the source or the load")
    zeros = zeros[: poles.size]
    infinite = (0, poles.size - zeros.size)
    slope, depth = np.pad(np.ones(zeros.size), infinite), np.pad(zeros.imag + delta, infinite)
    root = np.pad(zeros.real, infinite, constant_values=1)
    unscaled = Rational(slope, root, depth, poles.real, poles.imag + delta, 0.0)
    loss_db, largest = unscaled.loss_db(omega), magnitudes.argmax()
    offset_db = -20 * np.log10(magnitudes[largest]) - loss_db[largest]
    if not np.allclose(10 ** (-(loss_db + offset_db) / 20), magnitudes, *_AGREEMENT):
        raise ArithmeticError("the zeros and poles of this matrix could not be found accurately")
    return unscaled._replace(offset_db=offset_db)
