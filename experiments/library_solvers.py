"""Our line search and our root finder beside those of Optax and Optimistix. Needs the `bench` extra.

python experiments/library_solvers.py
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
import optimistix as optx
from masks import random_specs
from timing import print_table

from gcheb_jax import design
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.numerics.roots import bracketed_newton
from gcheb_jax.numerics.secular import secular_roots
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.gradient.ascent import CONVERGED_DB, TAUS_DB, maximise_margin, soft_minimum
from gcheb_jax.search.gradient.objective import FreeZeros, lossless_score

SLOTS = 8


def measured(function: Callable, tasks: list[Any]) -> tuple[list[Any], float, float]:
    """The results, and the CPU seconds to compile and for each warm call."""
    run, start = compiled(function), time.process_time()
    jax.block_until_ready(run(*tasks[0]))
    warm = time.process_time()
    results = [jax.device_get(run(*task)) for task in tasks]
    return results, warm - start, (time.process_time() - warm) / len(tasks)


def score_of(mask: Any, layout: FreeZeros) -> Callable:
    return partial(lossless_score, mask=mask, fixed_v=jnp.zeros(SLOTS), layout=layout)


def by_optax(optimizer: Any, u: Any, mask: Any, layout: FreeZeros) -> tuple[Any, Any]:
    ascent = maximise_margin(score_of(mask, layout), u[None], optimizer, sign_only=jnp.bool(False))
    return ascent.best.margin_db, ascent.evaluations


def by_optimistix(u: Any, mask: Any, layout: FreeZeros) -> tuple[Any, Any]:
    """The same falling τ and the same scaling, with one solve at each τ."""
    score = score_of(mask, layout)

    def solve(centre: Any, tau_db: Any) -> tuple[Any, Any]:
        scale = score(centre).reach * jnp.sqrt(tau_db) / 4
        found = optx.minimise(
            lambda x, _: -soft_minimum(score(centre + scale * x).margins_db, tau_db),
            optx.LBFGS(rtol=1e-4, atol=1e-4, history_length=15),
            jnp.zeros(SLOTS),
            max_steps=300,
            throw=False,
        )
        return centre + scale * found.value, found.stats["num_steps"]

    end, steps = jax.lax.scan(solve, u, jnp.array(TAUS_DB))
    return score(end).margins_db.min(), steps.sum()


def line_searches() -> None:
    """From the best zeros of seeded masks, each moved by about 10% in u."""
    rng, tasks, best_db = np.random.default_rng(0), [], []
    for best in map(design, random_specs(150, seed=1)):
        if 0 < len(best.zeros) <= SLOTS:
            u = np.sort(np.arctanh(1 / np.array(best.zeros)) * rng.lognormal(0, 0.1, len(best.zeros)))
            layout = FreeZeros(np.int32(best.order), np.int32(len(u)), np.False_)
            tasks.append((np.pad(u, (0, SLOTS - len(u))), problem_of(best.spec).mask, layout))
            best_db.append(best.margin_db)
    backtracking = optax.scale_by_backtracking_linesearch(30)
    solvers = {
        "Optax's L-BFGS, our line search": partial(by_optax, None),
        "Optax's L-BFGS, its zoom search": partial(by_optax, optax.lbfgs(memory_size=15)),
        "Optax's L-BFGS, its backtracking": partial(by_optax, optax.lbfgs(None, 15, linesearch=backtracking)),
        "Optimistix's L-BFGS": by_optimistix,
    }
    rows = []
    for name, solver in solvers.items():
        results, compiling, each = measured(solver, tasks)
        margins, evaluations = np.array(results).T
        reached = (margins >= np.array(best_db) - CONVERGED_DB).sum()
        rows.append((name, reached, f"{evaluations.mean():.0f}", f"{each * 1e3:.1f}", f"{compiling:.0f}"))
    print_table(
        ("Solver", f"Optimum reached, of {len(tasks)}", "Evaluations", "Time (ms)", "Compile (s)"), rows
    )


def secular(v: Any, poles: tuple[Any, Any]) -> Any:
    place, weight = poles
    return -(weight / (v - place)).sum()


def by_middle_way(place: Any, weight: Any) -> Any:
    return secular_roots(place, weight, place[:-1], place[1:])


def by_bracketed_newton(place: Any, weight: Any) -> Any:
    both = jax.vmap(jax.value_and_grad(lambda v: secular(v, (place, weight))))
    return bracketed_newton(both, (place[:-1] + place[1:]) / 2, place[:-1], place[1:], 1e-6)[0]


def by_library(solver: Any, place: Any, weight: Any) -> Any:
    def root(low: Any, high: Any) -> Any:
        inside = {"lower": low + 1e-9 * (high - low), "upper": high - 1e-9 * (high - low)}
        return optx.root_find(secular, solver, (low + high) / 2, (place, weight), inside, throw=False).value

    return jax.vmap(root)(place[:-1], place[1:])


def root_finders() -> None:
    """The minima of θ between random zeros. A root is right within 1e-6 of its interval, by bisection."""
    place = np.sort(np.tanh(np.random.default_rng(0).normal(0, 1.5, (2000, SLOTS))), axis=1)
    solvers = {
        "Optimistix's bisection": partial(by_library, optx.Bisection(rtol=0, atol=1e-12, flip=False)),
        "Optimistix's Newton": partial(by_library, optx.Newton(rtol=1e-8, atol=1e-6)),
        "Our bracketed Newton": by_bracketed_newton,
        "The middle way": by_middle_way,
    }
    runs = {
        name: measured(jax.vmap(solver), [(place, np.sqrt(1 - place**2))] * 3)
        for name, solver in solvers.items()
    }
    exact, rows = runs["Optimistix's bisection"][0][0], []
    for name, (results, _, each) in runs.items():
        right = np.abs(results[0] - exact) <= 1e-6 * np.diff(place)
        rows.append((name, f"{right.mean():.1%}", f"{each / exact.size * 1e6:.2f}"))
    print_table(("Root finder", "Right", "Time a root (µs)"), rows)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    line_searches()
    root_finders()
