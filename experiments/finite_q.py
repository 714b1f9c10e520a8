"""The finite-Q search beside SLSQP with finite differences. Both are judged at located extrema.

python experiments/finite_q.py [COUNT]
"""

import json
import math
import statistics
import sys
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import minimize
from timing import print_table, timed

from gcheb_jax import Design, Spec, design
from gcheb_jax.search.constrained.lossy_judge import Filter, judge_lossy
from gcheb_jax.spec.axis import Axis, bandpass_omega
from gcheb_jax.spec.model import changed

CASES = Path(__file__).parent.parent / "tests" / "data" / "lossy.jsonl"
EXTRA_ORDERS = 3  # that SLSQP tries above the lossless least
SCALE = 30  # of SLSQP's variables, so that a unit step is worth a few dB
GRID_SLACK_DB = 0.02  # by which SLSQP's passband may miss between its grid points and still count


def losses_db(filter_: Filter, unloaded_q: float, frequency: np.ndarray) -> np.ndarray:
    """Insertion loss and return loss by the textbook's polynomials, which serve at these low orders."""
    order, zeros, axis, return_loss_db = filter_
    omega, u, v, p = Polynomial([0, 1]), Polynomial([1]), Polynomial([0]), Polynomial([1])
    for inverse in np.pad(1 / np.array(zeros), (0, order - len(zeros))):
        d = math.sqrt(1 - inverse**2)
        u, v = u * (omega - inverse) + (omega**2 - 1) * v * d, u * d + v * (omega - inverse)
        p = p * (1 - omega * inverse)
    u = u / math.sqrt(10 ** (return_loss_db / 10) - 1)
    roots = (u + 1j * p).roots()
    s = bandpass_omega(frequency, axis.low, axis.high) - 1j / (unloaded_q * axis.fractional_width)
    e = u.coef[-1] * np.prod(s[:, None] - (roots.real + 1j * abs(roots.imag)), axis=1)
    return -20 * np.log10(np.abs([p(s) / e, u(s) / e]))


def slsqp_at(spec: Spec, order: int) -> Design:
    """From the lossless optimum, with the same variables as ours, and a constraint for each grid point."""
    start = design(changed(spec, unloaded_q=None, insertion_loss_db=None, order=order))
    low, high = spec.passband
    share = (1 - np.cos(np.linspace(0, np.pi, 100))) / 2
    passband = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 300))) / 2
    grid = np.concatenate([passband, *(band.low + share * (band.high - band.low) for band in spec.stopbands)])
    demand = np.repeat([band.attenuation_db for band in spec.stopbands], share.size)

    def filter_at(x: np.ndarray) -> Filter:
        axis = Axis(low - x[0] / SCALE * (high - low), high + x[1] / SCALE * (high - low), True)
        return Filter(order, tuple(sorted(1 / np.tanh(x[3:-1] / SCALE))), axis, x[2])

    def slack(x: np.ndarray) -> np.ndarray:
        through, back = losses_db(filter_at(x), spec.unloaded_q, grid)
        inside = (10 * (spec.insertion_loss_db - through[:300]), back[:300] - spec.return_loss_db)
        return np.concatenate([*inside, through[300:] - demand - x[-1]])

    first = np.array([0, 0, spec.return_loss_db, *SCALE * np.arctanh(1 / np.array(start.zeros)), 0])
    bounds = [(-5, 15)] * 2 + [(5, 50)] + [(-150, 150)] * len(start.zeros) + [(None, None)]
    constraint = {"type": "ineq", "fun": slack}
    end = minimize(lambda x: -x[-1], first, method="SLSQP", bounds=bounds, constraints=constraint)
    return judge_lossy(spec, filter_at(end.x), "slsqp")


def passband_miss_db(found: Design) -> float:
    excess = found.worst_insertion_loss_db - found.spec.insertion_loss_db
    return max(0, excess, found.spec.return_loss_db - found.worst_return_loss_db)


def slsqp(spec: Spec) -> Design | None:
    least = design(changed(spec, unloaded_q=None, insertion_loss_db=None)).order
    for order in range(least - 1, least + EXTRA_ORDERS + 1):
        found = slsqp_at(spec, order)
        if found.margin_db >= 0 and passband_miss_db(found) < GRID_SLACK_DB:
            return found
    return None


def seeded_spec(rng: np.random.Generator) -> Spec:
    """A duplexer-like mask, whose Q is a little less than its lossless design needs."""
    width, limit = rng.uniform(20, 80), round(rng.uniform(0.8, 2), 2)
    bands = []
    for sign in (-1, 1):
        near = width * (0.5 + rng.uniform(0.1, 0.6))
        edges = sorted(
            round(2000 + sign * offset, 1) for offset in (near, near + width * rng.uniform(0.5, 2))
        )
        bands.append({"from": edges[0], "to": edges[1], "attenuation_db": round(rng.uniform(35, 85))})
    keys = {
        "unit": "MHz",
        "passband": [2000 - width / 2, 2000 + width / 2],
        "return_loss_db": 20,
        "stopbands": bands,
    }
    spec = Spec.from_dict(keys | {"max_zeros": int(rng.integers(2, 5)), "insertion_loss_db": limit})
    return changed(spec, unloaded_q=round(design(spec).required_q * rng.uniform(0.7, 1)))


def summary(found: Design | None) -> str:
    return "not met" if found is None else f"order {found.order}, {found.margin_db:+.2f} dB"


def main(count: int) -> None:
    rng = np.random.default_rng(0)
    specs = [Spec.from_dict(json.loads(line)["spec"]) for line in CASES.read_text().splitlines()]
    specs += [seeded_spec(rng) for _ in range(count)]
    print(f"The first solve, with compilation: {timed(lambda: design(specs[0]), repeats=0).first_s:.0f} s\n")
    rows, ratios = [], []
    for index, spec in enumerate(specs):
        ours, theirs = timed(lambda s=spec: design(s), repeats=1), timed(lambda s=spec: slsqp(s), repeats=0)
        name = f"Recorded {index + 1}" if index < len(specs) - count else f"Seeded {index - 1}"
        met = ours.result if ours.result.meets_spec else None
        miss = "" if theirs.result is None else f"{passband_miss_db(theirs.result):.0e}"
        rows.append(
            (
                name,
                summary(met),
                f"{ours.warm_s:.2f}",
                summary(theirs.result),
                miss,
                f"{theirs.first_s:.2f}",
            )
        )
        ratios.append(theirs.first_s / ours.warm_s)
    print_table(("Spec", "Ours", "Time (s)", "SLSQP", "Its passband misses by (dB)", "Time (s)"), rows)
    spread = f"from {min(ratios):.1f}× to {max(ratios):.1f}×"
    print(f"SLSQP's time over ours: median {statistics.median(ratios):.1f}×, {spread}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
