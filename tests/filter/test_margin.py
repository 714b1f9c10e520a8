import jax
import jax.numpy as jnp
import numpy as np
import pytest
from quick import quickly
from scipy.optimize import minimize_scalar
from support import prototype, textbook_db

from gcheb_jax import Spec, SpecError, margin_db

BANDS = [(-40, -1.5, 45), (1.1, 1.6, 30), (1.4, 3, 60), (2, 2.2, 70), (5, 5, 65), (6, 60, 20)]
SPEC = prototype(*BANDS)
ZEROS = np.array([-1.7, 1.2, 1.9, 2.8])


def searched_margin(zeros, order):
    """A dense scan of each band, polished by SciPy around its lowest point."""
    least = []
    for low, high, level in BANDS:
        grid = 1 / np.linspace(1 / low, 1 / high, 4001)
        values = textbook_db(grid, zeros, order, 20)
        around = grid[np.clip(values.argmin() + np.array([-1, 1]), 0, 4000)]
        polished = minimize_scalar(
            lambda w: float(textbook_db(w, zeros, order, 20)), bounds=sorted(around), options={"xatol": 1e-12}
        )
        least.append(min(values.min(), polished.fun) - level)
    return min(least)


def test_scores_of_many_candidates_agree_with_a_polished_scan():
    rng = np.random.default_rng(1)
    zeros = (1 + 10 ** rng.uniform(-1.5, 0.8, (60, 6))) * rng.choice([-1, 1, 1], (60, 6))
    zeros[::3, 1] = zeros[::3, 4]
    zeros[::4, 2] = np.inf
    orders = rng.integers(6, 12, 60)
    scores = jax.jit(jax.vmap(margin_db, in_axes=(None, 0, 0)))(SPEC, zeros, orders)
    expected = [
        searched_margin(row[np.isfinite(row)], order) for row, order in zip(zeros, orders, strict=True)
    ]
    np.testing.assert_allclose(scores, expected, atol=1e-8)


def test_a_batch_of_several_chunks_and_nested_vmaps_agree_with_single_calls():
    zeros = np.random.default_rng(2).uniform(1.1, 4, (2, 4500, 4))
    scores = np.asarray(quickly(jax.vmap(jax.vmap(lambda row: margin_db(SPEC, row, 7))))(zeros))
    for index in [(0, 0), (0, 2047), (1, 2048), (0, 2451), (1, 2452), (1, 4096), (1, 4499)]:
        assert scores[index] == pytest.approx(searched_margin(zeros[index], 7), abs=1e-8)


def test_an_all_pole_filter_and_float32():
    assert quickly(lambda: margin_db(SPEC, [], 9))() == pytest.approx(searched_margin([], 9), abs=1e-9)
    single = quickly(margin_db)(SPEC, ZEROS.astype("f4"), np.uint8(7))
    assert single.dtype == jnp.float32
    assert single == pytest.approx(searched_margin(ZEROS, 7), abs=1e-3)


def test_first_and_second_derivatives_at_an_inner_minimum():
    spec, zeros, step = prototype((1.3, np.inf, 50)), np.array([1.31, 1.4, 2.9, np.inf]), 1e-5
    value = quickly(jax.value_and_grad(lambda z: margin_db(spec, z, 5)))
    moves = [(value(zeros + step * e), value(zeros - step * e)) for e in np.eye(4)]
    gradient, hessian = (np.array([(up[i] - down[i]) / (2 * step) for up, down in moves]) for i in (0, 1))
    assert np.count_nonzero(gradient) == 3
    np.testing.assert_allclose(value(zeros)[1], gradient, rtol=1e-6)
    np.testing.assert_allclose(
        quickly(jax.hessian(margin_db, 1))(spec, zeros, 5), hessian, rtol=1e-5, atol=1e-7
    )


def test_a_zero_on_an_edge_or_on_every_spot_gives_no_nan():
    value, gradient = quickly(jax.value_and_grad(margin_db, 1))(SPEC, np.array([-1.5, 1.1, 2.0, 5.0]), 7)
    assert value == pytest.approx(searched_margin([-1.5, 1.1, 2.0, 5.0], 7), abs=1e-8)
    assert np.isfinite(gradient).all()
    value, gradient = quickly(jax.value_and_grad(margin_db, 1))(prototype((1.7, 1.7, 60)), np.array([1.7]), 3)
    assert value == np.inf
    assert np.isfinite(gradient).all()


def test_a_finite_q_is_refused_rather_than_ignored():
    keys = {"unit": "MHz", "passband": [10, 11], "return_loss_db": 20, "unloaded_q": 100}
    with pytest.raises(SpecError, match="unloaded_q"):
        margin_db(Spec.from_dict(keys | {"stopbands": [{"from": 12, "attenuation_db": 30}]}), [], 4)


def test_a_relative_stopband_counts_from_the_middle_of_the_passband():
    bands = [{"from": 1000, "to": 1050, "attenuation_db": 30, "relative": True}]
    spec = Spec.from_dict({"unit": "MHz", "passband": [900, 980], "return_loss_db": 6, "stopbands": bands})
    middle, edge = ((f * f - 900 * 980) / (80 * f) for f in (940, 1000))
    reference, rejection = textbook_db([middle, edge], [3.0], 4, 6)
    assert reference > 1
    assert quickly(margin_db)(spec, np.array([3.0]), 4) == pytest.approx(rejection - reference - 30, abs=1e-9)


def test_complex_zeros_are_refused_rather_than_cut_to_their_real_parts():
    for function in (margin_db, jax.jit(margin_db)):
        with pytest.raises(SpecError, match="only real zeros"):
            function(SPEC, np.array([2 + 1j, 2 - 1j]), 5)
