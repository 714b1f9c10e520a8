"""The topologies that have names, and the couplings of those that need no search. No JAX.

Nodes are numbered as the rows of the matrix: 0 is the source, 1 to N the resonators, N + 1 the load.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, Literal, NamedTuple, get_args

Topology = Literal["folded", "transversal", "arrow", "cascade"]
TOPOLOGIES: tuple[str, ...] = get_args(Topology)
NAMED_PATTERNS = ("box", "extended-box", "cul-de-sac")  # these are searched, and may have many solutions

# The entries (i, j) with i ≤ j that may differ from zero.
Pattern = frozenset[tuple[int, int]]
# From a section's first resonator to its zeros: one for a trisection, two for a quadruplet.
Sections = Mapping[int, Sequence[Any]]
# The first resonator of each section, and how many zeros it makes.
Places = tuple[tuple[int, int], ...]

_MIRRORED = 1e-12  # relative; closer than this, what symmetry would remove is rounding


class CanonicalForm(NamedTuple):
    """All that decides which entries a matrix in one of the four `TOPOLOGIES` has."""

    topology: str
    order: int
    zero_count: int
    places: Places = ()
    symmetric: bool = False  # whether the response, and that of each section, is even in ω

    @property
    def pattern(self) -> Pattern:
        load = self.order + 1
        entries = self_couplings(self.order)
        if self.topology == "transversal":
            entries |= {entry for i in range(1, load) for entry in ((0, i), (i, load))}
            return entries | ({(0, load)} if self.zero_count == self.order else set())

        entries |= main_line(self.order)
        # A coupling that bypasses n resonators makes n finite zeros.
        short = [(i, j) for i, j in combinations(range(load + 1), 2) if j - i - 1 <= self.zero_count]
        if self.topology == "folded":
            entries |= {(i, j) for i, j in short if i + j in (load, load + 1)}
        elif self.topology == "arrow":
            entries |= {(i, j) for i, j in short if j == load}
        for first, count in self.places:
            last = first + count + 1
            entries |= {(first, last), (last - 2, last)}
        # A response that is even in ω couples only odd nodes to even ones.
        return frozenset((i, j) for i, j in entries if (j - i) % 2 or not self.symmetric)


def form_of(
    topology: str, order: int, zeros: Sequence[Any], sections: Sections, is_even: bool = True
) -> CanonicalForm:
    """`is_even` says whether mirrored zeros make a response that is even in ω, as a Chebyshev filter's do."""
    symmetric = is_even and all(map(are_mirrored, [zeros, *sections.values()]))
    return CanonicalForm(topology, order, len(zeros), places_of(sections), symmetric)


def places_of(sections: Sections) -> Places:
    return tuple((first, len(zeros)) for first, zeros in sections.items())


def node_names(order: int) -> list[str]:
    return ["S", *map(str, range(1, order + 1)), "L"]


def last_resonator(first: int, zeros: Sequence[Any]) -> int:
    return first + len(zeros) + 1


def self_couplings(order: int) -> Pattern:
    return frozenset((i, i) for i in range(1, order + 1))


def main_line(order: int) -> Pattern:
    return frozenset(pairwise(range(order + 2)))


def are_mirrored(zeros: Sequence[Any], tolerance: float = _MIRRORED) -> bool:
    """Whether the zeros are the same when ω is negated."""
    left = list(zeros)
    for zero in zeros:
        gaps = [abs(other + zero) for other in left]
        if min(gaps) > tolerance * abs(zero):
            return False
        del left[gaps.index(min(gaps))]
    return True
