"""The coupling matrix of a generalized Chebyshev filter, in a chosen topology."""

import numpy as np

from gcheb_jax.core.arguments import Zeros
from gcheb_jax.network.synthesis.cascade import cascade
from gcheb_jax.network.synthesis.prototype import Prototype, prototype
from gcheb_jax.network.synthesis.rotations import Matrix, arrow, folded
from gcheb_jax.network.synthesis.topology import Sections, Topology, checked_sections, pattern
from gcheb_jax.network.synthesis.transversal import transversal
from gcheb_jax.network.synthesis.verify import verify


def coupling_matrix(
    order: int,
    zeros: Zeros,
    return_loss_db: float,
    topology: Topology = "folded",
    *,
    sections: Sections | None = None,
) -> Matrix:
    """The real (N + 2) × (N + 2) coupling matrix, as a float64 NumPy array.

    The rows are the source, resonators 1 to N, and the load. The main line is positive, and entries
    outside the topology are exactly zero. Resonator i resonates at ω = −M[i, i].

    Args:
        order: N, from 1 to 40.
        zeros: The finite transmission zeros in prototype frequency, at most N of them.
        return_loss_db: The equiripple return loss.
        topology: "folded", "transversal", "arrow" or "cascade".
        sections: For a cascade, each section's first resonator and its zeros: one for a trisection,
            two for a quadruplet, such as `{1: [1.3], 4: [-1.5, 1.5]}`. By default they are placed for you.

    Raises:
        SpecError: For a bad argument, or zeros that the topology cannot hold.
        ArithmeticError: If the matrix fails its check against the analytic response.
    """
    target = prototype(order, zeros, return_loss_db)
    return realise(target, topology, checked_sections(topology, target.order, target.zeros, sections))


def realise(target: Prototype, topology: str, sections: Sections) -> Matrix:
    """The checked matrix of a prototype, for a topology and sections that are known to fit it."""

    def trimmed(matrix: Matrix, name: str) -> Matrix:
        upper = np.zeros_like(matrix)
        for entry in pattern(name, target.order, target.zeros, sections):
            upper[entry] = matrix[entry]
        return upper + np.triu(upper, 1).T

    matrix = transversal(target)
    if topology == "folded":
        matrix = folded(matrix)
    elif topology == "arrow":
        # From the folded form's exact zeros; straight from the transversal, rounding grows along the line.
        matrix = arrow(trimmed(folded(matrix), "folded"))
    elif topology == "cascade":
        matrix = cascade(matrix, target, sections)
    matrix = _with_positive_main_line(trimmed(matrix, topology))
    verify(matrix, target, topology)
    return matrix


def _with_positive_main_line(matrix: Matrix) -> Matrix:
    signs = np.cumprod(np.where(np.append(1, np.diag(matrix, 1)) < 0, -1, 1))
    return matrix * np.outer(signs, signs) + 0.0  # the sum turns −0.0 into 0.0
