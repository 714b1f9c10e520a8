"""How well the worst points of perturbed and of arbitrary matrices are located. It takes a few minutes."""

import itertools
from collections.abc import Iterator

import jax
import numpy as np
from numpy_yield import margins
from timing import print_table

from gcheb_jax import Spec, Synthesis, synthesize
from gcheb_jax.search.given_matrix import judge_matrix
from gcheb_jax.search.methods import check
from gcheb_jax.spec.frequency_map import Axis
from gcheb_jax.spec.mask import axis_of
from gcheb_jax.tolerance.errors import Tolerances
from gcheb_jax.tolerance.inspection import inspection_of

# The order, the real zeros, the complex pairs, the topology and the Q. Each shape is compiled once.
SHAPES = [
    (1, 0, 0, "folded", None),
    (3, 3, 0, "folded", 2000),
    (4, 1, 0, "box", None),
    (5, 2, 0, "transversal", 2000),
    (6, 2, 1, "folded", None),
    (7, 3, 0, "cul-de-sac", None),
    (7, 2, 0, "arrow", 500),
    (10, 4, 0, "cascade", 5000),
    (16, 4, 0, "folded", None),
]
FILTERS_A_SHAPE, SAMPLES_A_FILTER, MATRICES = 12, 3, 200
DEEPEST_DB = 140


def random_spec(rng: np.random.Generator, unloaded_q: float | None) -> Spec:
    below, above = 10 ** rng.uniform(-0.3, 1.5, 2)
    stopbands = [
        {"to": 1000 - below, "attenuation_db": 30},
        {"from": 1040 + above, "to": 1040 + 3 * above, "attenuation_db": 30, "relative": True},
        {"from": 1040 + 4 * above, "attenuation_db": 40},
    ]
    limits = [{"from": 1005, "to": 1040, "flatness_db": 1, "delay_variation_ns": 50}]
    keys = {"unit": "MHz", "passband": [1000, 1040], "return_loss_db": 15, "unloaded_q": unloaded_q}
    return Spec.from_dict(
        keys | {"stopbands": stopbands, "passband_limits": limits, "drift": min(below, above) / 10}
    )


def random_filters(rng: np.random.Generator) -> Iterator[Synthesis]:
    for (order, real, pairs, topology, unloaded_q), _ in itertools.product(SHAPES, range(FILTERS_A_SHAPE)):
        zeros = (rng.choice([-1, 1], real) * (1 + 10 ** rng.uniform(-1.5, 0.5, real))).tolist()
        pair = complex(rng.uniform(-0.3, 0.3), rng.uniform(0.6, 1.5))
        ripple = Axis(1000 - rng.uniform(-0.3, 2), 1040 + rng.uniform(-0.3, 2), True), rng.uniform(16, 35)
        design = check(
            random_spec(rng, unloaded_q), (*zeros, *[pair, pair.conjugate()] * pairs), order, ripple
        )
        yield synthesize(design, topology)


def look_errors(rng: np.random.Generator) -> np.ndarray:
    """For each sample, the largest error of each look in any extreme, in dB or ns."""
    errors = []
    for synthesis in random_filters(rng):
        inspection = inspection_of(synthesis)
        sigmas = inspection.sigmas(Tolerances(10 ** rng.uniform(3.5, 5.7), 10 ** rng.uniform(-3.5, -1.7)))
        filters = inspection.nominal + sigmas * rng.standard_normal((SAMPLES_A_FILTER, sigmas.size))
        exact = np.array([inspection.exact_values(each) for each in filters])
        looks = [inspection.located(filters, fineness).values for fineness in (1, 3, 9)]
        errors += list(np.where(exact < DEEPEST_DB, np.abs(looks - exact), 0).max(axis=2).T)
    return np.array(errors)


def random_matrix(rng: np.random.Generator) -> np.ndarray:
    """A detuned main line with stray couplings; some with a source-load coupling, or a loose resonator."""
    order = rng.choice([1, 2, 3, 4, 6, 8, 12, 20, 40], p=[0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.03, 0.02])
    size = order + 2
    strays = rng.normal(0, 10 ** rng.uniform(-6, -0.5), (size, size)) * (
        rng.random((size, size)) < rng.random() ** 3
    )
    upper = np.triu(strays, 2) + np.diag(rng.uniform(0.5, 0.8, size - 1), 1)
    if order > 2 and rng.random() < 0.3:
        loose = rng.integers(2, order)
        upper[loose] = upper[:, loose] = 0
        upper[loose - 1, loose + 1] = 0.6
    matrix = upper + upper.T + np.diag(np.pad(rng.normal(0, 0.1, order) * rng.integers(2), 1))
    rotation = np.eye(size)
    if rng.random() < 0.3:
        rotation[1:-1, 1:-1] = np.linalg.eigh(matrix[1:-1, 1:-1])[1]
    return (rotation.T @ matrix @ rotation).round(rng.choice([4, 15]))


def matrix_errors(rng: np.random.Generator) -> np.ndarray:
    """For each matrix, the most by which the judge is kinder than a grid."""
    errors = []
    for _ in range(MATRICES):
        spec, matrix = random_spec(rng, rng.choice([None, 1000])), random_matrix(rng)
        axis = axis_of(spec)
        design = judge_matrix(spec, matrix, axis).design
        grid = np.concatenate(
            list(margins(spec, matrix[None], (axis.low * 1e6, axis.high * 1e6), 400, 400).values())
        )
        judged = [design.worst_return_loss_db - spec.return_loss_db, *(each.slack for each in design.limits)]
        judged += [band.margin_db for band in design.bands]
        gaps = np.where(np.abs(grid) < DEEPEST_DB - 40, judged - grid, 0)
        errors.append(gaps.max())
    return np.array(errors)


def main() -> None:
    with jax.enable_x64(True):
        looks = look_errors(np.random.default_rng(1))
    rows = [
        (name, *(f"{x:.1g}" for x in np.quantile(own, [0.5, 0.99, 1])))
        for name, own in zip(("First", "Second", "Third"), looks.T, strict=True)
    ]
    print(f"{len(looks)} samples")
    print_table(("Look", "Median error", "99th percentile", "Worst"), rows)
    kinder = matrix_errors(np.random.default_rng(2))
    print(f"{MATRICES} matrices: at most {kinder.max():.1g} kinder than a grid")


if __name__ == "__main__":
    main()
