"""Timing and tables for the experiments."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import jax


class Timing(NamedTuple):
    result: Any
    first_s: float  # the first call, which includes any compilation
    warm_s: float  # the fastest of the later calls


def timed(work: Callable[[], Any], repeats: int = 3) -> Timing:
    """Call `work` once, and then `repeats` more times."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        result = jax.block_until_ready(work())
        seconds.append(time.perf_counter() - start)
    return Timing(result, seconds[0], min(seconds[1:] or seconds))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
