import itertools

import jax
import numpy as np
import pytest
from support import cases

from gcheb_jax import SpecError, coupling_matrix
from gcheb_jax.synthesis import chebyshev_filter as filter_module
from gcheb_jax.synthesis import forms
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter
from references.matrix_reference import TOPOLOGIES, errors_db, fitting


def assert_realises(matrix, zeros, return_loss_db):
    return_loss_error, rejection_error = errors_db(matrix, zeros, return_loss_db)
    assert return_loss_error < 1e-6 and rejection_error < 1e-4


def cross_couplings(matrix):
    return {(i, j) for i, j in np.argwhere(np.triu(matrix, 2)).tolist()}


def assert_every_topology(order, zeros, return_loss_db):
    for topology in fitting(order, zeros):
        matrix = coupling_matrix(order, zeros, return_loss_db, topology)
        assert matrix.shape == (order + 2, order + 2) and (matrix == matrix.T).all()
        assert matrix[0, 0] == matrix[-1, -1] == 0
        assert_realises(matrix, zeros, return_loss_db)
        cross = cross_couplings(matrix)
        if topology == "transversal":
            assert not np.triu(matrix[1:-1, 1:-1], 1).any()
            continue
        assert (np.diag(matrix, 1) > 0).all() and len(cross) <= len(zeros)
        if topology == "folded":
            assert all(i + j in (order + 1, order + 2) for i, j in cross)
        elif topology == "arrow":
            assert all(j == order + 1 for _, j in cross)
        else:
            assert all(i >= 1 and j <= min(order, i + 3) for i, j in cross)


@pytest.mark.parametrize("case", cases("cameron"), ids=lambda case: case["name"])
def test_published_matrices_up_to_signs(case):
    arguments = case["order"], case["zeros"], case["return_loss_db"]
    for name, published in case["matrices"].items():
        if name == "trisection":
            matrix = coupling_matrix(*arguments, "cascade", sections={1: case["zeros"]})
        else:
            matrix = coupling_matrix(*arguments, name)
        signs = itertools.product((1, -1), repeat=len(matrix))
        assert min(abs(matrix * np.outer(sign, sign) - published).max() for sign in signs) < 1e-4
    target = chebyshev_filter(*arguments)
    if "epsilon" in case:
        assert target.epsilon == pytest.approx(case["epsilon"], rel=1e-4)  # the zeros have four decimals
    if "reflection_zeros" in case:
        np.testing.assert_allclose(
            target.characteristic.reflection_zeros, case["reflection_zeros"], atol=1e-4
        )


def test_camerons_example_with_a_complex_pair():
    zeros = [1.2576, -0.1546 + 0.9218j, -0.1546 - 0.9218j]
    assert chebyshev_filter(7, zeros, 23).epsilon == pytest.approx(6.0251, rel=1e-4)  # four decimals in
    m = coupling_matrix(7, zeros, 23, "cascade", sections={1: zeros[:1], 4: zeros[1:]})
    assert cross_couplings(m) == {(1, 3), (4, 7), (5, 7)}
    assert_realises(m, zeros, 23)
    assert abs(np.linalg.det((m + zeros[1] * np.eye(9))[4:7, 5:8])) < 1e-12  # the quadruplet makes the pair
    assert cross_couplings(coupling_matrix(7, zeros, 23, "cascade")) == {(1, 4), (2, 4), (5, 7)}


def test_all_pole_main_line_follows_the_g_values():
    g = np.array([1, 1.1468, 1.3712, 1.9750, 1.3712, 1.1468, 1])  # order 5, 0.1 dB of ripple
    for topology in TOPOLOGIES[1:]:
        matrix = coupling_matrix(5, [], -10 * np.log10(1 - 10**-0.01), topology)
        np.testing.assert_allclose(np.diag(matrix, 1), 1 / np.sqrt(g[1:] * g[:-1]), atol=1e-4)
        assert np.count_nonzero(matrix) == 12


def test_every_recorded_design():
    for case in cases("masks"):
        assert_every_topology(case["order"], case["zeros"], case["spec"]["return_loss_db"])


