import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from quick import quickly
from scipy import signal
from support import cases, prototype, textbook_db

from gcheb_jax import Spec, SpecError, design, margin_db
from gcheb_jax.filter.stopband import Notches, attenuation_from_theta, theta
from gcheb_jax.search.exchange import newton, order
from gcheb_jax.search.exchange import solver as exchange
from gcheb_jax.search.exchange.problem import problem_of
from gcheb_jax.search.result import evaluations_of
from gcheb_jax.spec.model import changed, most_zeros

INF = math.inf


def flat(edge, level, **keys):
    return prototype((-INF, -edge, level), (edge, INF, level), **keys)


@pytest.mark.parametrize("name", ["masks", "real"])
def test_known_answers(name):
    for case in cases(name):
        result = design(Spec.from_dict(case["spec"]))
        assert (result.order, len(result.zeros)) == (case["order"], len(case["zeros"])), case
        assert result.margin_db == pytest.approx(case["margin_db"] or INF, abs=1e-6)
        assert result.zeros == pytest.approx(case["zeros"], rel=1e-5)
        assert result.meets_spec and result.proven_minimal and result.converged
        if "margin_one_order_less_db" in case:
            assert result.margin_one_order_less_db == pytest.approx(
                case["margin_one_order_less_db"], abs=1e-6
            )


def test_orders_agree_with_scipy():
    rng = np.random.default_rng(0)
    for _ in range(40):
        edge, level, return_loss = 1 + 10 ** rng.uniform(-1.2, 0.5), rng.uniform(15, 90), rng.uniform(8, 28)
        classical = (1, edge, -10 * math.log10(1 - 10 ** (-return_loss / 10)), level)
        elliptic = design(flat(edge, level, return_loss_db=return_loss, min_infinite_zeros=0))
        assert elliptic.order == signal.ellipord(*classical, analog=True)[0]
        all_pole = design(flat(edge, level, return_loss_db=return_loss, max_zeros=0))
        assert all_pole.order == signal.cheb1ord(*classical, analog=True)[0]


def test_a_very_steep_mask():
    result = design(flat(1.001, 120))
    assert (result.order, len(result.zeros), result.proven_minimal) == (32, 30, True)
    scanned = textbook_db(1 + np.geomspace(1e-3, 1e3, 200_001), result.zeros, 32, 20).min() - 120
    assert result.margin_db == pytest.approx(scanned, abs=1e-6)


def test_a_mask_beyond_order_40_gives_the_best_attempt():
    result = design(flat(1.00001, 200))
    assert (result.order, result.meets_spec, result.proven_minimal, result.converged) == (
        40,
        False,
        False,
        True,
    )
    assert result.margin_db == pytest.approx(textbook_db(1.00001, result.zeros, 40, 20) - 200, abs=1e-5)


@pytest.mark.parametrize(("fixed", "margin", "proven"), [(4, -17.24, False), (5, 2.411, True)])
def test_a_fixed_order_gives_its_largest_margin(fixed, margin, proven):
    result = design(prototype((1.3, INF, 50), order=fixed))
    assert (result.order, len(result.zeros), result.proven_minimal) == (fixed, fixed - 2, proven)
    assert result.margin_db == pytest.approx(margin, abs=5e-3)


def test_a_fixed_order_above_the_least_is_not_called_minimal():
    result = design(prototype((1.3, INF, 50), order=6))
    assert result.meets_spec and not result.proven_minimal
    assert result.margin_one_order_less_db == pytest.approx(2.411, abs=1e-3)


def test_a_zero_at_infinity_is_dropped():
    result = design(flat(1.3, 40, order=7))
    assert len(result.zeros) == 4
    assert result.margin_db == pytest.approx(design(flat(1.3, 40, order=7, max_zeros=4)).margin_db, abs=1e-6)


def test_a_zero_closer_to_a_spot_than_a_float_resolves_lands_on_it():
    result = design(prototype((1.1, 1.1, 60), (3, INF, 40), order=30))
    assert result.converged and 1.1 in result.zeros
    assert result.bands[0].margin_db == INF
    scanned = textbook_db(1 / np.linspace(1e-4, 1 / 3, 20_001), result.zeros, 30, 20).min() - 40
    assert result.margin_db == pytest.approx(scanned, abs=1e-6)


def test_symmetric_mirrors_the_mask_and_pairs_the_zeros():
    result, mirrored = design(prototype((1.3, INF, 40), symmetric=True)), design(flat(1.3, 40))
    assert result.zeros == tuple(-zero for zero in reversed(result.zeros))
    assert result.zeros == pytest.approx(mirrored.zeros)
    assert (result.order, result.bands[0].worst_frequency) == (6, 1.3)


def test_drift_widens_every_band_and_zeros_come_in_hz():
    def band_pass(passband, below, spot, **keys):
        bands = [{"to": below, "attenuation_db": 50}, {"from": spot[0], "to": spot[1], "attenuation_db": 70}]
        return Spec.from_dict(
            {"unit": "MHz", "passband": passband, "return_loss_db": 20, "stopbands": bands} | keys
        )

    result = design(band_pass([900, 930], 880, (950, 950), drift=2))
    by_hand = design(band_pass([898, 932], 882, (948, 952)))
    assert (result.order, result.zeros, result.margin_db) == (by_hand.order, by_hand.zeros, by_hand.margin_db)
    assert result.design_passband_hz == (898e6, 932e6)
    f = np.array(result.zeros_hz) / 1e6
    np.testing.assert_allclose((f * f - 898 * 932) / (f * 34), result.zeros, rtol=1e-12)


