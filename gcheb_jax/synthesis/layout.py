"""The arguments that choose a topology, checked together. No JAX."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gcheb_jax.spec.errors import refusal
from gcheb_jax.synthesis.patterns import checked_pattern
from gcheb_jax.synthesis.sections import check_topology, checked_sections
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES, Pattern, Sections, form_of

CUSTOM = "custom"  # the topology of a pattern that was given coupling by coupling


class Choice(NamedTuple):
    """The arguments of `synthesize` that follow the design."""

    topology: Any = None
    sections: Any = None
    couplings: Any = None
    cross_couplings: Any = None
    solution: Any = 1


class Layout(NamedTuple):
    """A choice, worked out for one filter."""

    topology: str
    sections: Sections
    pattern: Pattern


def keywords_of(choices: Mapping[str, Choice]) -> dict[str, Any]:
    """Those of `synthesize`, from the choice for each channel of a multiplexer."""
    return {key: {name: getattr(own, key) for name, own in choices.items()} for key in Choice._fields}


def topology_name(choice: Choice) -> str:
    """The name of the topology, after the checks that need no filter."""
    given = [key for key in ("topology", "couplings", "cross_couplings") if getattr(choice, key) is not None]
    if len(given) > 1:
        raise refusal(given[1], f"cannot go with {given[0]}, since each of them chooses the topology")
    name = choice.topology if given == ["topology"] else CUSTOM if given else "folded"
    if isinstance(choice.couplings, str) and choice.couplings in NAMED_PATTERNS:
        name = choice.couplings
    if isinstance(name, list | tuple):
        raise refusal("topology", "must be a name; give a list of couplings as `couplings`")
    known = (*TOPOLOGIES, *NAMED_PATTERNS) if given == ["topology"] else (name,)
    check_topology(name, choice.sections, known)
    try:
        solution = operator.index(choice.solution)
    except TypeError:
        solution = 0
    if solution < 1:
        raise refusal("solution", f"must be a whole number, counted from 1, not {choice.solution!r}")
    if solution > 1 and name in TOPOLOGIES:
        raise refusal("solution", f"the {name} topology has only one; a pattern of couplings may have more")
    return name


def layout_of(choice: Choice, order: int, zeros: Sequence[Any], is_even: bool = True) -> Layout:
    name = topology_name(choice)
    if name in TOPOLOGIES:
        sections = checked_sections(name, order, zeros, choice.sections)
        return Layout(name, sections, form_of(name, order, zeros, sections, is_even).pattern)
    if choice.cross_couplings is not None:
        return Layout(name, {}, checked_pattern(order, len(zeros), choice.cross_couplings, added=True))
    return Layout(name, {}, checked_pattern(order, len(zeros), choice.couplings if name == CUSTOM else name))
