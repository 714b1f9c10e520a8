import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import CONFIGS, prototype

from gcheb_jax import Spec, SpecError, best_zeros, design, load_spec
from gcheb_jax.search.exchange.explain import explain_design
from gcheb_jax.spec.model import changed
from gcheb_jax.spec.sweep import read_variations, varied_specs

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
    np.testing.assert_allclose(optimum(POINT), designed(POINT), atol=1e-7)
    jacobian = jax.jit(jax.jacrev(optimum))(POINT)
    for index, step in enumerate(1e-3 * np.eye(15)):
        is_open = POINT[index] in (0, INF)
        expected = 0 if is_open else (designed(POINT + step) - designed(POINT - step)) / 2e-3
        np.testing.assert_allclose(jacobian[:, index], expected, rtol=1e-4, atol=1e-5)


def test_vmap_float32_and_a_bad_lane():
    def at_edge(edge):
        return best_zeros(jnp.array([[edge, INF, 50]], jnp.float32), 5, 3, 20.0)

    best = jax.vmap(at_edge)(jnp.array([1.3, 0.9], jnp.float32))
    assert best.margin_db.dtype == jnp.float32
    assert best.converged.tolist() == [True, False]
    np.testing.assert_allclose(best.zeros[0], [1.32183, 1.54805, 2.50154], rtol=2e-4)
    assert best.margin_db[0] == pytest.approx(2.411, abs=2e-3)
    assert np.isnan(best.margin_db[1])


def test_zeros_follow_the_spots_when_the_margin_is_unbounded():
    def zeros(spot):
        best = best_zeros(jnp.array([[spot, spot, 40.0]]), 4, 2, 20.0)
        return best.zeros, best.margin_db

    (found, margin), (moved, gain) = jax.jvp(zeros, (1.7,), (1.0,))
    assert (found.tolist(), margin, moved.tolist(), gain) == ([1.7, INF], INF, [1, 0], 0)


@pytest.mark.parametrize(
    ("rows", "count", "cause"),
    [([[0.5, 2, 30]], 1, "passband"), ([1.3, 2, 30], 1, "shape"), ([[1.3, 2, 30]], 6, "zero_count")],
)
def test_bad_arguments(rows, count, cause):
    with pytest.raises(SpecError, match=cause):
        best_zeros(rows, 5, count, 20)


def test_explained_gains_are_what_a_new_design_gets():
    spec = changed(load_spec(CONFIGS / "band1-receive.toml"), drift=0.2, order=8)
    result = design(spec)
    explanation = explain_design(result)
    assert {"drift", "return_loss_db", "passband[1]", "stopbands[2].from"} <= {
        x.key for x in explanation.levers
    }
    for lever in explanation.levers:
        holder = spec.to_dict()
        for part in read_variations(spec, [f"{lever.key}=1"])[0].path:
            holder = holder[part]
        step = 1e-4 if lever.relaxation.endswith("up") else -1e-4
        ((_, relaxed),) = varied_specs(spec, read_variations(spec, [f"{lever.key}={holder + step:.6f}"]))
        assert lever.alone
        assert lever.gain_db == pytest.approx((design(relaxed).margin_db - result.margin_db) / 1e-4, abs=1e-3)
    assert sum(x.gain_db for x in explanation.levers if x.key.endswith("attenuation_db")) == pytest.approx(1)


def test_requirements_that_tie_are_marked():
    explanation = explain_design(design(prototype((-INF, -1.3, 40), (1.3, INF, 40), (3, 4, 10))))
    assert [lever.key for lever in explanation.levers if lever.alone] == ["return_loss_db"]
    assert explanation.slack == (2,)
