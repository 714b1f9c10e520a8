"""A warm lossless design with its proof, beside the same search on SciPy's HiGHS.

python experiments/multiband_speed.py
"""

import json
import statistics
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.optimize import linprog
from timing import print_table, timed

from gcheb_jax import Spec, design
from gcheb_jax.numerics.simplex import Vertex, independent_rows
from gcheb_jax.search.multiband import programme

CASES = Path(__file__).parent.parent / "tests" / "data" / "multiband.jsonl"


def by_highs(rows: np.ndarray, weights: np.ndarray, stop_below: float) -> Vertex:
    scale_row = np.append(rows[independent_rows(rows)].mean(axis=0), 0)
    cost, constraints = np.append(np.zeros(rows.shape[1]), -1), np.column_stack([-rows, weights])
    options = {"presolve": False, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    found = linprog(
        cost, constraints, 0 * weights, [scale_row], [1], (None, None), "highs-ds", options=options
    )
    if found.status:
        raise ArithmeticError(found.message)
    active = np.flatnonzero(found.ineqlin.marginals)
    return Vertex(found.x[:-1], found.x[-1], active, -found.ineqlin.marginals[active], True, True)


def main() -> None:
    specs = [Spec.from_dict(json.loads(line)["spec"]) for line in CASES.read_text().splitlines()]
    ours = [timed(lambda spec=spec: design(spec), repeats=1) for spec in specs]
    with mock.patch.object(programme, "largest_slack", by_highs):
        peer = [timed(lambda spec=spec: design(spec), repeats=0) for spec in specs]
    seconds = [statistics.median(each.warm_s for each in own) for own in (ours, peer)]
    same = sum(a.result.order == b.result.order for a, b in zip(ours, peer, strict=True))
    row = len(specs), f"{seconds[0]:.3f}", f"{seconds[1]:.2f}", f"{seconds[1] / seconds[0]:.1f}×", same
    print_table(("Specs", "Median (s)", "On HiGHS (s)", "Ratio", "Same order"), [row])


if __name__ == "__main__":
    main()
