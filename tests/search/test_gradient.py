import math
from functools import partial
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from quick import quickly
from support import CONFIGS, cases, given_design, prototype

from gcheb_jax import Spec, SpecError, design, load_spec, refine
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.gradient.ascent import Score, maximise_margin, soft_minimum
from gcheb_jax.search.gradient.objective import FreeZeros, lossless_score
from gcheb_jax.search.result import evaluations_of

EXAMPLE = load_spec(CONFIGS / "paper-1.toml")
PUBLISHED, BEST, BEST_DB = (1.3250, 1.4811, 2.4999), (1.32183, 1.54805, 2.50154), 2.411
# Both zeros must go above the passband, and the paper's search keeps one below.
BEYOND_GOLDSTEIN = prototype((1.001, 1.001, 100), (1.002, 1.002, 100), (None, -3, 10), max_zeros=2)


@pytest.mark.parametrize(("number", "order", "margin"), [(1, 5, 2.411), (2, 6, 1.421), (3, 6, 2.930)])
def test_the_papers_examples_reach_the_best_margin(number, order, margin):
    spec = load_spec(CONFIGS / f"paper-{number}.toml")
    found = design(spec, "gradient")
    assert (found.method, found.order, found.proven_minimal) == ("gradient", order, True)
    assert found.margin_db == pytest.approx(margin, abs=1e-3)
    assert evaluations_of(found) > evaluations_of(design(spec, "goldstein"))


def test_every_known_mask_gets_its_order_count_and_margin():
    for case in cases("masks") + cases("real"):
        found = design(Spec.from_dict(case["spec"]), "gradient")
        assert (found.order, len(found.zeros)) == (case["order"], len(case["zeros"]))
        assert found.margin_db == pytest.approx(case["margin_db"] or math.inf, abs=1e-3)
        assert found.meets_spec and found.proven_minimal and found.converged


@pytest.mark.parametrize(
    "spec",
    [
        prototype((1.2, 1.5, 60), (2, None, 40), symmetric=True),
        prototype((1.3, None, 40), (None, -1.3, 40), order=7),  # the odd zero belongs at infinity
        prototype((1.3, None, 40), (None, -1.5, 50), min_infinite_zeros=0),
        prototype((1.3, None, 40), order=2, min_infinite_zeros=0),
        prototype((1.3, None, 40), max_zeros=0),
        prototype((1.3, 2, 40), (1.4, 1.5, 80), (1.2, None, 20), drift=0.01),
        prototype((1.3, 1.3, 80), (2, 2, 90), symmetric=True),
        prototype((1.3, 1.3, 80), (2, 2, 90), order=9),
        prototype((1.3, 1.3, 80), (2, 2, 90), (3, 3, 120), max_zeros=2),
        prototype((1.3, 1.3, 150), (1.2, None, 30)),
        prototype((1e14, None, 200), (None, -1.5, 40)),
        prototype((5, None, 10)),  # below the paper's starting order
        BEYOND_GOLDSTEIN,
        prototype((1.0001, None, 200), (None, -1.0001, 200)),  # unmeetable
    ],
)
def test_it_agrees_with_the_proven_optimum(spec):
    found, best = design(spec, "gradient"), design(spec)
    assert (found.order, len(found.zeros), found.meets_spec) == (best.order, len(best.zeros), best.meets_spec)
    assert found.converged and found.margin_db == pytest.approx(best.margin_db, abs=1e-3)
    assert not spec.symmetric or found.zeros == tuple(-zero for zero in reversed(found.zeros))


@pytest.mark.parametrize(
    "start",
    [PUBLISHED, (2, 2, 2), (-3, -2, -1.5), (1 + 1e-12, 1.3, 1e12), (1.4, math.inf, 1.6, 3)],
    ids=["published", "coincident", "wrong side", "extremes", "padded"],
)
def test_refine_finds_the_best_zeros_from_any_start(start):
    found = refine(EXAMPLE, start, 5)
    assert found.order == 5 and found.zeros == pytest.approx(BEST, rel=1e-4)
    assert found.converged and found.history is None


def test_a_zero_crosses_infinity():
    found = refine(load_spec(CONFIGS / "paper-3.toml"), [-1.5, 1.4, 3], 6)
    assert found.zeros == pytest.approx([-1.80235, -1.43218, 1.41722], rel=1e-4)


def test_the_history_runs_from_the_start_to_the_result():
    found = refine(EXAMPLE, PUBLISHED, 5, history=True)
    assert found.history[0] == pytest.approx(0.007, abs=1e-3) and found.history[-1] == found.margin_db
    assert len(set(found.history)) > 5 and all(a <= b for a, b in pairwise(found.history))


