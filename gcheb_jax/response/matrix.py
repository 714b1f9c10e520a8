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

from gcheb_jax.filter.rational import Curves, Rational, delay_scale
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.s_parameters import scattering
from gcheb_jax.response.protocol import ROUNDING, Extreme
from gcheb_jax.response.roots import RootResponse
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import Extremum, Ports

Matrix = NDArray[Any]
Roots = NDArray[np.complex128]

_ROUNDING = 1e-13  # a coupling this much weaker than the strongest is none
_HIDDEN_WIDTH = 1e-12  # a resonance this narrow is one that neither port can reach
_ON_AXIS = 1e-4  # the relative imaginary part below which a zero is real; a repeated zero splits by less
_FARTHEST_ZERO = 1e6  # in ω; rounding alone brings zeros from infinity to beyond this
_PROBES = np.tan(np.linspace(-1.5, 1.53, 24))  # where the rationals are checked, and beside each pole
_AGREEMENT = 1e-6, 1e-11  # in |S|: relative, and absolute


class MatrixResponse(RootResponse):
    """That of any coupling network.

    Raises:
        SpecError: If nothing passes between two ports that are asked about.
        ArithmeticError: If the zeros and poles fail their check against an inversion of the matrix.
    """

    def __init__(self, network: CouplingNetwork) -> None:
        super().__init__(network.mapping)
        self.network = network
        self._seen_from: dict[Ports, Curves] = {}

    def curves(self, path: Ports) -> Curves:
        if path not in self._seen_from:
            # The loss that all the resonators share moves every root alike. The rest goes in the matrix.
            shared = np.min(self.network.delta)
            matrix, excess = self.network.two_port(path), self.network.delta - shared
            rationals = _s21_and_s11(
                matrix - 1j * np.diag(np.pad(excess, 1)) if np.any(excess) else matrix, shared
            )
            self._seen_from[path] = Curves(*rationals, delay_scale(self.mapping))
        return self._seen_from[path]

    def zeros(self, path: Ports) -> tuple[Any, ...]:
        if np.ndim(self.network.delta):
            return MatrixResponse(self.network._replace(unloaded_q=None)).zeros(path)
        s21 = self.curves(path).s21
        zeros = (s21.root + 1j * (s21.depth - self.network.delta))[s21.slope != 0]
        zeros = np.sort(zeros[np.abs(zeros) < _FARTHEST_ZERO])
        real = np.abs(zeros.imag) <= _ON_AXIS * np.abs(zeros)
        upper = zeros[~real & (zeros.imag > 0)].tolist()
        return (*zeros[real].real.tolist(), *(half for zero in upper for half in (zero, zero.conjugate())))

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        """An equiripple matrix sits on its return loss, and its last digits may put it just below."""
        found = super().extreme(sought, path)
        return found._replace(rounding=ROUNDING) if sought.quantity is Quantity.RETURN_LOSS else found


def _s21_and_s11(matrix: Matrix, delta: float) -> tuple[Rational, Rational]:
    poles = _terminated_roots(matrix, [-1j, -1j])
    hidden = poles.imag < _HIDDEN_WIDTH
    seen = poles[~hidden]
    omega = np.append(_PROBES, seen.real + np.maximum(0.7 * seen.imag, 1e-3))
    solved = np.abs(scattering(np, matrix, omega, delta))

    def rational(zeros: Roots, magnitudes: NDArray[np.float64]) -> Rational:
        return _fitted(_without_nearest(zeros, poles[hidden]), seen, delta, omega, magnitudes)

    s21 = rational(transmission_zeros(matrix), solved[:, 1, 0])
    return s21, rational(_terminated_roots(matrix, [1j, -1j]), solved[:, 0, 0])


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


def transmission_zeros(matrix: Matrix) -> Roots:
    """The finite zeros of S21. Those at infinity are removed first, since rounding would scatter them.

    While nothing couples the source to the load, rotate the resonators until the source drives only one.
    That one then stands for the source of a filter with one resonator fewer, and the same finite zeros.
    """
    negligible = _ROUNDING * np.abs(matrix).max()
    while abs(matrix[-1, 0]) <= negligible:
        if len(matrix) == 2 or np.linalg.norm(matrix[1:-1, 0]) <= negligible:
            raise SpecError("matrix: nothing passes from the source to the load")
        rotation = np.eye(len(matrix), dtype=matrix.dtype)
        rotation[1:-1, 1:-1] = qr(matrix[1:-1, :1])[0]
        matrix = (rotation.conj().T @ matrix @ rotation)[1:, 1:]
    # The minor of A without the source's row and the load's column, with the source's column put last.
    minor = np.roll(matrix[1:, :-1], -1, axis=1)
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
