"""Print the accuracy table of docs/synthesis.md."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from timing import print_table

from gcheb_jax import coupling_matrix
from references import matrix_reference

TESTS = Path(__file__).parent.parent / "tests"

Filter = tuple[int, list[complex], float]


def recorded() -> Iterator[Filter]:
    for line in (TESTS / "data" / "masks.jsonl").read_text(encoding="utf-8").splitlines():
        case = json.loads(line)
        yield case["order"], case["zeros"], case["spec"]["return_loss_db"]


def random(gaps: tuple[float, float], return_loss_db: tuple[float, float]) -> Iterator[Filter]:
    """Orders 30 to 40, with 0 to N zeros on one side or both, and |ω| − 1 log-uniform within `gaps`."""
    rng = np.random.default_rng(0)
    for _ in range(100):
        order = int(rng.integers(30, 41))
        count = rng.integers(order + 1)
        sides = np.where(rng.random(count) < rng.choice([0, 0.5, 0.5, 1]), -1, 1)
        zeros = sides * (1 + np.exp(rng.uniform(*np.log(gaps), count)))
        yield order, zeros.tolist(), rng.uniform(*return_loss_db)


def with_pairs() -> Iterator[Filter]:
    """As the first random row, with one to three complex pairs in place of some zeros."""
    rng = np.random.default_rng(1)
    for order, zeros, level in random((1e-2, 10), (10, 40)):
        count = rng.integers(1, 4)
        upper = rng.uniform(-1.2, 1.2, count) + 1j * 10 ** rng.uniform(-1.5, 0.3, count)
        yield order, [*zeros[2 * count :], *upper, *upper.conj()], level


def row(label: str, filters: Iterable[Filter]) -> list[object]:
    errors, refused = [], []
    for order, zeros, level in filters:
        for topology in matrix_reference.fitting(order, zeros):
            try:
                errors.append(
                    matrix_reference.errors_db(coupling_matrix(order, zeros, level, topology), zeros, level)
                )
            except ArithmeticError:
                refused.append(topology)
    return_loss, rejection = np.max(errors, axis=0)
    failures = f"{len(refused)}{', all cascades' if set(refused) == {'cascade'} else ''}"
    return [label, len(errors), f"{return_loss:.0e}", f"{rejection:.0e}", failures]


if __name__ == "__main__":
    rows = [row("The 200 designs of `tests/data/masks.jsonl`", recorded())]
    for gaps, levels in (
        ((1e-2, 10), (10, 40)),
        ((1e-3, 0.1), (10, 40)),
        ((1e-4, 0.01), (10, 40)),
        ((1e-2, 10), (40, 60)),
        ((1e-2, 10), (60, 80)),
    ):
        label = "Gap {:g} to {:g}, return loss {} to {} dB".format(*gaps, *levels)
        rows.append(row(label, random(gaps, levels)))
    rows.append(row("Gap 0.01 to 10, return loss 10 to 40 dB, with complex pairs", with_pairs()))
    print_table(["Filters", "Matrices", "Return loss error (dB)", "Rejection error (dB)", "Refused"], rows)
