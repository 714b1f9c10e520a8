"""Whether a topology has sections, where they go, and which zeros each one makes. No JAX."""

import cmath
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.zeros import real_zeros
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES, Sections, are_mirrored, last_resonator

SAME_ZERO = 1e-3  # relative; a zero typed with four decimals names the exact one


def checked_sections(topology: Any, order: int, zeros: Sequence[Any], sections: Any) -> Sections:
    """The sections of a cascade, those given or the default ones; none for another topology."""
    check_topology(topology, sections)
    if topology != "cascade":
        return {}
    _check_room(order, len(zeros))
    if sections is None:
        return spaced_sections(order, _grouped(order, zeros))
    return _with_exact_zeros(given_sections(order, sections, _number), zeros)


def check_topology(topology: Any, sections: Any, known: Sequence[str] = TOPOLOGIES) -> None:
    if not isinstance(topology, str) or topology not in known:
        searched = not isinstance(topology, str) or topology in NAMED_PATTERNS
        advice = "; `coupling_matrices` takes other patterns" if searched else ""
        raise refusal("topology", f"{topology!r} is unknown here; use one of {', '.join(known)}{advice}")
    if topology != "cascade" and sections is not None:
        raise refusal("sections", f"only the cascade topology has sections, not the {topology} one")


def given_sections(order: int, sections: Any, number: Callable[[Any], Any]) -> Sections:
    """The caller's sections in order, checked for their form and places. `number` reads each zero."""
    try:
        given = {operator.index(first): [number(zero) for zero in own] for first, own in sections.items()}
    except (AttributeError, TypeError, ValueError):
        raise refusal(
            "sections",
            "must map each section's first resonator to a list of its zeros, "
            "such as {1: [1.3], 4: [-1.5, 1.5]}",
        ) from None
    check_places(order, given)
    return {first: given[first] for first in sorted(given)}


def _number(zero: Any) -> complex | float:
    value = complex(zero)
    return value if value.imag else value.real


def _check_room(order: int, count: int) -> None:
    """Of the N − 1 main-line couplings, a trisection spans two and a quadruplet three."""
    most = 2 * (order - 1) // 3
    if count > most:
        raise refusal(
            "topology",
            f"a cascade of order {order} holds at most {most} finite zero{'s' * (most != 1)}, "
            f"not {count}: a trisection takes 3 resonators for one zero, a quadruplet 4 for two, and "
            f"neighbours share only one. Use fewer zeros (max_zeros = {most}), order "
            f"{math.ceil(1.5 * count) + 1} or more, or the folded topology",
        )


def check_places(order: int, sections: Mapping[int, Sequence[Any]]) -> None:
    """Refuse sections of the wrong size, outside the filter, or on top of each other."""
    free = 1
    for first, own in sorted(sections.items()):
        if len(own) not in (1, 2):
            raise refusal(
                "sections",
                f"the section at resonator {first} has {len(own)} zeros; "
                "a trisection has one and a quadruplet two",
            )
        last = last_resonator(first, own)
        if first < 1 or last > order:
            raise refusal("sections", f"resonators {first} to {last} are not all within 1 to {order}")
        if first < free:
            raise refusal(
                "sections",
                f"resonators {first} to {last} overlap the section that ends at {free}; "
                "neighbours may share one resonator at most",
            )
        free = last


def _with_exact_zeros(sections: Sections, zeros: Sequence[Any]) -> Sections:
    left = list(zeros)

    def take(named: Any) -> Any:
        nearest = min(left, key=lambda zero: abs(zero - named), default=math.nan)
        if not cmath.isclose(nearest, named, rel_tol=SAME_ZERO):
            raise refusal("sections", f"{named:.6g} is not among the zeros still to place ({_listed(left)})")
        left.remove(nearest)
        return nearest

    exact = {first: _together(list(map(take, own))) for first, own in sections.items()}
    if left:
        raise refusal("sections", f"every zero needs a section, and these have none: {_listed(left)}")
    return exact


def _together(zeros: list[Any]) -> tuple[Any, ...]:
    """The zeros of one section: real ones ascending, or a complex pair with its upper member first."""
    if sum(zero.imag for zero in zeros) or len({zero.real for zero in zeros if zero.imag}) > 1:
        raise refusal(
            "sections", f"a complex zero must share a quadruplet with its conjugate, unlike {_listed(zeros)}"
        )
    return tuple(sorted(zeros, key=lambda zero: (zero.real, -zero.imag)))


def _listed(zeros: Sequence[Any]) -> str:
    return ", ".join(f"{zero:.6g}" for zero in zeros) or "none"


def _grouped(order: int, zeros: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Complex pairs and mirrored zeros share a quadruplet. The rest have a trisection, if there is room."""
    alone = sorted(real_zeros(zeros))
    pairs: list[tuple[Any, ...]] = [(zero, zero.conjugate()) for zero in zeros if zero.imag > 0]
    while len(alone) > 1:
        # The best pair is on opposite sides and alike in distance, which keeps its diagonal weak.
        a, b = min(
            combinations(alone, 2),
            key=lambda p: (p[0] * p[1] > 0, abs(math.log(abs(p[0] / p[1])) if p[0] * p[1] else math.inf)),
        )
        if 2 * len(alone) + 3 * len(pairs) < order and not are_mirrored((a, b), SAME_ZERO):
            break
        alone.remove(a)
        alone.remove(b)
        pairs.append((a, b))
    return sorted([*pairs, *((zero,) for zero in alone)], key=lambda group: [zero.real for zero in group])


def spaced_sections(order: int, groups: Sequence[tuple[Any, ...]]) -> Sections:
    """Spare main-line couplings first keep the sections apart, and then go evenly around them."""
    gaps = [0] * (len(groups) + 1)
    inner_first = [*range(1, len(groups)), 0, len(groups)]
    for spare in range(order - 1 - sum(len(group) + 1 for group in groups)):
        gaps[inner_first[spare % len(inner_first)]] += 1
    sections, first = {}, 1
    for gap, group in zip(gaps, groups, strict=False):
        sections[first + gap] = group
        first = last_resonator(first + gap, group)
    return sections


def placing_order(zeros: Sequence[Any], sections: Sections) -> list[int]:
    """The index in `zeros` of each zero, section by section, and then of any that has no section."""
    left, indices = dict(enumerate(zeros)), []
    for zero in (zero for own in sections.values() for zero in own):
        indices.append(next(index for index in left if left[index] == zero))
        del left[indices[-1]]
    return [*indices, *left]
