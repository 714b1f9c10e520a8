"""How well the worst points of perturbed and of arbitrary matrices are located. It takes a few minutes."""

import itertools
from collections.abc import Iterator

import jax
import numpy as np
from timing import print_table

from gcheb_jax import Synthesis, synthesize
from gcheb_jax.filter.model import Filter
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.search.methods import check
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.requirements import TWO_PORT
from gcheb_jax.spec.zeros import checked_zeros
from gcheb_jax.synthesis.synthesize import network_of
from gcheb_jax.tolerance.errors import Tolerances
from gcheb_jax.tolerance.inspection import Inspection, inspection_of
from gcheb_jax.verdict.matrix import judge_matrix
from references.numpy_yield import margins
from references.random_filters import random_matrix, random_spec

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


def random_filters(rng: np.random.Generator) -> Iterator[Synthesis]:
    for (order, real, pairs, topology, unloaded_q), _ in itertools.product(SHAPES, range(FILTERS_A_SHAPE)):
        zeros = (rng.choice([-1, 1], real) * (1 + 10 ** rng.uniform(-1.5, 0.5, real))).tolist()
        pair = complex(rng.uniform(-0.3, 0.3), rng.uniform(0.6, 1.5))
        ripple = (
            FrequencyMap(1000 - rng.uniform(-0.3, 2), 1040 + rng.uniform(-0.3, 2), "MHz"),
            rng.uniform(16, 35),
        )
        given = Filter(order, checked_zeros((*zeros, *[pair, pair.conjugate()] * pairs), order), *ripple)
        design = check(random_spec(rng, unloaded_q), given)
        yield synthesize(design, topology)


def exact_values(synthesis: Synthesis, inspection: Inspection, entries: np.ndarray) -> list[float]:
    """The extrema of one built filter by another road: from its own zeros and poles."""
    matrix, (rows, columns) = np.zeros_like(synthesis.matrix), np.transpose(inspection.entries)
    matrix[rows, columns] = matrix[columns, rows] = entries
    response, paths = (
        MatrixResponse(network_of(synthesis)._replace(matrix=matrix)),
        (TWO_PORT, TWO_PORT[::-1]),
    )
    return [min(response.extreme(each, path).value for path in paths) for each in inspection.extrema]


def search_errors(rng: np.random.Generator) -> np.ndarray:
    """For each sample, the largest error of each search in any extreme, in dB or ns."""
    errors = []
    for synthesis in random_filters(rng):
        inspection = inspection_of(synthesis)
        sigmas = inspection.sigmas(Tolerances(10 ** rng.uniform(3.5, 5.7), 10 ** rng.uniform(-3.5, -1.7)))
        filters = inspection.nominal + sigmas * rng.standard_normal((SAMPLES_A_FILTER, sigmas.size))
        exact = np.array([exact_values(synthesis, inspection, each) for each in filters])
        searches = [inspection.located(filters, fineness).values for fineness in (1, 3, 9)]
        errors += list(np.where(exact < DEEPEST_DB, np.abs(searches - exact), 0).max(axis=2).T)
    return np.array(errors)


def matrix_errors(rng: np.random.Generator) -> np.ndarray:
    """For each matrix, the most by which the judge is kinder than a grid."""
    errors = []
    for _ in range(MATRICES):
        spec, matrix = random_spec(rng, rng.choice([None, 1000])), random_matrix(rng)
        mapping = passband_map(spec)
        design = judge_matrix(spec, CouplingNetwork(matrix, mapping, spec.unloaded_q))
        grid = np.concatenate(
            list(margins(spec, matrix[None], (mapping.low * 1e6, mapping.high * 1e6), 400, 400).values())
        )
        judged = [design.worst_return_loss_db - spec.return_loss_db, *(each.slack for each in design.limits)]
        judged += [band.margin_db for band in design.bands]
        gaps = np.where(np.abs(grid) < DEEPEST_DB - 40, judged - grid, 0)
        errors.append(gaps.max())
    return np.array(errors)


def main() -> None:
    with jax.enable_x64(True):
        searches = search_errors(np.random.default_rng(1))
    rows = [
        (name, *(f"{x:.1g}" for x in np.quantile(own, [0.5, 0.99, 1])))
        for name, own in zip(("First", "Second", "Third"), searches.T, strict=True)
    ]
    print(f"{len(searches)} samples")
    print_table(("Search", "Median error", "99th percentile", "Worst"), rows)
    kinder = matrix_errors(np.random.default_rng(2))
    print(f"{MATRICES} matrices: at most {kinder.max():.1g} kinder than a grid")


if __name__ == "__main__":
    main()
