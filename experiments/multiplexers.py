"""Seeded duplexers and multiplexers, each checked by inverting its matrix.

python experiments/multiplexers.py [COUNT_OF_EACH_KIND [FIRST_SEED]]
"""

import statistics
import sys
import time

from timing import print_table

from gcheb_jax import design, synthesize
from references.multiplexers import KINDS, random_spec, slacks


def trial(seed: int, kind: str) -> dict[str, float]:
    """The time is the processor's, and the median leaves out the few designs that compile."""
    spec, start = random_spec(seed, kind), time.process_time()
    try:
        found = design(spec)
        seconds, least_slack = time.process_time() - start, min(slacks(synthesize(found), 401).values())
    except ArithmeticError as error:
        print(f"  {kind} {seed}: {error}", flush=True)
        return {"seconds": time.process_time() - start}
    if not (found.meets_spec and found.converged) or least_slack < 0:
        print(f"  {kind} {seed}: {found}, least slack {least_slack:.4f}, {seconds:.0f} s", flush=True)
    return {
        "seconds": seconds,
        "Met": found.meets_spec,
        "Falsely met": found.meets_spec and least_slack < 0,
        "Converged": found.converged,
        "Proven": found.proven_minimal,
        "With fewer resonators": found.meets_spec and (found.resonators_saved or 0) > 0,
    }


def main(count: int = 50, first_seed: int = 10_000) -> None:
    columns, rows = ("Met", "Falsely met", "Converged", "Proven", "With fewer resonators"), []
    for kind in KINDS:
        found = [trial(seed, kind) for seed in range(first_seed, first_seed + count)]
        median = statistics.median(each["seconds"] for each in found)
        rows.append(
            (kind, count, *(sum(each.get(key, 0) for each in found) for key in columns), f"{median:.1f}")
        )
        print(rows[-1], file=sys.stderr, flush=True)
    print_table(("Kind", "Specs", *columns, "Median (s)"), rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
