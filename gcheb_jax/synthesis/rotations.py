"""Similarity transforms of the resonators, which change a matrix's topology and keep its response.

The functions take NumPy and JAX arrays alike, unless annotated with `Matrix`. A complex symmetric matrix
stays so: nothing is conjugated.
"""

from typing import Any

import numpy as np
from jaxtyping import Float

from gcheb_jax.network.folded import Householder, apply_householders

Matrix = Float[np.ndarray, "nodes nodes"]


def arrow(matrix: Any) -> Any:
    """Annihilate each row from the right, which leaves every cross-coupling on the load."""
    order = len(matrix) - 2
    return apply_householders(matrix, [Householder(row, row + 1, row + 1, order) for row in range(order - 1)])


def diagonalised(matrix: Any) -> Any:
    """The transversal form of a real matrix. Its resonances ascend, with positive source couplings."""
    xp = matrix.__array_namespace__()
    is_port = np.pad(np.zeros(len(matrix) - 2, bool), 1, constant_values=True)
    modes = xp.linalg.eigh(-matrix[1:-1, 1:-1]).eigenvectors
    found = rotated(matrix, modes * xp.where(matrix[0, 1:-1] @ modes < 0, -1, 1)[None])
    return xp.where(is_port[:, None] | is_port | np.eye(len(matrix), dtype=bool), found, 0)


def rotated(matrix: Any, rotation: Any) -> Any:
    """Qᵀ M Q, where Q is `rotation` on the resonators and leaves the ports alone."""
    xp = rotation.__array_namespace__()
    whole = xp.pad(rotation, 1) + np.diag(np.pad(np.zeros(len(rotation)), 1, constant_values=1))
    return whole.T @ matrix @ whole


def trimmed(matrix: Any, allowed: Any) -> Any:
    """Exactly symmetric, and exactly zero outside a pattern."""
    xp = matrix.__array_namespace__()
    upper = xp.triu(xp.where(allowed, matrix, 0))
    return upper + xp.triu(upper, 1).T


def with_signs(matrix: Any, signs: Any) -> Any:
    """The matrix with the voltage of each node times its sign. That changes nothing in the filter."""
    return matrix * (signs[:, None] * signs[None]) + 0.0  # the sum turns −0.0 into 0.0


def with_positive_main_line(matrix: Any) -> Any:
    xp = matrix.__array_namespace__()
    return with_signs(matrix, xp.cumprod(xp.where(xp.pad(xp.diag(matrix, 1), (1, 0)) < 0, -1.0, 1.0)))


def signed_like(matrix: Matrix, target: Matrix) -> Matrix:
    """The signs that agree with `target` on the couplings that are strongest in both."""
    return with_signs(matrix, _tree_signs(matrix * target))


def with_few_negatives(matrix: Matrix) -> Matrix:
    """A positive main line. Where that is broken, signs that leave few negative couplings."""
    index = np.arange(len(matrix))
    signs = np.sign(matrix) * (index[:, None] != index)
    chosen = _tree_signs(signs / np.maximum(abs(index[:, None] - index), 1))
    if not np.diag(matrix, 1).all():
        # Local search: negate one node, or all the nodes from one on, until neither helps.
        moves = np.where(np.concatenate([index[:, None] == index, index[:, None] <= index]), -1, 1)
        while True:
            trials = chosen * np.concatenate([[np.ones_like(index)], moves])
            best = np.einsum("ti,ij,tj->t", trials, signs, trials).argmax()
            if best == 0:
                break
            chosen = trials[best]
    return with_signs(matrix, chosen)


def _tree_signs(weights: Matrix) -> np.ndarray:
    """Signs that make the weights positive along their maximum spanning tree (Prim's algorithm)."""
    signs = np.eye(len(weights))[0]
    while not signs.all():
        reach = np.where((signs != 0)[:, None] & (signs == 0), abs(weights), -1)
        i, j = np.unravel_index(reach.argmax(), reach.shape)
        signs[j] = -signs[i] if weights[i, j] < 0 else signs[i]
    return signs
