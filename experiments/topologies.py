"""Print the table of docs/topologies.md.

With an argument, also compare that many random filters with a longer search.
"""

import json
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from timing import print_table

from gcheb_jax.synthesis import coupling_matrices as solutions
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter
from gcheb_jax.synthesis.patterns import checked_pattern

CASES = Path(__file__).parent.parent / "tests" / "data" / "topologies.jsonl"


def solve(order: int, zeros: list[float], level: float, couplings: object) -> solutions.PatternSolutions:
    return solutions.find_solutions(
        chebyshev_filter(order, zeros, level), checked_pattern(order, len(zeros), couplings)
    )


def row(case: dict) -> list[object]:
    arguments = case["order"], case["zeros"], case["return_loss_db"], case["couplings"]
    solve(*arguments)  # compiles
    start = time.process_time()
    found = solve(*arguments)
    seconds = f"{time.process_time() - start:.2f}"
    return [case["name"], case["order"], case["solutions"], len(found.solutions), found.starts, seconds]


def missed(count: int) -> list[object]:
    """Random extended boxes of order 8, against a search with six times the patience."""
    rng, counts = np.random.default_rng(1), []
    for _ in range(count):
        zeros = rng.choice([-1, 1], 3) * (1 + 10 ** rng.uniform(-1.5, 0.3, 3))
        arguments = 8, zeros.tolist(), rng.uniform(15, 30), "extended-box"
        usual = len(solve(*arguments).solutions)
        with mock.patch.object(solutions, "_MIN_FRUITLESS_STARTS", 1536):
            counts.append((usual, len(solve(*arguments).solutions)))
    return [count, *np.sum(counts, axis=0)]


if __name__ == "__main__":
    cases = map(json.loads, CASES.read_text(encoding="utf-8").splitlines())
    print_table(["Pattern", "Order", "Known solutions", "Found", "Starts", "CPU seconds"], map(row, cases))
    if sys.argv[1:]:
        print_table(["Filters", "Solutions found", "By the longer search"], [missed(int(sys.argv[1]))])
