"""Bai Bing's three examples beside ours, and Goldstein's steps against fixed ones.

python experiments/paper.py --output docs/images
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from timing import print_table, timed

from gcheb_jax import Design, Spec, design, load_spec
from gcheb_jax.filter.model import filter_for
from gcheb_jax.report.plots.comparison import comparison_figure, responses_panel
from gcheb_jax.report.plots.picture import add_legend, draw_panel, drawn
from gcheb_jax.search.comparison import compare_methods
from gcheb_jax.search.goldstein.placement import goldstein_results
from gcheb_jax.search.judging import judged_design
from gcheb_jax.search.result import evaluations_of

CONFIGS = Path(__file__).parent.parent / "configs"
METHODS = ("goldstein", "gradient", "exchange")
# The order and the zeros in the paper's tables 1 to 3.
PUBLISHED = (
    (5, (1.3250, 1.4811, 2.4999)),
    (6, (-1.7334, -1.3312, 1.3312, 1.7334)),
    (6, (-1.6893, -1.4250, 1.3250)),
)


def print_examples(examples: list[list[Design]]) -> None:
    rows = []
    for number, designs in enumerate(examples, 1):
        for found in designs:
            apart = np.abs(np.divide(found.zeros, designs[0].zeros) - 1).max()
            zeros = ", ".join(f"{zero:.4f}" for zero in found.zeros)
            cells = (f"{found.margin_db:.3f}", f"{apart:.1%}", evaluations_of(found) or "")
            rows.append((number, found.method, found.order, zeros, *cells))
    print_table(("Example", "Source", "Order", "Zeros", "Margin (dB)", "From the paper", "Evaluations"), rows)


def print_step_rules(specs: list[Spec]) -> None:
    """Both rules at each accuracy. The error is the largest in ln(|ω| − 1), against steps taken to 1e-9."""
    exact = [np.abs(goldstein_results([spec], accuracy=1e-9)[0].zeros) - 1 for spec in specs]
    rows = []
    for accuracy in (1e-3, 1e-4, 1e-5):
        spent, seconds, errors = [], [], []
        for fixed_step in (True, False):
            runs = [timed(partial(goldstein_results, [spec], fixed_step, accuracy), 1) for spec in specs]
            spent.append(sum(run.result[0].evaluations for run in runs))
            seconds.append(sum(run.warm_s for run in runs))
            ratios = [(np.abs(run.result[0].zeros) - 1) / true for run, true in zip(runs, exact, strict=True)]
            errors.append(np.abs(np.log(np.concatenate(ratios))).max())
        gains = (f"{spent[0] / spent[1]:,.0f}", f"{seconds[0] / seconds[1]:,.0f}")
        rows.append((f"{accuracy:g}", *(f"{e:.1e}" for e in errors), *(f"{n:,}" for n in spent), *gains))
    header = ("Error, fixed", "Error, Goldstein", "Evaluations, fixed", "Evaluations, Goldstein")
    print_table(("Accuracy", *header, "Ratio", "Ratio of warm times"), rows)


def examples_figure(examples: list[list[Design]]) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    for axes, designs in zip(figure.subplots(len(examples)), examples, strict=True):
        methods = [found.method for found in designs]
        draw_panel(axes, responses_panel(designs, methods, methods))
        axes.set_title(str(designs[0].spec.name), fontsize=10)
    add_legend(figure)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Reproduce the paper's tables and figures.")
    parser.add_argument("--output", type=Path, help="a folder for the pictures")
    output = parser.parse_args().output
    specs = [load_spec(CONFIGS / f"paper-{number}.toml") for number in (1, 2, 3)]
    examples = [
        [
            judged_design(spec, filter_for(spec, zeros, order), "paper"),
            *(design(spec, method) for method in METHODS),
        ]
        for spec, (order, zeros) in zip(specs, PUBLISHED, strict=True)
    ]
    print_examples(examples)
    print_step_rules(specs)
    if output is not None:
        output.mkdir(parents=True, exist_ok=True)
        examples_figure(examples).savefig(output / "paper-examples.png", dpi=80)
        entries = compare_methods(load_spec(CONFIGS / "band1-receive.toml"), ("fixed-step", *METHODS))
        drawn(comparison_figure(entries)).savefig(output / "compare.png", dpi=80)


if __name__ == "__main__":
    main()
