"""Real polynomials by their values at well-chosen points, on an axis that includes infinity. On the host.

With x = tan t, a polynomial of degree n times cosⁿ t is a form in (sin t, cos t), for which infinity is an
ordinary point. Its factor for a root at t₀ is sin(t − t₀).

Coefficients would lose every digit at high degree. A Lagrange basis on Leja points stays of the order of 1
wherever the polynomial is of its expected size (Reichel, BIT 30, 1990).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals

_ON_A_NODE = 1e-30  # stands for sin 0, which cancels


class LagrangeBasis(NamedTuple):
    nodes: np.ndarray  # as angles
    weights: np.ndarray  # barycentric
    values: np.ndarray  # of each basis function on the grid, a row for each point

    def roots(self, coefficients: np.ndarray) -> np.ndarray:
        """In x, from the arrow pencil of the barycentric form. One at infinity is huge, or inf."""
        residues = coefficients * self.weights
        sizes = np.sqrt(np.abs(residues) / np.abs(residues).max())
        arrow = np.diag(np.append(0, np.sin(self.nodes)))
        arrow[0, 1:], arrow[1:, 0] = sizes * np.sign(residues), sizes
        found = eigvals(arrow, np.diag(np.append(0, np.cos(self.nodes))))
        return found[np.argsort(np.abs(found))][: self.nodes.size - 1]  # the pencil adds two at infinity


def leja_basis(angles: np.ndarray, importance: np.ndarray, degree: int) -> LagrangeBasis:
    """A basis that, times `importance`, is 1 at its own nodes and of that order on the whole grid."""
    sine, cosine = np.sin(angles), np.cos(angles)
    factors, nodes, size = np.empty((degree + 1, angles.size)), [], importance
    for row in factors:
        nodes.append(node := size.argmax())
        np.subtract(sine * cosine[node], cosine * sine[node], out=row)
        size = size * np.abs(row) / size[node]
    factors[factors == 0] = _ON_A_NODE
    values = factors.prod(axis=0) / factors
    weights = 1 / (values[range(degree + 1), nodes] * importance[nodes])
    return LagrangeBasis(angles[nodes], weights, values.T * weights)


def roots_near(monic: Callable[[np.ndarray], np.ndarray], guesses: np.ndarray, passes: int = 1) -> np.ndarray:
    """All the roots of a monic polynomial from its values, by its companion matrix on the guesses."""
    for _ in range(passes):
        steps = monic(guesses) / (guesses[:, None] - guesses + np.eye(guesses.size)).prod(axis=1)
        guesses = np.linalg.eigvals(np.diag(guesses) - steps[:, None])
    return guesses
