import math

import numpy as np
import pytest
from scipy.optimize import differential_evolution
from support import cases, prototype, textbook_db

from gcheb_jax import Spec, SpecError, design, refine
from gcheb_jax.spec.mask import fixed_omegas, segments
from gcheb_jax.spec.model import changed

INF = math.inf
TWO_SIDES = ((-INF, -1.4, 40), (1.3, INF, 50))
SPECS = {
    "inside a band": prototype(*TWO_SIDES, fixed_zeros=[2.0]),
    "in the transition": prototype(*TWO_SIDES, fixed_zeros=[1.1]),
    "on an edge": prototype(*TWO_SIDES, fixed_zeros=[1.3]),
    "double": prototype(*TWO_SIDES, fixed_zeros=[-2.0, -2.0]),
    "on the side with no demand": prototype((1.3, 2, 50), fixed_zeros=[-1.5]),
    "on a spot": prototype((1.1, 1.1, 90), (1.6, INF, 45), fixed_zeros=[1.1]),
    "on one spot of three": prototype((1.1, 1.1, 60), (2, 2, 60), (3, 3, 70), fixed_zeros=[2], max_zeros=2),
    "mirrored": prototype((1.3, INF, 50), fixed_zeros=[3.0], symmetric=True),
    "the only ones allowed": prototype(*TWO_SIDES, fixed_zeros=[-1.5, 1.4], max_zeros=2),
}
on_every_spec = pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS.keys())


def sampled_margin(spec, zeros, order, points):
    margins = []
    for low, high, level, _ in segments(spec):
        omega = 1 / np.linspace(*1 / np.clip([low, high], -1e7, 1e7), points)
        margins.append(textbook_db(omega, zeros, order, spec.return_loss_db).min() - level)
    return min(margins)


def has_the_fixed_zeros(found):
    fixed = fixed_omegas(found.spec)
    return all(found.zeros.count(zero) >= fixed.count(zero) for zero in fixed)


@pytest.mark.parametrize("method", ["exchange", "gradient"])
def test_known_answers(method):
    for case in cases("fixed-zeros"):
        found = design(Spec.from_dict(case["spec"]), method)
        assert found.converged and has_the_fixed_zeros(found)
        assert found.margin_db == pytest.approx(case["margin_db"], abs=1e-3)


@on_every_spec
def test_the_least_order_is_proven_and_the_gradient_method_finds_it_too(spec):
    best, climbed = design(spec), design(spec, "gradient")
    assert best.converged and best.proven_minimal and has_the_fixed_zeros(best)
    assert best.margin_db == pytest.approx(sampled_margin(spec, best.zeros, best.order, 4001), abs=1e-4)
    below = design(changed(spec, order=best.order - 1))
    assert below.margin_db == pytest.approx(best.margin_one_order_less_db, abs=1e-6)
    assert (climbed.order, len(climbed.zeros)) == (best.order, len(best.zeros))
    assert climbed.margin_db == pytest.approx(best.margin_db, abs=1e-3) and has_the_fixed_zeros(climbed)


@on_every_spec
@pytest.mark.parametrize("method", ["goldstein", "fixed-step"])
def test_the_papers_search_keeps_them(spec, method):
    found = design(spec, method)
    assert found.meets_spec and has_the_fixed_zeros(found) and len(found.zeros) <= (spec.max_zeros or 40)
    assert sampled_margin(spec, found.zeros, found.order, 4001) > -1e-6


@pytest.mark.parametrize("name", ["in the transition", "on a spot", "on the side with no demand"])
def test_differential_evolution_finds_nothing_better(name):
    spec = changed(SPECS[name], order=6, max_zeros=3)

    def shortfall(v):
        return -sampled_margin(spec, [*1 / v, *spec.fixed_zeros], 6, 150)

    evolved = differential_evolution(shortfall, [(-0.99, 0.99)] * 2, seed=0, tol=1e-4, polish=False)
    assert design(spec).margin_db == pytest.approx(-evolved.fun, abs=0.01)


@pytest.mark.parametrize("method", ["exchange", "goldstein", "gradient"])
def test_the_order_leaves_room_for_them_even_if_the_mask_needs_none(method):
    found = design(prototype((2, 2, 60), (3, 3, 60), fixed_zeros=[2, 3, -4]), method)
    assert (found.order, found.zeros, found.margin_db) == (5, (-4, 2, 3), INF)
    assert found.proven_minimal and found.margin_one_order_less_db == -INF


def test_refine_pins_the_nearest_zero_and_moves_the_rest():
    spec = SPECS["inside a band"]
    best = design(spec)
    found = refine(spec, [1.01 * zero for zero in best.zeros], best.order)
    assert 2.0 in found.zeros and found.zeros == pytest.approx(best.zeros, rel=1e-3)
    with pytest.raises(SpecError, match="fixed zeros"):
        refine(spec, [], 5)
