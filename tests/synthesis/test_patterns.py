import functools
import itertools

import numpy as np
import pytest
from support import cases, given_design, prototype

from gcheb_jax import SpecError, coupling_matrices, coupling_matrix, synthesize
from gcheb_jax.report.html.topology_drawing import draw
from gcheb_jax.synthesis import coupling_matrices as solutions
from gcheb_jax.synthesis.patterns import checked_pattern
from gcheb_jax.synthesis.reconfigure import reconfigurations
from gcheb_jax.synthesis.rotations import rotated
from references.matrix_reference import errors_db

CASES = {case["name"]: case for case in cases("topologies")}
SPEC = prototype((3, 4, 10))


def arguments(case):
    return case["order"], case["zeros"], case["return_loss_db"], case["couplings"]


@functools.cache
def matrices_of(name):
    return coupling_matrices(*arguments(CASES[name]))


def names_in(matrix):
    nodes = ["S", *map(str, range(1, len(matrix) - 1)), "L"]
    return {f"{nodes[i]}-{nodes[j]}" for i, j in np.argwhere(np.triu(matrix, 1))}


def assert_realises(matrix, zeros, return_loss_db, couplings):
    assert np.less(errors_db(matrix, zeros, return_loss_db), [1e-6, 1e-4]).all()
    assert names_in(matrix) <= set(couplings) and (matrix == matrix.T).all()


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name]["solutions"]])
def test_every_recorded_pattern_has_its_count_of_distinct_solutions(name):
    _, zeros, level, couplings = arguments(CASES[name])
    found = matrices_of(name)
    assert len(found) == CASES[name]["solutions"]
    for matrix in found:
        assert_realises(matrix, zeros, level, couplings)
    for a, b in itertools.combinations(found, 2):
        assert max(abs(abs(a) - abs(b)).max(), abs(np.diag(a - b)).max()) > 1e-3


def test_trisections_take_the_zeros_in_every_order_as_the_cascade_does():
    order, zeros, level, _ = arguments(CASES["three trisections"])
    found = np.array(matrices_of("three trisections"))
    for turn in itertools.permutations(zeros):
        sections = {first: [zero] for first, zero in zip((1, 4, 7), turn, strict=True)}
        expected = coupling_matrix(order, zeros, level, "cascade", sections=sections)
        assert abs(found - expected).max(axis=(1, 2)).min() < 1e-9


def test_with_no_solution_a_warning_names_a_coupling_that_does_cure_it():
    order, zeros, level, couplings = arguments(CASES["quadruplet, no diagonal"])
    with pytest.warns(UserWarning, match=r"the largest 0\.0\d+ at .*Adding 1-3 \(or 2-4"):
        assert coupling_matrices(order, zeros, level, couplings) == []
    assert_realises(
        coupling_matrices(order, zeros, level, [*couplings, "1-3"])[0], zeros, level, [*couplings, "1-3"]
    )


@pytest.mark.parametrize(
    ("topology", "name"), [("box", "box 4"), ("extended-box", "extended box 8"), ("cul-de-sac", "cul-de-sac")]
)
def test_named_patterns_and_their_ranking(topology, name):
    order, zeros, _, couplings = arguments(CASES[name])
    result = synthesize(given_design(SPEC, zeros, order), topology, solution=2)
    assert set(result.couplings) == set(couplings) and result.matrix is result.solutions[1].matrix
    sensitivities = [round(each.sensitivity, 6) for each in result.solutions]
    assert sensitivities == sorted(sensitivities)

    def s11(matrix):
        ports = np.diag([1] + [0] * order + [1])
        omega = np.linspace(-1, 1, 201)[:, None, None]
        return 2j * np.linalg.inv(matrix - 1j * ports + omega * (np.eye(order + 2) - ports))[:, 0, 0]

    squares = 0
    for i, j in np.argwhere(np.triu(result.matrix, 1) + np.diag([0] + [1] * order + [0])):
        error = np.zeros_like(result.matrix)
        error[i, j] = error[j, i] = 1e-7
        squares += abs((s11(result.matrix + error) - s11(result.matrix)) / 1e-7) ** 2
    second = result.solutions[1]
    assert second.sensitivity == pytest.approx(np.sqrt(squares.max()), rel=1e-4)
    assert (
        set(second.negative_couplings) == names_in(result.matrix < 0) and len(second.negative_couplings) <= 2
    )
    assert abs(second.weakest_value) == pytest.approx(
        abs(np.triu(result.matrix, 1))[np.triu(result.matrix, 1) != 0].min()
    )


