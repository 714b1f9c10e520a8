"""Rotate a matrix into a cascade of trisections and quadruplets.

Moving each zero along the main line, a rotation at a time, needs the matrix to hold that zero to many
digits, and it does not where the rejection is deep. So the rotation is found from the passband instead.

Drive the source, and divide each node's voltage by the load's. In a cascade, that ratio is constant at
resonator N, and each step back towards the source adds one pole to it: the zeros of a section as the
steps enter it, and otherwise infinity. The last j + 1 resonators therefore span the same functions as
the generalized Chebyshev functions C_0 … C_j on those poles. So only resonator 1 has a component in the
last function, only 1 and 2 of the one before, and so on. Expanding the voltages of any matrix in those
functions, and orthogonalising the coefficients from the last back, gives the resonators of the cascade.
"""

from typing import Any

import numpy as np
from jax import lax

from gcheb_jax.network.folded import Householder, apply_householders
from gcheb_jax.network.s_parameters import node_voltages
from gcheb_jax.synthesis.chebyshev_filter import reciprocals
from gcheb_jax.synthesis.rotations import rotated
from gcheb_jax.synthesis.topology import Places


def cascade(matrix: Any, omega: Any, places: Places, placed_zeros: Any, one_passband: bool) -> Any:
    """The cascade with the response of `matrix`, as NumPy or JAX arrays.

    Args:
        matrix: Any matrix of the filter.
        omega: Passband frequencies that follow the ripple.
        places: Where the sections are.
        placed_zeros: The zeros, section by section.
        one_passband: Whether the frequencies lie in −1..1, and no zero does.
    """
    xp = matrix.__array_namespace__()
    # The result does not depend on the frequencies or the phases below, so neither needs a derivative.
    constant = (lambda value: value) if xp is np else lax.stop_gradient
    gains = _poles_gained(len(matrix) - 2, places)
    if one_passband:
        functions = _chebyshev_functions(constant(omega), gains @ reciprocals(placed_zeros))
    else:
        functions = _arnoldi_functions(omega, [placed_zeros[row > 0] for row in gains])

    voltages = node_voltages(xp, matrix, constant(omega))[..., 0]
    coefficients = (voltages[:, 1:-1] / voltages[:, -1:]).conj().T @ xp.linalg.qr(functions)[0]
    basis = xp.linalg.qr(coefficients[:, ::-1])[0]
    # Each column is real up to a phase, which is half that of the sum of its squares. The two columns of a
    # complex pair are not, but they span a real plane, and that is all that a quadruplet needs.
    phases = xp.exp(-0.5j * xp.angle(constant((basis * basis).sum(axis=0))))
    rotation = xp.linalg.qr((basis * phases[None]).real)[0]

    one_diagonal = [Householder(first, first + 1, first + 1, first + count) for first, count in places]
    return apply_householders(rotated(matrix, rotation), one_diagonal)


def _poles_gained(order: int, places: Places) -> np.ndarray:
    """A row for each step from resonator N back to resonator 1, with a 1 for the zero that it gains."""
    steps = [order - 2 - step for first, count in places for step in range(first, first + count)]
    return np.eye(order - 1)[:, steps]


def _chebyshev_functions(omega: Any, v: Any) -> Any:
    """C_0, C_1, … on the passband: the cosines of the running sums of the zeros' angles."""
    xp = omega.__array_namespace__()
    omega, v = omega[:, None], v[None]
    cosines = (omega - v) / (1 - omega * v)
    sines = xp.sqrt((1 - omega) * (1 + omega)) * xp.sqrt((1 - v) * (1 + v)) / (1 - omega * v)
    forward, backward = (xp.cumprod(cosines + turn * sines, axis=1) for turn in (1j, -1j))
    return xp.concatenate([xp.ones_like(omega), (forward + backward) / 2], axis=1)


def _arnoldi_functions(omega: np.ndarray, poles: list[np.ndarray]) -> np.ndarray:
    """Functions with the same spans on any points, where there is no closed form: by Arnoldi's method."""
    functions = np.ones((omega.size, 1))
    for pole in poles:
        factor = (1 + omega * pole.real) / (omega - pole) if pole.size else omega
        functions = np.linalg.qr(np.column_stack([functions, factor * functions[:, -1]]))[0]
    return functions
