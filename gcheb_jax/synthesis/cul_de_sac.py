"""The cul-de-sac of a filter with several passbands, whose two modes may differ in size.

Each mode's resonators are rotated into one chain. Both ports then meet only the head of each chain.
"""

import numpy as np

from gcheb_jax.network.folded import Householder, apply_householders
from gcheb_jax.network.transversal import transversal
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.patterns import cul_de_sac_pattern
from gcheb_jax.synthesis.rotations import Matrix, trimmed, with_few_negatives
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.topology import Pattern, self_couplings
from gcheb_jax.synthesis.verify import verify


def cul_de_sac(target: Target) -> tuple[Matrix, Pattern]:
    """The checked matrix, and its pattern. The larger mode hangs from resonator 1, and the other from N."""
    matrix, order = transversal(target.resonances), target.order
    is_even = matrix[0, 1:-1] * matrix[-1, 1:-1] > 0
    in_larger = is_even if 2 * is_even.sum() >= order else ~is_even
    rows, last = np.r_[0, 1 + np.argsort(~in_larger, kind="stable"), order + 1], int(in_larger.sum())
    first_chain = [Householder(node, node + 1, node + 1, last) for node in range(last)]
    second_chain = [Householder((k + 1) % (order + 1), k, last + 1, k) for k in range(order, last, -1)]
    matrix = apply_householders(matrix[np.ix_(rows, rows)], first_chain + second_chain)
    pattern = cul_de_sac_pattern(order, len(target.zeros), last) | self_couplings(order)
    matrix = with_few_negatives(trimmed(matrix, adjacency(order, pattern)))
    verify(matrix, target, "cul-de-sac")
    return matrix, pattern
