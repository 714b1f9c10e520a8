"""Choose the sign of each node's voltage. It changes the signs of couplings, and nothing in the filter."""

import numpy as np

from gcheb_jax.synthesis.rotations import Matrix, with_signs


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
