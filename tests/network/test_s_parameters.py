import jax
import jax.numpy as jnp
import numpy as np
import pytest

from gcheb_jax import SpecError, coupling_matrix, group_delay, s_parameters
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter

FILTER = 6, [-1.5, 1.25], 22
LOSS = {"unloaded_q": 800.0, "fractional_bandwidth": 0.05}
DELTA = 1 / 40
OMEGA = np.array([-4, -1.5, -1, -0.3, 0, 0.8, 1, 1.25, 1.6])


@pytest.fixture(scope="module")
def matrix():
    return coupling_matrix(*FILTER)


@pytest.mark.parametrize(("loss", "delta"), [({}, 0), (LOSS, DELTA)])
def test_against_plain_inversion(matrix, loss, delta):
    for omega, s in zip(OMEGA, np.array(s_parameters(matrix, OMEGA, **loss)), strict=True):
        x = np.linalg.inv(matrix + np.diag([-1j, *[omega - 1j * delta] * 6, -1j]))
        expected = [[1 + 2j * x[0, 0], -2j * x[0, -1]], [-2j * x[-1, 0], 1 + 2j * x[-1, -1]]]
        np.testing.assert_allclose(s, expected, atol=1e-14)
        gains = np.linalg.svd(s, compute_uv=False)
        assert (gains < 0.9999).all() if loss else np.allclose(gains, 1, atol=1e-13)


@pytest.mark.parametrize(("loss", "delta"), [({}, 0), (LOSS, DELTA)])
def test_delay_is_the_sum_over_poles_and_zeros_even_in_a_notch(matrix, loss, delta):
    omega = OMEGA[:, None] - 1j * delta
    expected = (1 / (omega - chebyshev_filter(*FILTER).characteristic.poles)).imag.sum(axis=1)
    if loss:
        expected -= (1 / (omega - FILTER[1])).imag.sum(axis=1)
    np.testing.assert_allclose(group_delay(matrix, OMEGA, **loss), expected, rtol=1e-11)


def test_a_complex_matrix_carries_its_own_loss(matrix):
    lossy = matrix - 1j * DELTA * np.diag([0, 1, 1, 1, 1, 1, 1, 0])
    for function in (s_parameters, group_delay):
        np.testing.assert_allclose(function(lossy, OMEGA), function(matrix, OMEGA, **LOSS), atol=1e-12)


def test_each_resonator_may_have_its_own_q(matrix):
    q = np.arange(300, 900, 100)
    lossy = matrix - 1j * np.diag(np.pad(1 / (0.05 * q), 1))
    for function in (s_parameters, group_delay):
        found = function(matrix, OMEGA, unloaded_q=q, fractional_bandwidth=0.05)
        np.testing.assert_allclose(found, function(lossy, OMEGA), atol=1e-12)


def test_the_lossy_delay_does_not_underflow_far_from_the_passband():
    omega = np.array([0.5, -30, 1e4, 1e9])
    x = omega[:, None] - 1j * DELTA
    expected = (1 / (x - chebyshev_filter(12, [1.5], 20).characteristic.poles)).imag.sum(axis=1) - (
        1 / (x[:, 0] - 1.5)
    ).imag
    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        found = group_delay(coupling_matrix(12, [1.5], 20), omega, **LOSS)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_a_bad_traced_q_gives_nan_and_large_integers_keep_their_value(matrix):
    s = jax.vmap(lambda q: s_parameters(matrix, 0.5, **LOSS | {"unloaded_q": q}))(np.array([800, 0, -800]))
    assert np.isnan(s).all(axis=(1, 2)).tolist() == [False, True, True]
    with jax.enable_x64(False):
        assert abs(s_parameters(matrix, np.int64(2**32))[1, 0]) < 1e-20  # as an int32 it would be ω = 0


def test_gradients_match_finite_differences(matrix):
    def cost(x):
        tuned = matrix + x[0] * np.eye(8, k=1) + x[0] * np.eye(8, k=-1)
        loss = {"unloaded_q": 1e3 * x[2], "fractional_bandwidth": 0.05}
        return abs(s_parameters(tuned, x[1], **loss)[1, 0]) + group_delay(tuned, x[1])

    x = np.array([0.01, 0.9, 0.8])
    both = jax.jit(jax.value_and_grad(cost))
    differences = [(both(x + step)[0] - both(x - step)[0]) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(both(x)[1], differences, rtol=1e-6)


def test_precision_and_shape_follow_the_caller_and_infinity_is_a_frequency(matrix):
    omega = [[-np.inf, 1.0, np.inf]]
    with jax.enable_x64(False):
        s = s_parameters(matrix, omega, **LOSS)
    assert s.dtype == jnp.complex64 and s.shape == (1, 3, 2, 2)
    np.testing.assert_allclose(s[0, 1], s_parameters(matrix, OMEGA, **LOSS)[6], atol=1e-5)
    np.testing.assert_allclose(np.array(s)[0, ::2], [-np.eye(2)] * 2, atol=1e-6)


@pytest.mark.parametrize("function", [s_parameters, group_delay])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": np.ones((3, 4))}, "matrix: must be"),
        ({"matrix": "folded"}, "matrix: must be"),
        ({"omega": 1j}, "omega: must be real"),
        ({"unloaded_q": 100}, "needs `fractional_bandwidth`"),
        (LOSS | {"unloaded_q": -1}, "unloaded_q: must be"),
        (LOSS | {"unloaded_q": [1, 2]}, "each of the 1 resonators"),
        (LOSS | {"fractional_bandwidth": np.nan}, "fractional_bandwidth: must be"),
    ],
)
def test_bad_arguments(function, changes, message):
    with pytest.raises(SpecError, match=message):
        function(**{"matrix": np.ones((3, 3)), "omega": 0.5} | changes)