def test_every_order_from_all_pole_to_fully_canonical():
    rng = np.random.default_rng(5)
    for order in range(1, 41):
        counts = {0, 2 * (order - 1) // 3, order - 1, order}
        for count in counts if order in (1, 2, 3, 4, 5, 39, 40) else [rng.integers(order + 1)]:
            zeros = rng.choice([-1, 1], count) * (1 + 10 ** rng.uniform(-2, 1, count))
            assert_every_topology(order, zeros, rng.uniform(10, 40))


@pytest.mark.parametrize(
    ("order", "zeros", "return_loss_db"),
    [
        (7, [1.1362, 2.3415, -1.4132], 23),
        (7, [1.1362116, 2.3415, -1.4132], 23),
        (7, [-2.5, 2.5], 20),
        (1, [2.0], 20),
        (1, [-1.01], 20),
        (2, [-2.0, 2.0], 20),
        (2, [1.5, 3.0], 20),
        (6, [1.4, 1.4], 20),
        (7, [1.4, 1.4, 1.4, 1.4], 20),
        (8, [1.001, -1e12], 20),
        (2, [0.3 + 0.5j, 0.3 - 0.5j], 20),
        (4, [0.9j, -0.9j], 20),
        (3, [-1.4, 0.8j, -0.8j], 3),
        (7, [0.3 + 0.4j, 0.3 - 0.4j, -0.3 + 0.4j, -0.3 - 0.4j], 40),
        (24, [1.1, -1.2, 0.95 + 0.02j, 0.95 - 0.02j, -0.2 + 0.7j, -0.2 - 0.7j], 22),
        (40, list(np.linspace(1.02, 3, 26)), 26),
        (40, [sign * zero for zero in np.linspace(1.02, 3, 20) for sign in (1, -1)], 26),
    ],
)
def test_hard_cases(order, zeros, return_loss_db):
    assert_every_topology(order, zeros, return_loss_db)


@pytest.mark.parametrize(
    ("order", "zeros", "topology", "cross"),
    [
        (6, [-1.5, 1.5], "folded", {(2, 5)}),
        (7, [-2.5, 2.5], "folded", {(3, 6)}),
        (6, [0.9j, -0.9j], "cascade", {(2, 5)}),
        (6, [-1.5, 1.5], "arrow", {(4, 7)}),
        (8, [-2, -1.3, 1.3, 2], "cascade", {(1, 4), (5, 8)}),
    ],
)
def test_a_symmetric_filter_is_tuned_synchronously_and_has_no_diagonals(order, zeros, topology, cross):
    matrix = coupling_matrix(order, zeros, 22, topology)
    assert not np.diag(matrix).any() and cross_couplings(matrix) == cross


def test_each_section_makes_the_zeros_it_was_given():
    zeros = [-1.7, -1.23456789, 1.2, 1.9]
    sections = {7: [-1.2346], 1: [1.9], 3: [1.2, -1.7]}
    m = coupling_matrix(10, zeros, 22, "cascade", sections=sections)
    assert cross_couplings(m) == {(1, 3), (3, 6), (4, 6), (7, 9)}
    assert_realises(m, zeros, 22)
    for first, last, zero in ((1, 3, 1.9), (3, 6, 1.2), (3, 6, -1.7), (7, 9, -1.23456789)):
        section = (m + zero * np.eye(12))[first : last + 1, first : last + 1]
        assert abs(np.linalg.det(section[:-1, 1:])) < 1e-11  # the paths through the section cancel


def test_default_sections_share_a_resonator_only_when_they_must():
    assert cross_couplings(coupling_matrix(6, [-1.5, 1.3], 20, "cascade")) == {(1, 3), (4, 6)}
    assert cross_couplings(coupling_matrix(5, [-1.5, 1.3], 20, "cascade")) == {(1, 3), (3, 5)}
    assert cross_couplings(coupling_matrix(4, [-1.5, 1.3], 20, "cascade")) == {(1, 4), (2, 4)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order": 41}, "order: must be from 1"),
        ({"order": 2.5}, "order: must be a whole"),
        ({"order": 1}, "at most 1 finite zeros"),
        ({"zeros": [0.5]}, "passband"),
        ({"return_loss_db": 0}, "return_loss_db"),
        ({"return_loss_db": float("nan")}, "return_loss_db"),
        ({"return_loss_db": "20"}, "return_loss_db"),
        ({"topology": "box"}, "use one of folded"),
        ({"topology": "folded", "sections": {}}, "only the cascade"),
        ({"zeros": [2, 3, 4, 5]}, "at most 3 finite zeros, not 4.*order 7 or more"),
        ({"zeros": [1 + 1j]}, "unpaired"),
        ({"zeros": [1j, -1j], "sections": {1: [1j], 4: [-1j]}}, "share a quadruplet"),
        ({"sections": [1, 4]}, "must map"),
        ({"sections": {1: 1.3}}, "must map"),
        ({"sections": {1: [1.3]}}, "have none: -1.5"),
        ({"sections": {1: [1.3], 4: [1.3]}}, "1.3 is not among"),
        ({"sections": {1: [1.3], 2: [-1.5]}}, "overlap"),
        ({"sections": {4: [1.3, -1.5]}}, "4 to 7 are not all within 1 to 6"),
        ({"sections": {0: [1.3, -1.5]}}, "not all within"),
        ({"sections": {1: []}}, "has 0 zeros"),
    ],
)
def test_bad_arguments(changes, message):
    arguments = {"order": 6, "zeros": [-1.5, 1.3], "return_loss_db": 20, "topology": "cascade"}
    with pytest.raises(SpecError, match=message):
        coupling_matrix(**arguments | changes)


@pytest.mark.parametrize(
    ("topology", "entry", "error", "fault"),
    [("folded", (2, 2), 1e-6, "return loss"), ("transversal", (0, 1), 1e-9, "rejection")],
)
def test_a_wrong_matrix_is_never_returned(monkeypatch, topology, entry, error, fault):
    right = getattr(forms, topology)

    def wrong(argument):
        matrix = right(argument)
        matrix[entry] += error
        return matrix

    monkeypatch.setattr(forms, topology, wrong)
    with pytest.raises(ArithmeticError, match=f"its {fault} is off"):
        coupling_matrix(8, [1.5], 20, topology)


def test_poles_that_did_not_converge_are_an_error(monkeypatch):
    found, modes = filter_module.chebyshev_modes(np.zeros(40), 4, 20.0)
    monkeypatch.setattr(
        filter_module, "chebyshev_modes", lambda *_: (found._replace(converged=np.False_), modes)
    )
    with pytest.raises(ArithmeticError, match="did not converge"):
        coupling_matrix(4, [], 20)


def test_float64_whatever_the_callers_setting():
    with jax.enable_x64(False):
        matrix = coupling_matrix(20, [1.1, -1.3], 24)
        assert not jax.config.jax_enable_x64
    assert matrix.dtype == np.float64
    assert_realises(matrix, [1.1, -1.3], 24)
