"""Take any real coupling matrix, such as one extracted from a measurement, to another topology."""

import numpy as np

from gcheb_jax.network.folded import folded
from gcheb_jax.synthesis import rotations
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.pattern_fit import fitted, procrustes_rotation, random_rotations, stray_norms
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.topology import Pattern

_STARTS = 64
_STRAY_WEIGHT = 10  # how much more a stray counts than the same distance from the target


def reconfigurations(matrix: Matrix, topology: str | Pattern, target: Matrix | None = None) -> np.ndarray:
    """Matrices with the same response, each as nearly in a topology as it can be. Some may be the same.

    The nearest to `target` comes first; or without one, that with the least outside the topology.
    Nothing is trimmed: what the topology cannot hold is left outside it, as small as a rotation makes it.

    Args:
        matrix: Any real symmetric (N + 2) × (N + 2) matrix.
        topology: "folded", "arrow" or "transversal", or a pattern. The diagonal is always free.
        target: Decides among the solutions of a pattern, and the signs. The load's sign is among those,
            so S21 may be negated.
    """
    if isinstance(topology, str):
        found = rotations.with_positive_main_line(_DIRECT[topology](matrix))
        return np.array([found if target is None else rotations.signed_like(found, target)])

    order = len(matrix) - 2
    allowed = adjacency(order, topology) | np.eye(order + 2, dtype=bool)
    starts = random_rotations(np.random.default_rng(0), _STARTS, order)
    starts[0] = np.eye(order) if target is None else procrustes_rotation(matrix, target)
    fits = fitted(matrix, allowed, starts)
    if target is None:
        fits = fits[stray_norms(fits, allowed).argsort()]
        simplest = [rotations.with_few_negatives(fit * allowed) for fit in fits]
        return np.array([rotations.signed_like(*pair) for pair in zip(fits, simplest, strict=True)])
    fits = np.array([rotations.signed_like(fit, target) for fit in fits])
    distances = np.linalg.norm(np.triu(fits - target), axis=(1, 2))
    return fits[(distances + _STRAY_WEIGHT * stray_norms(fits, allowed)).argsort()]


_DIRECT = {"folded": folded, "arrow": rotations.arrow, "transversal": rotations.diagonalised}
