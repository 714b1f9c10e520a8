"""Patterns of couplings: read from their names, built by name, and checked against the zeros. No JAX.

The box, extended box and cul-de-sac are those of Cameron, Harish and Radcliffe, IEEE Trans. MTT 50, 2002.
"""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.text import plain, quoted
from gcheb_jax.synthesis.sections import spaced_sections
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, Pattern, main_line, node_names, self_couplings

MAX_PATTERN_ORDER = 24  # a step of the search costs about N⁶

_COUPLING = re.compile(r"([SL]|[0-9]{1,3})-([SL]|[0-9]{1,3})")


def coupling_name(order: int, entry: tuple[int, int]) -> str:
    return "-".join(node_names(order)[node] for node in entry)


def coupling_names(order: int, entries: Iterable[tuple[int, int]]) -> tuple[str, ...]:
    return tuple(coupling_name(order, (i, j)) for i, j in sorted(entries) if i != j)


def read_couplings(order: int, couplings: Any, key: str = "couplings") -> Pattern:
    """The entries for names such as "S-1" and "2-5", in a list, or in one text with commas or spaces."""
    try:
        texts = [couplings] if isinstance(couplings, str) else list(couplings)
    except TypeError:
        texts = [couplings]
    if not all(isinstance(text, str) for text in texts):
        raise SpecError(f'{key}: must be a list of names, such as ["S-1", "1-2", "1-3"]')
    joined = re.sub(r" ?- ?", "-", plain(",".join(texts)))
    return frozenset(_entry(order, name, key) for name in re.split("[,; ]", joined) if name)


def _entry(order: int, name: str, key: str) -> tuple[int, int]:
    match, nodes = _COUPLING.fullmatch(name.upper()), node_names(order)
    if not match:
        raise refusal(key, f"{quoted(name)} is not a coupling, such as S-1, 2-5 or {order}-L")
    for node in match.groups():
        if node not in nodes:
            raise refusal(key, f"{name} names node {node}, but the nodes are S, 1 to {order} and L")
    i, j = sorted(map(nodes.index, match.groups()))
    if i == j:
        raise refusal(key, f"{name} joins a node to itself; every resonator's tuning is free already")
    return i, j


def checked_pattern(order: int, zero_count: int, couplings: Any, *, added: bool = False) -> Pattern:
    """Every entry of a pattern, the resonators' own included, if it has room for the zeros.

    `couplings` is one of `NAMED_PATTERNS`, or names of couplings: all of them, or if `added`, those
    that are added to the main line.
    """
    key = "cross_couplings" if added else "couplings"
    if added:
        entries = main_line(order) | read_couplings(order, couplings, key)
    elif isinstance(couplings, str) and couplings in NAMED_PATTERNS:
        key, entries = "topology", named_pattern(couplings, order, zero_count)
    else:
        entries = read_couplings(order, couplings)
    _check_paths(order, zero_count, entries, key)
    if order > MAX_PATTERN_ORDER:
        raise refusal(
            key,
            f"patterns are searched up to order {MAX_PATTERN_ORDER}, not {order}; "
            "the folded, arrow, transversal and cascade topologies have no such limit",
        )
    return entries | self_couplings(order)


def shortest_paths(entries: Iterable[tuple[int, int]], start: int = 0) -> dict[int, list[int]]:
    """For each node that can be reached from `start`, the nodes of a shortest path to it."""
    links = sorted(link for i, j in entries for link in ((i, j), (j, i)))
    paths, queue = {start: [start]}, [start]
    for node in queue:
        for neighbour in (j for i, j in links if i == node and j not in paths):
            paths[neighbour] = [*paths[node], neighbour]
            queue.append(neighbour)
    return paths


def most_zeros_in(order: int, entries: Pattern) -> int:
    """The minimum-path rule: N, less the resonators on the shortest path from the source to the load."""
    return order + 2 - len(shortest_paths(entries)[order + 1])


def _check_paths(order: int, zero_count: int, entries: Pattern, key: str) -> None:
    paths, names = shortest_paths(entries), node_names(order)
    if apart := [names[node] for node in range(order + 2) if node not in paths]:
        raise refusal(
            key,
            f"nothing leads from S to {', '.join(apart)} in a filter of order {order}; name every "
            "coupling, those of the ports too, or give only cross-couplings to add to the main line",
        )
    most = most_zeros_in(order, entries)
    if zero_count > most:
        path = "-".join(names[node] for node in paths[order + 1])
        raise refusal(
            key,
            f"this pattern holds at most {most} finite zero{'s' * (most != 1)}, not {zero_count}. "
            f"By the minimum-path rule that is the order, {order}, less the {order - most} resonators on "
            f"the shortest path, {path}. Add a coupling that shortens it, or use fewer zeros "
            f"(max_zeros = {most})",
        )


def named_pattern(name: str, order: int, zero_count: int) -> Pattern:
    """The couplings of one of `NAMED_PATTERNS`."""
    if name == "cul-de-sac":
        return cul_de_sac_pattern(order, zero_count, (order + 1) // 2)
    boxes = max(zero_count, 1) if name == "box" else 1
    if order < 3 * boxes + 1:
        raise refusal(
            "topology",
            f"{name} needs order {3 * boxes + 1} or more here, not {order}: "
            "a box takes four resonators for one zero, and neighbours share only one",
        )
    if name == "extended-box":
        return _with_ladders(order, [(1, order - order % 2)])
    return _with_ladders(order, [(first, first + 3) for first in spaced_sections(order, [(0, 0)] * boxes)])


def _with_ladders(order: int, spans: Iterable[tuple[int, int]]) -> Pattern:
    """The main line, with each span of resonators in two rows: 1, 3, 5, … beside 2, 4, 6, …."""
    entries = main_line(order)
    for first, last in spans:
        entries -= {(i, i + 1) for i in range(first + 1, last, 2)}
        entries |= {(i, i + 2) for i in range(first, last - 1)}
    return entries


def cul_de_sac_pattern(order: int, zero_count: int, first_chain: int) -> Pattern:
    """Both ports couple to resonators 1 and N, and a chain hangs from each. The first has so many."""
    load = order + 1
    chains = frozenset(pairwise(range(1, load))) - {(first_chain, first_chain + 1)}
    direct = {(0, load)} if zero_count == order else set()
    return chains | {(0, 1), (0, order), (1, load), (order, load)} | direct
