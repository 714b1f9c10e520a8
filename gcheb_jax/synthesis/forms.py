"""A filter's matrix in the four topologies that need no search.

The same code serves a plain call in NumPy, which has nothing to compile, and a traced one in JAX.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from gcheb_jax.filter.arguments import nan_unless
from gcheb_jax.network.folded import folded
from gcheb_jax.network.transversal import transversal
from gcheb_jax.numerics.precision import in_float64
from gcheb_jax.synthesis.cascade import cascade
from gcheb_jax.synthesis.chebyshev_filter import ChebyshevFilter, traced_filter
from gcheb_jax.synthesis.pattern_fit import polished
from gcheb_jax.synthesis.rotations import Matrix, arrow, trimmed, with_positive_main_line
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.topology import CanonicalForm, Pattern, Sections, form_of
from gcheb_jax.synthesis.verify import passes, verify


def checked_matrix(target: Target, topology: str, sections: Sections) -> Matrix:
    """The matrix of a plain filter, for a topology and sections that are known to fit it."""
    form = form_of(topology, target.order, target.zeros.tolist(), sections, target.is_even)
    matrix = realise(target, form, np.array([zero for own in sections.values() for zero in own]))
    verify(matrix, target, topology)
    return matrix


@jax.jit(static_argnums=0)
def form_matrix(form: CanonicalForm, zeros: Array, return_loss_db: Array) -> Array:
    """The matrix in one of the four topologies. A cascade takes its zeros section by section."""
    return checked_in_float64(lambda own: realise(own, form, own.zeros), form.order, zeros, return_loss_db)


def checked_in_float64(
    make: Callable[[ChebyshevFilter], Array], order: int, zeros: Array, return_loss_db: Array
) -> Array:
    """The matrix that `make` gives for a filter. It and its derivatives are NaN if it fails the check."""
    count, has_pairs = zeros.size, jnp.iscomplexobj(zeros)

    def matrix_of(x: Array) -> Array:
        own = lax.complex(x[1 : count + 1], x[count + 1 :]) if has_pairs else x[1:]
        target = traced_filter(order, own, x[0])
        return nan_unless_passes(make(target), target)

    parts = [zeros.real, zeros.imag] if has_pairs else [zeros]
    return in_float64(matrix_of)(jnp.concatenate([return_loss_db[None], *parts]))


def nan_unless_passes(matrix: Array, target: Target) -> Array:
    return nan_unless(passes(*lax.stop_gradient((matrix, target))), matrix)


def realise(target: Target, form: CanonicalForm, placed_zeros: Any) -> Any:
    """The matrix, not yet checked. `placed_zeros` are those of a cascade, section by section."""
    matrix, is_chebyshev = transversal(target.resonances), isinstance(target, ChebyshevFilter)
    if form.topology == "transversal":
        return finished(matrix, form)
    if form.topology == "cascade":
        matrix, reached = (
            cascade(matrix, target.passband_points, form.places, placed_zeros, is_chebyshev),
            form,
        )
    else:
        matrix, reached = folded(matrix), form._replace(topology="folded")
    if not is_chebyshev and isinstance(matrix, np.ndarray):
        matrix = polished(matrix, adjacency(form.order, reached.pattern))
    return finished(_without_long_bypasses(matrix, target.zeros), form)


def finished(matrix: Any, form: CanonicalForm) -> Any:
    """With exact zeros and the usual signs. For an arrow, the matrix is still in the folded form."""
    if form.topology == "arrow":
        # From the folded form's exact zeros; straight from the transversal, rounding grows along the line.
        matrix = arrow(trimmed(matrix, adjacency(form.order, form._replace(topology="folded").pattern)))
    return with_positive_main_line(trimmed(matrix, adjacency(form.order, form.pattern)))


def _without_long_bypasses(matrix: Any, zeros: Any) -> Any:
    """A coupling bypasses no more resonators than there are finite zeros. Traced padding hides that count."""
    xp, index = matrix.__array_namespace__(), np.arange(len(matrix))
    return xp.where(xp.isfinite(zeros).sum() + 1 >= abs(index[:, None] - index), matrix, 0)


def adjacency(order: int, entries: Pattern) -> np.ndarray:
    """A pattern as a symmetric matrix of booleans."""
    upper = np.zeros((order + 2, order + 2), bool)
    upper[[row for row, _ in entries], [column for _, column in entries]] = True
    return upper | upper.T