def test_refine_is_never_worse_than_its_start():
    best = design(EXAMPLE)
    found = refine(EXAMPLE, best.zeros, best.order)
    assert found.converged and found.margin_db >= given_design(EXAMPLE, best.zeros, 5).margin_db


@pytest.mark.parametrize("start", [(), (2.0,), (1.5, 2.0), (-2.0, 1.5, 3.0), (-3.0, -1.4, 1.5, 2.0)])
def test_refine_keeps_the_count_on_a_symmetric_spec(start):
    spec = prototype((1.3, None, 40), symmetric=True)
    found = refine(spec, start, 6)
    assert len(found.zeros) == len(start) and found.converged
    best = design(prototype((1.3, None, 40), symmetric=True, order=6, max_zeros=len(start)))
    assert found.margin_db == pytest.approx(best.margin_db, abs=1e-3)
    assert len(start) % 2 or found.zeros == tuple(-zero for zero in reversed(found.zeros))


def test_refine_puts_zeros_exactly_on_spots_and_leaves_the_spare_one():
    found = refine(prototype((1.3, 1.3, 80), (2.1, 2.1, 90)), [1.4, 2, -4], 5)
    assert found.zeros == (pytest.approx(-4), 1.3, 2.1) and found.margin_db == math.inf


def test_another_optimizer():
    adam = optax.adam(0.05)
    for run in (partial(refine, EXAMPLE, PUBLISHED, 5), partial(design, EXAMPLE, "gradient")):
        found = run(optimizer=adam)
        assert found.converged and found.margin_db == pytest.approx(BEST_DB, abs=0.01)
        assert found.zeros != run().zeros


def test_an_ascent_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("gcheb_jax.search.gradient.ascent.MOST_ROUNDS", 1)
    for found in (design(EXAMPLE, "gradient"), refine(EXAMPLE, PUBLISHED, 5)):
        assert not found.converged and 0.009 < found.margin_db < BEST_DB - 0.01


def test_a_mask_that_goldstein_misses_at_every_order():
    assert not design(BEYOND_GOLDSTEIN, "goldstein").meets_spec
    assert design(BEYOND_GOLDSTEIN, "gradient").proven_minimal


def test_float64_whatever_the_setting():
    with jax.enable_x64(False):
        found = refine(EXAMPLE, PUBLISHED, 5)
    assert found == refine(EXAMPLE, PUBLISHED, 5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((EXAMPLE, [0.5], 5), "passband"),
        ((EXAMPLE, [2, 3], 1), "at most 1"),
        ((EXAMPLE, [2], 41), "order"),
        ((EXAMPLE, [2], 5, "adam"), "optimizer"),
        ((EXAMPLE, [2], 5, optax.adam), "optimizer"),
        (({}, [2], 5), "spec"),
        ((load_spec(CONFIGS / "band1-receive-lossy.toml"), [2], 5, optax.adam(0.1)), "unloaded_q"),
        ((EXAMPLE, [2], 5, optax.lookahead(optax.adam(0.05), 5, 0.5)), "lookahead cannot"),
        ((EXAMPLE, [2 + 1j, 2 - 1j], 5), "only real zeros"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(SpecError, match=message):
        refine(*arguments)


def test_the_smoothed_margin_has_no_jump_where_a_minimum_leaves_a_band():
    problem = problem_of(prototype((2.5, 3, 40), (3, 4, 41), (2.8, 3.5, 39)))
    data = problem.mask, np.zeros(1), FreeZeros(np.int32(4), np.int32(1), False)
    u = np.arctanh(1 / np.linspace(1.2, 2.4, 4001))[:, None]  # the minimum sweeps from 1.5 to beyond 4
    soft = quickly(jax.vmap(lambda at: soft_minimum(lossless_score(at, *data).margins_db, 2.0)))(u)
    assert np.abs(np.diff(soft, 2)).max() < 1e-3


@pytest.mark.parametrize(
    ("optimizer", "margin"),
    [
        (None, -1.5625),
        (optax.lbfgs(), -1.5625),
        (optax.MultiSteps(optax.adam(0.1), 2), -1.5625),
        (optax.contrib.sophia(0.1), -1.5625),
        (optax.scale(math.nan), -18),
    ],
    ids=["default", "own line search", "MultiSteps", "sophia", "NaN"],
)
def test_the_ascent_takes_any_objective(optimizer, margin):
    def circle(point):
        return Score(-((point - np.array([[0.0, 0], [2, 0], [1, 2]])) ** 2).sum(axis=1), jnp.ones(2), jnp.inf)

    # The smallest circle round these points has its centre at (1, 3/4) and a radius of 5/4.
    climb = partial(maximise_margin, circle, optimizer=optimizer, sign_only=False)
    assert quickly(climb)(np.array([[3.0, 3]])).best.margin_db == pytest.approx(margin, abs=1e-3)
