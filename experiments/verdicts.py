"""Try every kind of verdict against inversion, with limits just either side of the truth.

python experiments/verdicts.py [VERDICTS [SEED [WAY ...]]]
"""

import sys
from collections import Counter

import jax
import numpy as np
from timing import print_table

from gcheb_jax.cli.runtime import start_jax
from references.verdict_trials import WAYS, is_wrong

CLEAR = 0.5  # a limit this far from the truth is not a near thing


def tally(way: str, verdicts: int, seed: int) -> list[str]:
    counts: Counter = Counter()
    for index in range(verdicts):
        for status, truly_met, distance in WAYS[way](np.random.default_rng([seed, index])):
            if wrong := is_wrong(status, truly_met):
                print(
                    f"{way}, case {index}: wrongly {status}, {distance:.2g} from the limit", file=sys.stderr
                )
            counts.update(["all", f"wrong {status}" if wrong else status])
            counts.update(["clear", f"clear {status}"] * bool(distance > CLEAR))
        if counts["all"] >= verdicts:
            break
    shares = counts["not shown"] / counts["all"], counts["clear not shown"] / max(counts["clear"], 1)
    numbers = (f"{counts[key]:,}" for key in ("all", "wrong met", "wrong not met"))
    return [way, *numbers, *(f"{share:.0%}" for share in shares)]


def main(verdicts: str = "20000", seed: str = "1", *ways: str) -> None:
    start_jax()
    jax.config.update("jax_enable_x64", True)
    header = ["Kind", "Verdicts", "Wrongly met", "Wrongly not met", "Not shown", f"Of those over {CLEAR} off"]
    print_table(header, [tally(way, int(verdicts), int(seed)) for way in ways or WAYS])


if __name__ == "__main__":
    main(*sys.argv[1:])
