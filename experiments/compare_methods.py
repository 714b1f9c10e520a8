"""Every method and the SciPy baselines on seeded random masks, against the proven optimum.

python experiments/compare_methods.py --output docs/images
"""

import argparse
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from baselines import evolution_design, plain_slsqp_design, slsqp_design
from masks import random_specs
from matplotlib.figure import Figure
from timing import print_table, timed

from gcheb_jax import Design, Spec, design
from gcheb_jax.filter.model import filter_for
from gcheb_jax.report.plots.colours import BLUE, GREY
from gcheb_jax.search.judging import judged_design
from gcheb_jax.search.result import evaluations_of

BASELINES = {
    "SLSQP, plain": plain_slsqp_design,
    "SLSQP, by arcs": slsqp_design,
    "evolution": evolution_design,
}
FAST = ("goldstein", "gradient", "exchange")


class Run(NamedTuple):
    found: Design  # scored exactly, whatever the method believed
    best: Design
    seconds: float

    @property
    def least_order(self) -> bool:
        return self.found.meets_spec and self.found.order == self.best.order

    @property
    def fewest_zeros(self) -> bool:
        return self.least_order and len(self.found.zeros) == len(self.best.zeros)


def run(name: str, best: Design) -> Run:
    """One design. The slow methods run once, and the median time leaves out the runs that compile."""
    spec = best.spec
    if name not in BASELINES:
        timing = timed(partial(design, spec, name), repeats=int(name in FAST))
        return Run(timing.result, best, timing.warm_s)
    timing = timed(partial(BASELINES[name], spec), repeats=0)
    found = timing.result
    return Run(
        judged_design(spec, filter_for(spec, found.zeros, found.order), name, _evaluations=found.evaluations),
        best,
        timing.warm_s,
    )


def run_all(names: tuple[str, ...], specs: list[Spec]) -> dict[str, list[Run]]:
    """Print a table of the methods on those masks that some order up to the limit can meet."""
    optima = [best for best in map(design, specs) if best.meets_spec]
    orders = [best.order for best in optima]
    print(f"{len(optima)} masks, of least order {min(orders)} to {max(orders)}:\n")
    results = {name: [run(name, best) for best in optima] for name in names}
    header = ("Met", "Least order", "And fewest zeros", "Most extra order", "Margin lost (dB)")
    print_table(("Method", *header, "Evaluations", "Time (ms)"), [summary(*item) for item in results.items()])
    return results


def summary(name: str, runs: list[Run]) -> tuple[object, ...]:
    """Counts; the median and the most margin lost where order and count are the least; median costs."""
    lost = [max(run.best.margin_db - run.found.margin_db, 0) for run in runs if run.fewest_zeros]
    return (
        name,
        sum(run.found.meets_spec for run in runs),
        sum(run.least_order for run in runs),
        sum(run.fewest_zeros for run in runs),
        max(run.found.order - run.best.order for run in runs),
        f"{np.median(lost):.4f} / {max(lost):.4f}" if lost else "",
        f"{np.median([evaluations_of(run.found) for run in runs]):,.0f}",
        f"{np.median([run.seconds for run in runs]) * 1e3:,.1f}",
    )


def methods_figure(results: dict[str, list[Run]]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    hits, spent, seconds = figure.subplots(1, 3, sharey=True)
    shares = [100 * np.mean([run.least_order for run in runs]) for runs in results.values()]
    hits.bar_label(hits.barh(list(results), shares, color=BLUE, height=0.6), fmt="%.0f", padding=3)
    hits.set(xlabel="At the least order (%)", xlim=(0, 120), xticks=range(0, 101, 25))
    hits.invert_yaxis()
    for row, runs in enumerate(results.values()):
        for axes, costs in (
            (spent, [evaluations_of(run.found) for run in runs]),
            (seconds, [run.seconds for run in runs]),
        ):
            axes.plot(costs, [row] * len(costs), ".", color=GREY, alpha=0.5)
            axes.plot(np.median(costs), row, "|", color=BLUE, markersize=18, markeredgewidth=2.5)
    spent.set(xlabel="Evaluations", xscale="log")
    seconds.set(xlabel="Time (s)", xscale="log")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the methods on seeded random masks.")
    parser.add_argument("--masks", type=int, default=20, help="how many masks every method gets")
    parser.add_argument("--more-masks", type=int, default=300, help="how many the three fast methods get")
    parser.add_argument("--seed", type=int, default=2024)
    parser.add_argument("--output", type=Path, help="a folder for the picture")
    options = parser.parse_args()
    results = run_all(("fixed-step", *FAST, *BASELINES), random_specs(options.masks, options.seed))
    if options.output is not None:
        options.output.mkdir(parents=True, exist_ok=True)
        methods_figure(results).savefig(options.output / "methods.png", dpi=90)
    if options.more_masks:
        run_all(FAST, random_specs(options.more_masks, options.seed + 1))


if __name__ == "__main__":
    main()
