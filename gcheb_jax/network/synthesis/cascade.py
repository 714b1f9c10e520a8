"""Rotate a matrix into a cascade of trisections and quadruplets.

Moving each zero along the main line, a rotation at a time, needs the matrix to hold that zero to many
digits, and it does not where the rejection is deep. So the rotation is found from the passband instead.

Drive the source, and divide each node's voltage by the load's. In a cascade, that ratio is constant at
resonator N, and each step back towards the source adds one pole to it: the zeros of a section as the
steps enter it, and otherwise infinity. The last j + 1 resonators therefore span the same functions as
the generalized Chebyshev functions C_0 … C_j on those poles. Fitting the functions with the voltages of
any matrix, and orthogonalising the fits in turn, gives the resonators of the cascade.
"""

import numpy as np

from gcheb_jax.network.response import node_voltages
from gcheb_jax.network.synthesis.prototype import Prototype
from gcheb_jax.network.synthesis.rotations import Matrix, annihilate
from gcheb_jax.network.synthesis.topology import Sections


def cascade(matrix: Matrix, target: Prototype, sections: Sections) -> Matrix:
    omega = target.passband_points
    steps = np.zeros(target.order - 1)  # 1/ω of the pole that is gained from resonator i + 2 to i + 1
    for first, zeros in sections.items():
        steps[first : first + len(zeros)] = 1 / np.array(zeros)
    v = steps[::-1]
    angles = np.arccos(np.clip((omega[:, None] - v) / (1 - omega[:, None] * v), -1, 1))
    chebyshev = np.cos(np.pad(angles, ((0, 0), (1, 0))).cumsum(axis=1))

    voltages = node_voltages(np, matrix, omega)[..., 0]
    fits = np.linalg.lstsq(voltages[:, 1:-1] / voltages[:, -1:], chebyshev, rcond=0)[0]
    basis = np.linalg.qr(fits).Q
    # Each column is real but for one phase, which the sum of its squares shows.
    basis = (basis * np.exp(-0.5j * np.angle((basis * basis).sum(axis=0)))).real

    rotation = np.eye(len(matrix))
    rotation[1:-1, 1:-1] = np.linalg.qr(basis).Q[:, ::-1]
    matrix = rotation.T @ matrix @ rotation
    for first, zeros in sections.items():
        if len(zeros) == 2:
            annihilate(matrix, first, first + 2, first + 1)  # a quadruplet needs only one diagonal
    return matrix
