import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from quick import quickly

from gcheb_jax import SpecError, attenuation_db
from gcheb_jax.numerics import floats
from gcheb_jax.spec.zeros import checked_zeros

POINTS = np.array(
    [-1e12, -300, -2.7, -1.0005, -1, -0.9999, -0.4, 0, 0.3, 0.95, 1, 1.0000001, 1.21, 7, 1e30, -1e38]
)
ZEROS = np.array([-1.8, 1.3, 2.5])
CAMERON = [-0.1546 - 0.9218j, np.inf, 1.2576, -0.1546 + 0.9218j]
SECOND_SLOPE = quickly(jax.hessian(attenuation_db))
SLOPES = quickly(jax.value_and_grad(attenuation_db, (0, 1, 3)))


def exact_db(omega, zeros, order, return_loss_db=20):
    omega = mp.mpf(omega)
    angle = (order - len(zeros)) * mp.acosh(omega)
    angle += sum(mp.acosh((omega - 1 / mp.mpf(zero)) / (1 - omega / mp.mpf(zero))) for zero in zeros)
    return 10 * mp.log10(1 + abs(mp.cosh(angle)) ** 2 / (10 ** (mp.mpf(return_loss_db) / 10) - 1))


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(60):
        yield


@pytest.mark.parametrize(
    ("order", "count"), [(1, 0), (1, 1), (5, 3), (8, 8), (17, 9), (40, 0), (40, 38), (40, 40)]
)
def test_agrees_with_mpmath(order, count):
    rng = np.random.default_rng(order + count)
    zeros = (1 + 10 ** rng.uniform(-3, 1, count)) * rng.choice([-1, 1], count)
    expected = [float(exact_db(omega, zeros, order)) for omega in POINTS]
    padded = np.pad(zeros, (0, 40 - count), constant_values=np.inf)
    np.testing.assert_allclose(attenuation_db(POINTS, padded, order, 20), expected, rtol=1e-11, atol=1e-10)
    single = attenuation_db(POINTS.astype("f4"), padded.astype("f4"), order, 20.0)
    assert single.dtype == jnp.float32
    rounded = [float(exact_db(float(w), zeros.astype("f4").tolist(), order)) for w in POINTS.astype("f4")]
    np.testing.assert_allclose(single, rounded, rtol=1e-4, atol=5e-3)


def test_padding_may_stand_anywhere_and_outnumber_the_order():
    padded = np.array([np.inf, 1.3, -np.inf, -1.8, np.inf, 2.5])
    many = quickly(jax.vmap(attenuation_db, in_axes=(None, None, 0, None)))(
        POINTS, padded, np.arange(3, 10), 20.0
    )
    for order, row in enumerate(many, 3):
        np.testing.assert_allclose(row, [float(exact_db(w, ZEROS, order)) for w in POINTS], atol=1e-9)


