"""Compare `bracketed_newton` and `levenberg_marquardt` with Optimistix, on the problems that they solve."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optimistix as optx
from timing import print_table

from gcheb_jax import coupling_matrix
from gcheb_jax.numerics.roots import bracketed_newton
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.pattern_fit import cayley_step, fitted_rotation, random_rotations, strays
from gcheb_jax.synthesis.patterns import checked_pattern
from gcheb_jax.synthesis.rotations import rotated

CASES = Path(__file__).parent.parent / "tests" / "data" / "topologies.jsonl"


def row(name: str, solve: Callable[[Any], Any], batches: np.ndarray) -> list[str]:
    """`solve` takes one problem to the error that is left. The times are CPU seconds."""
    start = time.process_time()
    compiled = jax.jit(jax.vmap(solve)).lower(batches[0]).compile()
    middle = time.process_time()
    errors = np.concatenate([compiled(batch) for batch in batches])
    return [
        name,
        f"{(errors < 1e-10).mean():.1%}",
        f"{middle - start:.1f}",
        f"{time.process_time() - middle:.2f}",
    ]


def resonance_rows() -> list[list[str]]:
    """Where the phase of five poles, some of them near the axis, passes 2.5π."""
    rng = np.random.default_rng(0)
    batches = rng.uniform(-1.2, 1.2, (500, 40, 5)) + 1j * 10 ** rng.uniform(-3, 0, (500, 40, 5))

    def miss(x: Any, poles: Any) -> Any:
        return jnp.angle(poles - x).sum() - 2.5 * np.pi

    def ours(poles: Any) -> Any:
        ends = jnp.array([0.0, -2, 2])
        return abs(
            miss(bracketed_newton(lambda x: jax.value_and_grad(miss)(x, poles), *ends, 1e-13)[0], poles)
        )

    def theirs(solver: Any) -> Callable[[Any], Any]:
        bounds = {"lower": -2.0, "upper": 2.0}
        return lambda poles: abs(
            miss(optx.root_find(miss, solver, 0.0, poles, options=bounds, throw=False).value, poles)
        )

    return [
        row("`bracketed_newton`", ours, batches),
        row("Optimistix `Bisection`", theirs(optx.Bisection(1e-12, 1e-12, flip=False)), batches),
        row("Optimistix `Newton`, with bounds", theirs(optx.Newton(1e-12, 1e-12)), batches),
    ]


def pattern_rows() -> list[list[str]]:
    """The extended box of order 8, from 512 random rotations."""
    case = json.loads(CASES.read_text(encoding="utf-8").splitlines()[0])
    matrix = jnp.asarray(coupling_matrix(8, case["zeros"], case["return_loss_db"]))
    allowed = adjacency(8, checked_pattern(8, 3, case["couplings"]))
    batches = random_rotations(np.random.default_rng(0), 512, 8).reshape(-1, 16, 8, 8)

    def outside(rotation: Any) -> Any:
        return strays(rotated(matrix, rotation), allowed)

    def theirs(start: Any) -> Any:
        solver = optx.LevenbergMarquardt(1e-12, 1e-12)
        found = optx.least_squares(
            lambda angles, _: outside(cayley_step(start, angles)),
            solver,
            jnp.zeros(28),
            max_steps=150,
            throw=False,
        )
        return jnp.linalg.norm(outside(cayley_step(start, found.value)))

    return [
        row(
            "`levenberg_marquardt`",
            lambda start: jnp.linalg.norm(outside(fitted_rotation(matrix, allowed, start))),
            batches,
        ),
        row("Optimistix `LevenbergMarquardt`", theirs, batches),
    ]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_enable_compilation_cache", False)
    print_table(["Solver", "Solved to 1e-10", "Compile (s)", "Run (s)"], resonance_rows() + pattern_rows())
