"""Every matrix of a filter in a layout, whether that needs a search or not."""

from gcheb_jax.synthesis.coupling_matrices import find_solution
from gcheb_jax.synthesis.forms import checked_matrix
from gcheb_jax.synthesis.layout import Layout
from gcheb_jax.synthesis.ranking import Solution, ranked
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.topology import TOPOLOGIES


def solutions_in(target: Target, layout: Layout, solution: int) -> tuple[tuple[Solution, ...], bool]:
    """The least sensitive first, and whether the search for them settled."""
    if layout.topology in TOPOLOGIES:
        return ranked([checked_matrix(target, layout.topology, layout.sections)], target), True
    found = find_solution(target, layout.pattern, solution)
    return found.solutions, found.settled
