"""From any coupling matrix to the folded form, for NumPy and JAX arrays alike.

Each step is one Householder reflection, in place of a run of plane rotations (Cameron, IEEE Trans. MTT 47,
1999). The result is the same, but the rotation that annihilates one zero entry against another has no
derivative, and symmetric filters are full of them. A reflection has one wherever the main-line coupling
that it makes is not zero.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax


class Householder(NamedTuple):
    """Mix the resonators `first` to `last`, so that `node` couples to only one of them: `keep`."""

    node: Any
    keep: Any
    first: Any
    last: Any


def apply_householders(matrix: Any, steps: Sequence[Householder]) -> Any:
    steps = [step for step in steps if step.first < step.last]
    if steps and not isinstance(matrix, np.ndarray):
        columns = Householder(*np.array(steps, np.int32).T)
        return lax.scan(lambda matrix, step: (_householder(matrix, step), None), matrix, columns)[0]
    for step in steps:
        matrix = _householder(matrix, step)
    return matrix


def _householder(matrix: Any, step: Householder) -> Any:
    xp, index = matrix.__array_namespace__(), np.arange(len(matrix))
    mixed, kept = (step.first <= index) & (index <= step.last), index == step.keep
    couplings = xp.where(mixed, matrix[step.node], 0)
    length = xp.sqrt(couplings @ couplings)
    # The sign is chosen to avoid cancellation.
    normal = couplings + kept * xp.where((length.conj() * couplings[step.keep]).real < 0, -length, length)
    square = normal @ normal
    scaled = 2 * normal / xp.where(square == 0, 1, square)
    matrix = matrix - xp.outer(scaled, normal @ matrix)
    matrix = matrix - xp.outer(matrix @ normal, scaled)
    cleared = (index == step.node)[:, None] & (mixed & ~kept)[None]
    return xp.where(cleared | cleared.T, 0, (matrix + matrix.T) / 2)


def _folding_steps(top: Any, order: Any) -> tuple[Householder, Householder]:
    bottom = order + 1 - top
    return (
        Householder(top, keep=top + 1, first=top + 1, last=bottom - 1),
        Householder(bottom, keep=bottom - 1, first=top + 2, last=bottom - 1),
    )


def folded(matrix: Any) -> Any:
    """Annihilate a row from the right, then a column from the top, and so on inwards."""
    order = len(matrix) - 2
    steps = [step for top in range((order + 1) // 2) for step in _folding_steps(top, order)]
    return apply_householders(matrix, steps)


def folding_rotation(matrix: Array, order: Array) -> Array:
    """The Q for which Qᵀ M Q is folded, where the order is traced. It has forward derivatives alone.

    The load is node `order` + 1, and any nodes after it are padding.
    """
    size = len(matrix)

    def reflected(count: Array, bordered: Array) -> Array:
        pair = zip(*_folding_steps(count // 2, order), strict=True)
        return _householder(bordered, Householder._make(jnp.where(count % 2, b, a) for a, b in pair))

    # No step mixes the nodes of the border, so their couplings record the rotation.
    bordered = jnp.block([[matrix, jnp.eye(size)], [jnp.eye(size), jnp.zeros((size, size))]])
    return lax.fori_loop(0, order - 1, reflected, bordered)[size:, :size]