@pytest.mark.parametrize("omega", [-3.1, -1.0, -0.6, 0.0, 0.37, 1.0, 1.1, 40.0])
def test_gradients_agree_with_high_precision_differences(omega):
    _, (d_omega, d_zeros, d_level) = SLOPES(omega, np.append(ZEROS, np.inf), 6, 20.0)

    def slope(function, at):
        return float(mp.diff(function, at, h=mp.mpf(10) ** -15))

    assert d_omega == pytest.approx(slope(lambda w: exact_db(w, ZEROS, 6), omega), rel=1e-9, abs=1e-12)
    assert d_level == pytest.approx(slope(lambda level: exact_db(omega, ZEROS, 6, level), 20), rel=1e-9)
    expected = [
        slope(lambda z, i=i: exact_db(omega, [*ZEROS[:i], z, *ZEROS[i + 1 :]], 6), ZEROS[i]) for i in range(3)
    ]
    np.testing.assert_allclose(d_zeros, [*expected, 0], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("omega", [1.3, -1.8, np.inf, -np.inf])
def test_a_zero_gives_infinity_and_no_nan(omega):
    value, gradients = SLOPES(omega, np.append(ZEROS, np.inf), 6, 20.0)
    assert value == np.inf
    assert all(np.isfinite(gradient).all() for gradient in gradients)


def test_a_fully_canonical_filter_is_finite_at_infinity():
    assert attenuation_db(np.inf, ZEROS, 3, 20) == pytest.approx(float(exact_db(1e40, ZEROS, 3)))


@pytest.mark.parametrize(
    ("zeros", "order", "cause"),
    [
        ([0.5], 4, "passband"),
        ([2, 3], 1, "at most 1"),
        ([2], 41, "40"),
        ([np.nan], 3, "NaN"),
        ([2], 2.5, "whole"),
        ([2 + 1j, 3], 4, "unpaired"),
        ([2 + 1j, 2 + 1j, 2 - 1j], 4, "unpaired"),
        ([0.5 + 0j], 4, "passband"),
    ],
)
def test_known_bad_arguments_raise(zeros, order, cause):
    with pytest.raises(SpecError, match=cause):
        attenuation_db(2.0, zeros, order, 20)


def test_a_bad_return_loss_or_a_complex_frequency_is_refused():
    with pytest.raises(SpecError, match="return_loss_db"):
        attenuation_db(2.5, [2], 4, -20)
    with pytest.raises(SpecError, match="omega"):
        attenuation_db(2.5 + 1j, [2], 4, 20)
    assert np.isnan(quickly(attenuation_db)(2.5, np.array([2.0]), 4, -20.0))


def test_plain_numbers_do_not_raise_the_precision():
    assert attenuation_db(np.float32(2.5), [2.0], 4, 20.0).dtype == jnp.float32


def test_traced_bad_arguments_give_nan():
    traced = quickly(attenuation_db)
    for zeros, order in (
        ([0.5, 2.0], 4),
        ([2.0, 3.0], 1),
        ([2.0, 3.0], 41),
        ([np.inf] * 2, 0),
        ([2.0, 3.0], 2**32 + 4),
        ([2 + 1j, 3], 4),
    ):
        assert np.isnan(traced(2.0, np.array(zeros), order, 20.0))


def test_complex_zeros_agree_with_the_polynomials_of_camerons_example():
    zeros = checked_zeros(CAMERON, 7)
    assert zeros == (1.2576, -0.1546 + 0.9218j, -0.1546 - 0.9218j) and type(zeros[0]) is float
    # ε F / P, with both monic and F from Cameron's recursion, and ε as he gives it.
    u, v, omega = np.poly1d([1]), np.poly1d([0]), np.poly1d([1, 0])
    for inverse in [1 / zero for zero in zeros] + [0] * 4:
        c, d = omega - inverse, np.sqrt(1 - inverse**2)
        u, v = u * c + (omega**2 - 1) * v * d, u * d + v * c
    points = POINTS[1:-2]
    expected = 10 * np.log10(1 + np.abs(6.0251 * u(points) / u.c[0] / np.poly1d(zeros, True)(points)) ** 2)
    np.testing.assert_allclose(quickly(attenuation_db)(points, np.array(CAMERON), 7, 23), expected, atol=2e-3)


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.uint16, np.uint32, np.int64, np.uint64])
def test_integers_of_every_width(kind):
    with jax.enable_x64(False):
        for given in (kind, lambda value: jnp.asarray(kind(value))):
            found = attenuation_db(given(2), [given(3), np.inf, np.inf, np.inf], given(3), given(20))
            assert found == pytest.approx(float(exact_db(2, [3], 3)), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "order", "omega"), [("f4", 12, 4.607), ("f4", 40, 50.0), ("f8", 40, 3000.0)]
)
def test_second_derivatives_at_high_attenuation(kind, order, omega):
    zeros = [1.5, 2, -1.7, 3]
    found = SECOND_SLOPE(np.array(omega, kind), np.array(zeros, kind), order, np.array(20, kind))
    assert found == pytest.approx(float(mp.diff(lambda w: exact_db(w, zeros, order), omega, 2)), rel=2e-3)


def test_the_logarithms_agree_with_numpy():
    x = np.append(10 ** np.random.default_rng(0).uniform(-290, 290, 2000), np.linspace(0.4, 2.5, 2000))
    np.testing.assert_allclose(floats.log(jnp.asarray(x)), np.log(x), rtol=2e-15)
    np.testing.assert_allclose(
        floats.log1p_ratio(jnp.asarray(x), jnp.full(x.shape, 1.7)), np.log1p(x / 1.7), rtol=2e-15
    )
