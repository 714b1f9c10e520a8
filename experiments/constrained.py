"""Constrained design on fresh seeded datasheets, beside multi-start SLSQP and a plain matrix inversion.

python experiments/constrained.py           the recorded cases, timed
python experiments/constrained.py 500       that many seeded specs; about three seconds each
"""

import json
import math
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import slsqp_filter

import gcheb_jax as gc
from gcheb_jax.filter.model import Filter
from gcheb_jax.search.judging import located_design
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import changed, most_complex_pairs, most_zeros
from gcheb_jax.spec.scope import plain_mask
from gcheb_jax.spec.zeros import checked_zeros
from references import inversion
from references.datasheets import datasheet

ROOT = Path(__file__).parent.parent
FIRST_SEED = 1000  # the search was tuned on seeds below this
ON_GRID_DB = 0.02  # SLSQP works on a grid, and counts as met if it misses between the points by less
ROUNDING_DB = 1e-10  # a lossless design sits exactly on its return loss


def slsqp_meets(spec: gc.Spec, order: int, zero_count: int | None = None) -> bool:
    count = most_zeros(spec, order) if zero_count is None else zero_count
    found = slsqp_filter.best_at(spec, order, count, most_complex_pairs(spec))
    if found.margin_db < 0:
        return False
    mapping = FrequencyMap(*found.band, spec.unit)
    filter_ = Filter(order, checked_zeros(found.zeros, order), mapping, found.return_loss_db)
    exact = located_design(spec, filter_, "given")
    loss_slack = (spec.insertion_loss_db or math.inf) - exact.worst_insertion_loss_db
    slacks = [exact.margin_db, exact.worst_return_loss_db - spec.return_loss_db, 10 * loss_slack]
    return min(slacks + [20 * limit.slack / limit.limit for limit in exact.limits]) > -ON_GRID_DB


def slsqp_design(spec: gc.Spec) -> tuple[int, int]:
    """The least order from one below the lossless one, and then the fewest zeros."""
    lowest = max(gc.design(plain_mask(spec)).order - 1, 1)
    order = next(order for order in range(lowest, 41) if slsqp_meets(spec, order))
    return order, next(count for count in range(order + 1) if slsqp_meets(spec, order, count))


def loosened(spec: gc.Spec, seed: int) -> gc.Spec:
    """With one limit eased by 3%, or by half a decibel."""
    keys = spec.to_dict()
    choices = [(keys, "return_loss_db"), *((band, "attenuation_db") for band in keys["stopbands"])]
    for table in [keys, *keys.get("passband_limits", [])]:
        choices += [
            (table, key) for key in table if key.startswith(("insertion", "flat", "group", "delay"))
        ] * 2
    table, key = choices[seed % len(choices)]
    table[key] = table[key] - 0.5 if key in ("return_loss_db", "attenuation_db") else table[key] * 1.03
    return changed(spec, **keys)


def findings(seed: int) -> Iterator[str]:
    spec = datasheet(seed)
    found = gc.design(spec)
    yield "specs"
    yield "converged" if found.converged else "not converged"
    try:
        matrix = gc.synthesize(found).matrix
    except (ArithmeticError, gc.SpecError):
        yield "refused by synthesis"
        return
    if not found.meets_spec:
        yield "not met"
        lossless = gc.design(plain_mask(spec)).order
        if any(slsqp_meets(spec, order) for order in {lossless, lossless + 1, min(found.order, 12)}):
            yield "not met, but SLSQP meets it"
        return
    yield "met"
    band = tuple(edge / 1e6 for edge in found.design_passband_hz)
    if inversion.figures(spec, matrix, band, 801).least_slack < -ROUNDING_DB:
        yield "called met, but the inverted matrix fails"
    if found.order > 1 and slsqp_meets(spec, found.order - 1):
        yield "SLSQP needs one resonator fewer"
    easier = gc.design(loosened(spec, seed))
    if not easier.meets_spec or easier.order > found.order:
        yield "a looser limit gave a higher order"


def seeded(seeds: range) -> None:
    tally: Counter[str] = Counter()
    for seed in seeds:
        tally.update(own := list(findings(seed)))
        print(seed, *own[1:], sep="; ", file=sys.stderr, flush=True)
    for finding, count in tally.most_common():
        print(f"| {finding} | {count} |")


def timed(work: Callable[[gc.Spec], Any], spec: gc.Spec) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(spec), time.perf_counter() - start


def recorded() -> None:
    lines = (ROOT / "tests/data/finite-q.jsonl").read_text().splitlines()
    specs = [gc.Spec.from_dict(json.loads(line)["spec"]) for line in lines]
    gc.design(specs[0])  # compiles
    ours, peers = [timed(gc.design, spec) for spec in specs], [timed(slsqp_design, spec) for spec in specs]
    good = sum((a.order, len(a.zeros)) <= b for (a, _), (b, _) in zip(ours, peers, strict=True))
    own, peer = (statistics.median(seconds for _, seconds in runs) for runs in (ours, peers))
    slowest = max(seconds for _, seconds in ours)
    print(f"{len(specs)} specs with a Q: {own:.2f} s (at most {slowest:.2f}) against {peer:.2f} s")
    print(f"Ours is the same or a smaller filter on {good}")


def channel() -> None:
    """SLSQP takes many minutes to search this one, so it is told the order and the count of zeros."""
    spec = gc.load_spec(ROOT / "configs" / "ku-channel-equalised.toml")
    gc.design(spec)  # compiles
    found, own = timed(gc.design, spec)
    theirs, peer = timed(lambda spec: slsqp_filter.best_at(spec, found.order, len(found.zeros), 2), spec)
    print(f"Ku-band channel: {found.margin_db:.2f} dB in {own:.2f} s")
    print(f"SLSQP: {theirs.margin_db:.2f} dB in {peer:.1f} s")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        first = int(sys.argv[2]) if len(sys.argv) > 2 else FIRST_SEED
        seeded(range(first, first + int(sys.argv[1])))
    else:
        recorded()
        channel()
