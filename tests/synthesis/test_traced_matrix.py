"""Each transformation of each topology takes seconds to compile, so each test makes one and asks a lot."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from quick import quickly
from support import given_design, prototype

from gcheb_jax import SpecError, coupling_matrices, coupling_matrix, s_parameters, synthesize
from gcheb_jax.synthesis import coupling_matrix as traced
from gcheb_jax.synthesis.continuation import matrix_function


def differences(function, x, step=1e-6):
    return np.stack([(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))], -1)


def with_jacobian(function):
    return jax.jacfwd(lambda x: (function(x),) * 2, has_aux=True)


def test_a_float32_caller_gets_float64_accuracy_at_mirrored_zeros_and_nan_for_a_bad_filter():
    """The arrow is made from the folded form, and that from the transversal one."""

    def arrow(x):
        return coupling_matrix(12, [x[0], np.inf, x[1]], x[2], "arrow")

    xs = np.array([[-2, 2, 20], [0.5, 2, 20], [-2, 2, -1], [-2, 2, 1e4]], float)
    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        jacobians, matrices = quickly(jax.vmap(jax.jit(with_jacobian(arrow))))(xs)
    assert matrices.dtype == jacobians.dtype == np.float32
    np.testing.assert_allclose(matrices[0], arrow(xs[0]), atol=1e-7)
    np.testing.assert_allclose(jacobians[0], differences(arrow, xs[0]), atol=1e-7)
    assert abs(arrow(xs[0])[12, 12]) == 0 and abs(jacobians[0, 12, 12, 0]) > 0.01  # zero, but not constant
    assert np.isnan(matrices[1:]).all() and np.isnan(jacobians[1:]).all()


def test_a_cascade_follows_its_sections_with_a_complex_pair_and_with_equal_zeros():
    def cascade(x):
        pair = [x[2] + 1j * x[3], x[2] - 1j * x[3]]
        return coupling_matrix(
            8, [x[0], x[1], *pair], x[4], "cascade", sections={1: [x[1]], 3: pair, 6: [x[0]]}
        )

    both = quickly(with_jacobian(cascade))
    for x in np.array([[-1.3, 1.3, 0, 0.9, 22], [1.4, 1.4, 0.2, 0.7, 20]]):
        jacobian, matrix = both(x)
        np.testing.assert_allclose(matrix, cascade(x), atol=1e-12)
        np.testing.assert_allclose(jacobian, differences(cascade, x), atol=1e-7)


def test_a_solution_is_followed_as_the_filter_moves_with_its_derivatives():
    def box(x):
        return coupling_matrices(4, x[:1], x[1], "box")[1]

    function = matrix_function(synthesize(given_design(prototype((3, 4, 10)), [1.6], 4), "box", solution=2))
    x = np.array([1.45, 23.0])
    jacobian, matrix = quickly(with_jacobian(lambda x: function(x[:1], x[1])))(x)
    np.testing.assert_allclose(matrix, box(x), atol=1e-12)
    np.testing.assert_allclose(jacobian, differences(box, x, 1e-5), atol=1e-8)


def test_traced_zeros_get_a_trisection_each_in_the_order_given_and_names_pick_theirs(monkeypatch):
    monkeypatch.setattr(traced, "form_matrix", lambda form, zeros, level: (form.places, zeros))

    def placed(zeros, sections=None):
        places, ordered = jax.jit(lambda z: coupling_matrix(7, z, 20, "cascade", sections=sections))(zeros)
        return np.array(places).tolist(), ordered.tolist()

    assert placed(np.array([1.5, -1.5])) == ([[2, 1], [5, 1]], [1.5, -1.5])
    assert placed([1j, -1j, 1.5]) == ([[1, 2], [5, 1]], [1j, -1j, 1.5])
    assert placed(np.array([1.5, -1.5]), {5: [1.5], 1: [-1.5001]}) == ([[1, 1], [5, 1]], [-1.5, 1.5])
    assert np.isnan(placed(np.array([1.5, -1.5]), {5: [1.5], 1: [-1.6]})[1][0])


def test_constants_give_a_plain_matrix_inside_jit():
    def reflection(omega):
        matrix = coupling_matrix(4, [-2, 2], 20)
        assert isinstance(matrix, np.ndarray)
        return abs(s_parameters(matrix, omega)[0, 0])

    assert jax.jit(reflection)(1.0) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda z: coupling_matrix(z[0].astype(int), z, 20), "make it static"),
        (lambda z: coupling_matrix(4, z, 20, "cascade"), "need order 5, not 4"),
        (lambda z: coupling_matrix(6, z, 20, "cascade", sections={1: [z[0]]}), "each of the 2 zeros"),
        (lambda z: coupling_matrix(4, z, z), "use vmap"),
        (lambda z: coupling_matrix(4, z, -3), "above 0"),
        (lambda z: coupling_matrix(4, [0.5], z[0]), "passband"),
    ],
)
def test_what_is_known_while_tracing_is_refused_at_once(call, message):
    with pytest.raises(SpecError, match=message):
        jax.eval_shape(call, jnp.array([2.0, 3.0]))
