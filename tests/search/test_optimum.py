import math
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from quick import quickly
from support import CONFIGS, prototype

from gcheb_jax import Spec, SpecError, best_zeros, design, load_spec
from gcheb_jax.search.exchange.explain import explain_design
from gcheb_jax.spec.model import changed

INF = math.inf
# Four bands of (from, to, dB), the passband and the return loss.
POINT = np.array([0, 1880, 70, 1890, 1910, 45, 1990, 2025, 45, 2110, INF, 80, 1920, 1980, 20.0])


def optimum(x):
    best = best_zeros(x[:12].reshape(4, 3), 8, 4, x[14], x[12:14])
    return jnp.append(best.zeros, best.margin_db)


def designed(x):
    bands = [
        dict(zip(("from", "to", "attenuation_db"), row, strict=True)) for row in x[:12].reshape(4, 3).tolist()
    ]
    keys = {"unit": "MHz", "passband": x[12:14].tolist(), "return_loss_db": float(x[14]), "stopbands": bands}
    result = design(Spec.from_dict(keys | {"order": 8, "max_zeros": 4}))
    return np.append(result.zeros, result.margin_db)


def test_derivatives_agree_with_finite_differences_of_design():
    jacobian, found = quickly(jax.jacrev(lambda x: (optimum(x),) * 2, has_aux=True))(POINT)
    np.testing.assert_allclose(found, designed(POINT), atol=1e-7)
    for index, step in enumerate(1e-3 * np.eye(15)):
        is_open = POINT[index] in (0, INF)
        expected = 0 if is_open else (designed(POINT + step) - designed(POINT - step)) / 2e-3
        np.testing.assert_allclose(jacobian[:, index], expected, rtol=1e-4, atol=1e-5)


def test_float32_shares_a_tie_and_a_bad_lane_is_nan():
    def margin(rows):
        best = best_zeros(rows, 6, 4, 20.0)
        return best.margin_db, best

    rows = np.array([[[-INF, -edge, 40], [edge, INF, 40]] for edge in (1.3, 0.9)], np.float32)
    slope, best = jax.device_get(quickly(jax.vmap(jax.grad(margin, has_aux=True)))(rows))
    assert best.margin_db.dtype == np.float32
    assert best.converged.tolist() == [True, False]
    np.testing.assert_allclose(best.zeros[0], [-1.7151, -1.3311, 1.3311, 1.7151], rtol=2e-4)
    assert best.margin_db[0] == pytest.approx(1.421, abs=2e-3)
    assert slope[0, :, 2] == pytest.approx([-0.5, -0.5], abs=1e-3)
    assert slope[0, 0, 1] == pytest.approx(-slope[0, 1, 0], rel=1e-3)
    assert np.isnan(best.margin_db[1]) and np.isnan(slope[1]).any()


def test_whole_hertz_beyond_32_bits():
    rows = np.array([[5_000_000_000, 5_650_000_000, 50], [5_950_000_000, 6_400_000_000, 50]])
    edges = np.array([5_725_000_000, 5_875_000_000])
    with jax.enable_x64(False):
        margins = quickly(
            lambda: [
                best_zeros(given(rows), np.uint8(6), np.int16(2), np.uint8(20), given(edges)).margin_db
                for given in (np.int64, np.uint64, np.ndarray.tolist)
            ]
        )()
    assert margins == pytest.approx([11.679] * 3, abs=2e-3)


def test_zeros_follow_the_spots_when_the_margin_is_unbounded():
    def zeros(spot):
        best = best_zeros(jnp.array([[spot, spot, 40.0]]), 4, 2, 20.0)
        return best.zeros, best.margin_db

    (found, margin), (moved, gain) = quickly(lambda spot: jax.jvp(zeros, (spot,), (1.0,)))(1.7)
    assert (found.tolist(), margin, moved.tolist(), gain) == ([1.7, INF], INF, [1, 0], 0)


@pytest.mark.parametrize(
    ("rows", "count", "cause"),
    [([[0.5, 2, 30]], 1, "passband"), ([1.3, 2, 30], 1, "shape"), ([[1.3, 2, 30]], 6, "zero_count")],
)
def test_bad_arguments(rows, count, cause):
    with pytest.raises(SpecError, match=cause):
        best_zeros(rows, 5, count, 20)


LOW_PASS = {"passband": [0, 30], "stopbands": [{"from": 40, "attenuation_db": 50}], "fixed_zeros": [60]}
HIGH_PASS = {"passband": [900, None], "stopbands": [{"to": 700, "attenuation_db": 50}], "drift": 1}


@pytest.mark.parametrize(
    ("keys", "binding"),
    [
        ({"drift": 0.2}, {"drift", "return_loss_db", "passband[1]", "stopbands[2].from"}),
        ({"fixed_zeros": [2010]}, {"fixed_zeros[0]", "passband[0]"}),
        (LOW_PASS, {"passband[1]", "stopbands[0].from", "fixed_zeros[0]"}),
        (HIGH_PASS, {"passband[0]", "stopbands[0].to", "drift"}),
    ],
)
def test_explained_gains_are_what_a_new_design_gets(keys, binding):
    spec = changed(load_spec(CONFIGS / "band1-receive.toml"), order=8, **keys)
    result = design(spec)
    explanation = explain_design(result)
    assert binding <= {sensitivity.key for sensitivity in explanation.sensitivities}
    for sensitivity in explanation.sensitivities:
        holder = data = spec.to_dict()
        *path, last = (int(part) if part.isdigit() else part for part in re.findall(r"\w+", sensitivity.key))
        for part in path:
            holder = holder[part]
        holder[last] += 1e-4 if sensitivity.relaxation.endswith("up") else -1e-4
        relaxed = Spec.from_dict(data)
        assert sensitivity.alone
        assert sensitivity.gain_db == pytest.approx(
            (design(relaxed).margin_db - result.margin_db) / 1e-4, abs=1e-3
        )
    assert sum(
        x.gain_db for x in explanation.sensitivities if x.key.endswith("attenuation_db")
    ) == pytest.approx(1)


def test_requirements_that_tie_are_marked():
    explanation = explain_design(design(prototype((-INF, -1.3, 40), (1.3, INF, 40), (3, 4, 10))))
    assert [sensitivity.key for sensitivity in explanation.sensitivities if sensitivity.alone] == [
        "return_loss_db"
    ]
    assert explanation.slack == (2,)