@pytest.mark.parametrize(
    ("zeros", "crosses"),
    [([], [set()]), ([1.3], [{"1-3"}, {"4-6"}]), ([1.3, 1.3], [{"1-3", "4-6"}])],
    ids=["all-pole", "one to spare", "double"],
)
def test_spare_couplings_are_exactly_zero_and_a_double_solution_counts_once(zeros, crosses):
    result = synthesize(given_design(SPEC, zeros, 6), cross_couplings=["1-3", "4-6"])
    assert sorted((names_in(np.triu(each.matrix, 2)) for each in result.solutions), key=sorted) == crosses


def test_a_family_gives_its_simplest_members_and_a_search_cut_short_says_so(monkeypatch):
    couplings = ["S-1", "1-2", "2-3", "3-4", "4-L", "1-3", "2-4", "1-4"]
    monkeypatch.setattr(solutions, "_max_fits", lambda order: 1)
    with pytest.warns(UserWarning, match="still coming"):
        found = coupling_matrices(4, [-1.6, 1.3], 20, couplings)
    assert {len(names_in(matrix)) for matrix in found} == {7}


@pytest.mark.parametrize(
    ("couplings", "message"),
    [
        (["S-1", "1-2", "2-3", "3-4", "4-L"], "at most 0 finite zeros, not 1.*minimum-path.*S-1-2-3-4-L"),
        (["S-1", "1-2", "2-4", "4-L"], "nothing leads from S to 3 "),
        (["1-3"], "cross-couplings to add"),
        (["S-1", "1-5"], "names node 5"),
        (["2-2"], "joins a node to itself"),
        ("wheel", "is not a coupling"),
        ([(0, 1)], "list of names"),
        (None, "list of names"),
    ],
)
def test_bad_patterns(couplings, message):
    with pytest.raises(SpecError, match=message):
        coupling_matrices(4, [1.6], 20, couplings)


@pytest.mark.parametrize("topology", ["folded", "arrow", "transversal", "extended-box"])
def test_a_detuned_matrix_is_recovered_from_any_rotation_of_it(topology):
    rng = np.random.default_rng(0)
    solutions = synthesize(given_design(SPEC, [-1.2, -1.1, 1.3], 8), topology).solutions
    target = solutions[len(solutions) // 2].matrix
    errors = rng.normal(0, 0.005, target.shape) * (target != 0)
    detuned = target + errors + errors.T
    hidden = rotated(detuned, np.linalg.qr(rng.normal(size=(8, 8))).Q)
    form = checked_pattern(8, 3, topology) if topology == "extended-box" else topology
    np.testing.assert_allclose(reconfigurations(hidden, form, target)[0], detuned, atol=1e-9)


@pytest.mark.parametrize(
    ("order", "zeros", "choice"),
    [
        (8, [-1.2, -1.1, 1.3], {"topology": "extended-box"}),
        (6, [-1.5, 1.3], {"topology": "cul-de-sac"}),
        (4, [1.3, 1.8], {"cross_couplings": ["S-2", "3-L"]}),
        (20, [1.1, -1.2, 1.3, -1.4, 1.5, 2, 3], {}),
        (7, [-1.5, -1.2, 1.3, 2], {"topology": "cascade"}),
        (3, [-1.5, 1.3, 2], {"topology": "transversal"}),
    ],
)
def test_every_coupling_is_drawn_with_a_label_that_no_line_or_node_touches(order, zeros, choice):
    result = synthesize(given_design(SPEC, zeros, order), **choice)
    drawing = draw(result)
    assert {wire.name for wire in drawing.wires if wire.label_at} == names_in(result.matrix)
    ink = np.concatenate([np.linspace(wire.start, wire.end, 400) for wire in drawing.wires])
    nodes = np.array([node.at for node in drawing.nodes])
    for wire in (wire for wire in drawing.wires if wire.label):
        half = np.array([3.5 * len(wire.label), 7])
        assert (abs(ink - wire.label_at) > half).any(axis=1).all()
        assert np.linalg.norm(np.maximum(abs(nodes - wire.label_at) - half, 0), axis=1).min() > 15
        assert (half <= wire.label_at).all() and (wire.label_at + half <= drawing.size).all()
