"""The topologies: which couplings each one has, and where the sections of a cascade go. No JAX.

Nodes are numbered as the rows of the matrix: 0 is the source, 1 to N the resonators, N + 1 the load.
"""

import math
import operator
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, Literal, get_args

from gcheb_jax.spec.errors import SpecError

Topology = Literal["folded", "transversal", "arrow", "cascade"]
TOPOLOGIES: tuple[str, ...] = get_args(Topology)

# From a section's first resonator to its zeros: one for a trisection, two for a quadruplet.
Sections = Mapping[int, Sequence[float]]

_SAME_ZERO = 1e-3  # relative; a zero typed with four decimals names the exact one
_MIRRORED = 1e-12  # relative; closer than this, what symmetry would remove is rounding


def node_names(order: int) -> list[str]:
    return ["S", *map(str, range(1, order + 1)), "L"]


def last_resonator(first: int, zeros: Sequence[Any]) -> int:
    return first + len(zeros) + 1


def pattern(topology: str, order: int, zeros: Sequence[float], sections: Sections) -> set[tuple[int, int]]:
    """The entries (i, j) with i ≤ j that may differ from zero."""
    load = order + 1
    resonators = range(1, load)
    entries = {(i, i) for i in resonators}
    if topology == "transversal":
        entries |= {(0, i) for i in resonators} | {(i, load) for i in resonators}
        return entries | ({(0, load)} if len(zeros) == order else set())

    entries |= set(pairwise(range(load + 1)))
    for i, j in combinations(range(load + 1), 2):
        # A coupling that bypasses n resonators makes n finite zeros.
        placed = (topology == "folded" and i + j in (load, load + 1)) or (topology == "arrow" and j == load)
        if placed and j - i - 1 <= len(zeros):
            entries.add((i, j))
    for first, own in sections.items():
        last = last_resonator(first, own)
        entries |= {(first, last), (last - 2, last)}
    if all(map(_symmetric, [zeros, *sections.values()])):
        # A response that is even in ω couples only odd nodes to even ones.
        entries = {(i, j) for i, j in entries if (j - i) % 2}
    return entries


def _symmetric(zeros: Sequence[float], tolerance: float = _MIRRORED) -> bool:
    ascending = sorted(zeros)
    return all(
        math.isclose(a, -b, rel_tol=tolerance) for a, b in zip(ascending, ascending[::-1], strict=True)
    )


def check_topology(topology: Any, sections: Any) -> None:
    if not isinstance(topology, str) or topology not in TOPOLOGIES:
        raise SpecError(f"topology: {topology!r} is unknown; use one of {', '.join(TOPOLOGIES)}")
    if topology != "cascade" and sections is not None:
        raise SpecError(f"sections: only the cascade topology has sections, not the {topology} one")


def checked_sections(topology: Any, order: int, zeros: Sequence[float], sections: Any) -> Sections:
    """The sections of a cascade, those given or the default ones; none for another topology."""
    check_topology(topology, sections)
    if topology != "cascade":
        return {}
    _check_room(order, len(zeros))
    if sections is None:
        return _spread(order, _grouped(order, zeros))
    try:
        given = {operator.index(first): [float(zero) for zero in own] for first, own in sections.items()}
    except (AttributeError, TypeError, ValueError):
        raise SpecError(
            "sections: must map each section's first resonator to a list of its zeros, "
            "such as {1: [1.3], 4: [-1.5, 1.5]}"
        ) from None
    check_places(order, given)
    return _with_exact_zeros(dict(sorted(given.items())), zeros)


def _check_room(order: int, count: int) -> None:
    """Of the N − 1 main-line couplings, a trisection spans two and a quadruplet three."""
    most = 2 * (order - 1) // 3
    if count > most:
        raise SpecError(
            f"topology: a cascade of order {order} holds at most {most} finite zero{'s' * (most != 1)}, "
            f"not {count}: a trisection takes 3 resonators for one zero, a quadruplet 4 for two, and "
            f"neighbours share only one. Use fewer zeros (max_zeros = {most}), order "
            f"{math.ceil(1.5 * count) + 1} or more, or the folded topology"
        )


def check_places(order: int, sections: Mapping[int, Sequence[Any]]) -> None:
    """Refuse sections of the wrong size, outside the filter, or on top of each other."""
    free = 1
    for first, own in sorted(sections.items()):
        if len(own) not in (1, 2):
            raise SpecError(
                f"sections: the section at resonator {first} has {len(own)} zeros; "
                "a trisection has one and a quadruplet two"
            )
        last = last_resonator(first, own)
        if first < 1 or last > order:
            raise SpecError(f"sections: resonators {first} to {last} are not all within 1 to {order}")
        if first < free:
            raise SpecError(
                f"sections: resonators {first} to {last} overlap the section that ends at {free}; "
                "neighbours may share one resonator at most"
            )
        free = last


def _with_exact_zeros(sections: Sections, zeros: Sequence[float]) -> Sections:
    left = list(zeros)

    def take(named: float) -> float:
        nearest = min(left, key=lambda zero: abs(zero - named), default=math.nan)
        if not math.isclose(nearest, named, rel_tol=_SAME_ZERO):
            raise SpecError(f"sections: {named:.6g} is not among the zeros still to place ({_listed(left)})")
        left.remove(nearest)
        return nearest

    exact = {first: tuple(sorted(map(take, own))) for first, own in sections.items()}
    if left:
        raise SpecError(f"sections: every zero needs a section, and these have none: {_listed(left)}")
    return exact


def _listed(zeros: Sequence[float]) -> str:
    return ", ".join(f"{zero:.6g}" for zero in zeros) or "none"


def _grouped(order: int, zeros: Sequence[float]) -> list[tuple[float, ...]]:
    """Mirrored zeros share a quadruplet. The rest have a trisection each, as far as there is room."""
    alone = sorted(zeros)
    pairs: list[tuple[float, ...]] = []
    while len(alone) > 1:
        # The best pair is on opposite sides and alike in distance, which keeps its diagonal weak.
        a, b = min(combinations(alone, 2), key=lambda p: (p[0] * p[1] > 0, abs(math.log(abs(p[0] / p[1])))))
        if 2 * len(alone) + 3 * len(pairs) < order and not _symmetric((a, b), _SAME_ZERO):
            break
        alone.remove(a)
        alone.remove(b)
        pairs.append((a, b))
    return sorted([*pairs, *((zero,) for zero in alone)])


def _spread(order: int, groups: Sequence[tuple[float, ...]]) -> Sections:
    """Spare main-line couplings first keep the sections apart, and then go evenly around them."""
    gaps = [0] * (len(groups) + 1)
    turns = [*range(1, len(groups)), 0, len(groups)]
    for spare in range(order - 1 - sum(len(group) + 1 for group in groups)):
        gaps[turns[spare % len(turns)]] += 1
    sections, first = {}, 1
    for gap, group in zip(gaps, groups, strict=False):
        sections[first + gap] = group
        first = last_resonator(first + gap, group)
    return sections
