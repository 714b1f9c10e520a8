"""The coupling matrix of a generalized Chebyshev filter, in a chosen topology."""

from typing import Any

import jax
from jaxtyping import ArrayLike

from gcheb_jax.filter.arguments import Zeros, is_traced
from gcheb_jax.spec.zeros import checked_order, checked_zeros
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter
from gcheb_jax.synthesis.forms import checked_matrix
from gcheb_jax.synthesis.sections import checked_sections
from gcheb_jax.synthesis.topology import Sections, Topology
from gcheb_jax.synthesis.traced import traced_matrix


def coupling_matrix(
    order: int,
    zeros: Zeros,
    return_loss_db: ArrayLike,
    topology: Topology = "folded",
    *,
    sections: Sections | None = None,
) -> Any:
    """The real (N + 2) × (N + 2) coupling matrix, checked against the analytic response.

    The rows are the source, resonators 1 to N, and the load. The main line is positive, and entries
    outside the topology are exactly zero. Resonator i resonates at ω = −M[i, i].

    A plain call returns a float64 NumPy array. Under `jit`, `grad` or `vmap` in the zeros or the return
    loss, it returns a JAX array in the caller's precision, and still works in float64 inside. Traced
    values cannot raise: a bad one, or a failed check, makes the matrix and its derivatives NaN.

    Args:
        order: N, from 1 to 40. It is static.
        zeros: The finite transmission zeros in prototype frequency, at most N of them. Complex ones come
            in conjugate pairs. An infinite entry is padding.
        return_loss_db: The equiripple return loss.
        topology: "folded", "transversal", "arrow" or "cascade". It is static.
        sections: For a cascade, each section's first resonator and its zeros: one for a trisection,
            two for a quadruplet, such as `{1: [1.3], 4: [-1.5, 1.5]}`. By default they are placed for you.
            Traced zeros then get a trisection each, in the order given, and a complex pair a quadruplet.

    Raises:
        SpecError: For a bad argument, or zeros that the topology cannot hold.
        ArithmeticError: If the matrix fails its check.
    """
    if is_traced(order, zeros, return_loss_db, sections):
        return traced_matrix(order, zeros, return_loss_db, topology, sections)
    with jax.core.eval_context():  # constants are worked out at once, even inside jit
        order, zeros = checked_order(order), checked_zeros(zeros, order)
        placed = checked_sections(topology, order, zeros, sections)
        return checked_matrix(chebyshev_filter(order, zeros, return_loss_db), topology, placed)
