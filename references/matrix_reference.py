"""Judge a coupling matrix with no code from the package."""

import numpy as np

TOPOLOGIES = ("transversal", "folded", "arrow", "cascade")


def fitting(order, zeros):
    return TOPOLOGIES if 3 * len(zeros) <= 2 * (order - 1) else TOPOLOGIES[:3]


def errors_db(matrix, zeros, return_loss_db):
    """The worst errors in return loss and in rejection: a plain inversion against the textbook formula."""
    order = len(matrix) - 2
    v = np.pad(1.0 / np.array(zeros), (0, order - len(zeros)))
    outside = 1 + np.geomspace(3e-4, 30, 20)
    omega = np.concatenate([np.cos(np.linspace(0, np.pi, 31)), outside, -outside])
    x = (omega[:, None] - v) / (1 - omega[:, None] * v)
    root = np.sqrt(omega[:, None] ** 2 - 1 + 0j) * np.sqrt(1 - v * v) / (1 - omega[:, None] * v)  # of x² − 1
    product = np.where(abs(x + root) > abs(x - root), x + root, 1 / (x - root)).prod(axis=1)
    k = abs(product + 1 / product) / 2 / np.sqrt(10 ** (return_loss_db / 10) - 1)
    s11, s21 = k / np.hypot(1, k), 1 / np.hypot(1, k)

    ports = np.diag([1.0] + [0.0] * order + [1.0])
    inverse = np.linalg.inv(omega[:, None, None] * (np.eye(order + 2) - ports) - 1j * ports + matrix)
    high = (abs(omega) <= 1) & (s11 > 0.5 * 10 ** (-return_loss_db / 20))
    shallow = s21 > 1e-6
    ratios = abs(1 + 2j * inverse[high, 0, 0]) / s11[high], abs(2 * inverse[shallow, -1, 0]) / s21[shallow]
    return [abs(20 * np.log10(ratio)).max() for ratio in ratios]