def test_two_hundred_bands():
    edges = np.linspace(1.3, 9, 201).tolist()
    result = design(prototype(*((low, high, 50) for low, high in itertools.pairwise(edges))))
    assert result.margin_db == pytest.approx(design(prototype((1.3, 9, 50))).margin_db, abs=1e-6)
    assert len(result.bands) == 200


def test_float64_whatever_the_caller_has_set():
    with jax.enable_x64(False):
        result = design(flat(1.3, 40))
    assert result == design(flat(1.3, 40))


def test_a_solve_that_is_cut_short_says_so_and_proves_nothing_false(monkeypatch):
    monkeypatch.setattr(exchange, "_MOST_ITERATIONS", 1)
    outcome = quickly(lambda problem: order.search(problem, 4))(
        problem_of(prototype((1.3, INF, 50), order=6))
    )
    assert not outcome.converged
    assert outcome.one_less_db >= 2.411  # the true best at order 5


def test_the_newton_step_agrees_with_autodiff_and_a_dense_solve():
    reference, demand = jnp.array([-0.8, -0.4, 0.2, 0.6, 0.9]), jnp.array([40.0, 60, 50, 30, 45])
    v = jnp.array([-0.7, -0.1, 0.5, 0.85])

    def margins(v):
        return attenuation_from_theta(theta(Notches.at(v, 7), reference), 20.0) - demand

    @quickly
    def system_and_step(v):
        notches = Notches.at(v, 7)
        gain = jax.vmap(jax.grad(attenuation_from_theta), (0, None))(theta(notches, reference), 20.0)
        weight = newton.reference_weights(notches, reference, gain)
        return (
            jax.jacfwd(margins)(v),
            margins(v),
            newton.levelling_step(notches, reference, margins(v), weight),
        )

    jacobian, margin, step = jax.device_get(system_and_step(v))
    np.testing.assert_allclose(step, np.linalg.solve(np.c_[jacobian, -np.ones(5)], -margin)[:4], rtol=1e-10)


def test_predictions_and_warm_starts_keep_the_search_short():
    assert np.mean([evaluations_of(design(Spec.from_dict(case["spec"]))) for case in cases("masks")]) < 20


def test_design_runs_inside_jit_on_constants():
    spec = flat(1.3, 40)
    assert jax.jit(lambda spec, x: x * design(spec).margin_db)(spec, 2.0) == 2 * design(spec).margin_db


def test_numpy_numbers_serve_in_a_spec():
    spec = prototype((np.float64(1.3), INF, np.int64(50)), order=np.int64(5))
    assert spec == prototype((1.3, INF, 50), order=5)


def test_bad_arguments():
    with pytest.raises(SpecError, match="'remez' is unknown"):
        design(flat(1.3, 40), method="remez")
    with pytest.raises(SpecError, match="must be a Spec"):
        design({"return_loss_db": 20})


@st.composite
def bands(draw):
    near = 1 + 10 ** draw(st.floats(-2, 1))
    far = draw(st.sampled_from([near, INF, near + (near - 1) * 10 ** draw(st.floats(-2, 1))]))
    level = draw(st.floats(5, 110))
    return (near, far, level) if draw(st.booleans()) else (-far, -near, level)


masks = st.lists(bands(), min_size=1, max_size=6)
rules = st.fixed_dictionaries(
    {}, optional={"max_zeros": st.integers(2, 8), "min_infinite_zeros": st.integers(0, 3)}
)


@given(masks, rules)
def test_a_mirrored_mask_mirrors_the_zeros(mask, keys):
    result = design(prototype(*mask, **keys))
    mirrored = design(prototype(*((-high, -low, level) for low, high, level in mask), **keys))
    assert result.converged and result.order == mirrored.order
    np.testing.assert_allclose(1 / np.array(result.zeros), -1 / np.array(mirrored.zeros[::-1]), atol=1e-6)


@given(masks, bands(), rules)
def test_a_harder_mask_never_lowers_the_order(mask, extra, keys):
    spec = prototype(*mask, **keys)
    least = design(spec).order
    assert design(prototype(*mask, extra, **keys)).order >= least
    assert design(changed(spec, return_loss_db=23)).order >= least


@settings(max_examples=40)
@given(masks, st.integers(0, 1000))
def test_no_other_zeros_beat_the_margin_or_the_bound(mask, seed):
    spec, rng = prototype(*(mask * 6)[:6]), np.random.default_rng(seed)
    result = design(spec)

    def best_near(zeros, order):
        u = (
            np.arctanh(1 / np.array(zeros))
            + rng.normal(size=(200, len(zeros))) * np.geomspace(1e-6, 0.3, 200)[:, None]
        )
        tried = np.pad(1 / np.tanh(u), ((0, 0), (0, 40 - len(zeros))), constant_values=INF)
        return jax.vmap(lambda zeros: margin_db(spec, zeros, order))(tried).max()

    assert best_near(result.zeros, result.order) <= result.margin_db + 1e-7
    if result.order > 1:
        below = design(changed(spec, order=result.order - 1))
        assert len(below.zeros) <= most_zeros(spec, below.order)
        assert best_near(below.zeros, below.order) <= result.margin_one_order_less_db + 1e-7 < 0
