"""Notches and multi-band filters: known answers, other solvers, and inversion of the matrix."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.signal import ellipord
from support import CONFIGS, cases

from gcheb_jax import Spec, SpecError, design, design_many, load_spec, margin_db, refine, synthesize
from gcheb_jax.numerics.simplex import largest_slack
from gcheb_jax.report.text.proof import proof
from gcheb_jax.search.explore import explore
from gcheb_jax.search.methods import explain
from gcheb_jax.search.multiband import margin, signs
from gcheb_jax.search.multiband.mask import mask_of
from gcheb_jax.spec.levels import complement_db
from gcheb_jax.spec.model import changed
from references import inversion
from references.multiband_specs import random_spec

KNOWN = cases("multiband")
DUAL = load_spec(CONFIGS / "dual-band.toml")
NOTCH = load_spec(CONFIGS / "gps-notch.toml")


def inverted(found):
    band = tuple(edge / 1e6 for edge in found.design_passband_hz)
    return inversion.figures(found.spec, synthesize(found).matrix, band)


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["kind"])
def test_known_answers(case):
    found = design(Spec.from_dict(case["spec"]))
    assert (found.order, len(found.zeros)) == (case["order"], case["zero_count"])
    assert found.meets_spec and found.converged
    assert found.margin_db == pytest.approx(case["margin_db"], abs=1e-3)
    assert found.margin_one_order_less_db == pytest.approx(case["margin_one_order_less_db"], abs=2e-3)
    assert found.design_passband_hz == pytest.approx(np.array(case["mapping_edges"]) * 1e6)
    assert found.proven_minimal == (case["least_order_any_lossless"] == case["order"])
    assert ("S11 = S22" in proof(found)) == (not found.proven_minimal)
    if "published_order" in case:
        assert (found.order, len(found.zeros)) == (case["published_order"], case["published_zero_count"])
    if "published_attenuation_db" in case:
        reached_db = case["spec"]["stopbands"][0]["attenuation_db"] + found.margin_db
        assert reached_db == pytest.approx(case["published_attenuation_db"], abs=0.05)


@pytest.mark.parametrize("seed", range(12))
def test_a_symmetric_notch_has_the_elliptic_order(seed):
    rng = np.random.default_rng(seed)
    outer, inner = 1 + rng.uniform(0.01, 0.1) * np.array([1, rng.uniform(0.2, 0.9)])
    match_db, depth_db = rng.uniform(12, 25), rng.uniform(20, 80)
    passing, stopping = [1000 / outer, 1000 * outer], [1000 / inner, 1000 * inner]
    bands = {"passbands": [{"to": passing[0]}, {"from": passing[1]}]}
    bands["stopbands"] = [{"from": stopping[0], "to": stopping[1], "attenuation_db": depth_db}]
    found = design(Spec.from_dict({"unit": "MHz", "return_loss_db": match_db} | bands))
    assert found.order == ellipord(passing, stopping, complement_db(match_db), depth_db, analog=True)[0]
    assert len(found.zeros) == found.order and found.proven_minimal
    assert inverted(found).least_slack > -1e-6


@pytest.mark.parametrize("case", cases("masks")[:8])
def test_the_programme_agrees_with_the_exchange_solver_on_one_passband(case):
    spec = Spec.from_dict(case["spec"] | {"symmetric": False})
    exchange = design(spec)
    found = margin.best_symmetric(mask_of(spec), exchange.order, len(exchange.zeros))
    assert found.margin_db == pytest.approx(min(exchange.margin_db, margin.MOST_MARGIN_DB), abs=1e-3)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 10, 11])
def test_drift_spots_and_fixed_zeros_hold_by_inversion(seed):
    found = design(random_spec(seed))
    figures = inverted(found)
    assert found.converged and found.meets_spec == (figures.least_slack > -1e-6)
    assert min(figures.margins_db) == pytest.approx(found.margin_db, abs=2e-3)


def test_a_fixed_zero_is_kept_and_costs_margin():
    found = design(changed(DUAL, fixed_zeros=[8335], order=9))
    assert min(abs(zero - 8335e6) for zero in found.zeros_hz) < 1
    assert found.margin_db < design(DUAL).margin_db - 0.1


def test_one_more_resonator_can_be_worse():
    spec = Spec.from_dict(KNOWN[1]["spec"])
    table = explore(spec)
    assert [table.margin_db[order, 3] for order in (9, 10)] == pytest.approx([0.65, -0.44], abs=0.005)
    assert table.least_order[3] == 9 and not table.unconverged
    assert not design(changed(spec, order=10)).meets_spec
    assert not design(changed(spec, order=11)).proven_minimal  # order 10 fails, but order 9 does not


def test_a_solve_that_did_not_settle_proves_nothing(monkeypatch):
    settle = margin._climb

    def unsettled_below_nine(problem, *rest):
        return settle(problem, *rest) if problem.order >= 9 else margin.Optimum(-math.inf, math.inf)

    monkeypatch.setattr(margin, "_climb", unsettled_below_nine)
    found = design(DUAL)
    assert found.meets_spec and not found.converged and not found.proven_minimal
    assert proof(found) == "This order is not proven to be the least."


def test_untried_signs_leave_no_bound(monkeypatch):
    monkeypatch.setattr(signs, "_MOST_PATTERNS", 2)
    assert margin.best_symmetric(mask_of(DUAL), 8, 3).bound_db == math.inf


def test_a_mask_out_of_reach_is_not_met():
    found = design(
        changed(NOTCH, unloaded_q=None, max_zeros=0, stopbands=[{"at": 1550.01, "attenuation_db": 150}])
    )
    assert not found.meets_spec and not found.proven_minimal


@pytest.mark.parametrize("seed", range(5))
def test_the_simplex_method_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    rows = rng.standard_normal((200, 8)) + rng.uniform(0, 2)
    found = largest_slack(rows, np.ones(200))
    # The method's own scale is hidden, so both are compared where the multipliers' row holds it.
    scale_row = found.multipliers @ rows[found.active] / found.slack
    constraints, cost = np.column_stack([-rows, np.ones(200)]), [0] * 8 + [-1]
    peer = linprog(cost, constraints, np.zeros(200), [[*scale_row, 0]], [1], (None, None))
    assert found.is_optimal and found.slack == pytest.approx(-peer.fun, abs=1e-8)
    assert (rows @ found.x).min() == pytest.approx(found.slack, abs=1e-9)


def test_with_a_q_the_depth_decides_the_order():
    orders = []
    for q in (5000, 500):
        found = design(changed(NOTCH, unloaded_q=q, insertion_loss_db=2.0))
        figures = inverted(found)
        assert found.meets_spec and found.converged and not found.proven_minimal and found.lossless_order == 5
        assert figures.least_slack > -1e-6 and figures.margins_db[0] == pytest.approx(
            found.margin_db, abs=1e-3
        )
        assert synthesize(found).line is not None
        orders.append(found.order)
    assert orders[0] == 5 < orders[1]


def test_too_low_a_q_is_not_met_and_names_one_that_would_do():
    spec = changed(NOTCH, unloaded_q=300, order=5)
    found = design(spec)
    assert not found.meets_spec and inverted(found).least_slack < 0
    assert design(changed(spec, unloaded_q=found.required_q)).meets_spec


def test_limits_hold_over_each_passband():
    limits = [{"flatness_db": 0.6, "group_delay_ns": 60}]
    found = design(changed(DUAL, unloaded_q=12000, insertion_loss_db=1.3, passband_limits=limits))
    figures = inverted(found)
    assert found.meets_spec and figures.least_slack > -1e-6
    assert [(each["from"], each["key"]) for each in found.to_dict()["limits"]] == [
        (low, key) for key in limits[0] for low in (8280, 8380)
    ]
    for key in limits[0]:
        worst = max(each.worst for each in found.limits if each.key == key)
        assert worst == pytest.approx(figures.limits[0, key], rel=1e-4)


def test_complex_zeros_can_be_forbidden():
    spec = Spec.from_dict(next(c["spec"] for c in KNOWN if c["spec"]["passbands"][0].get("to") == 7658.9))
    free = design(spec)
    assert any(zero.imag for zero in free.zeros) and synthesize(free).line is None
    real = design(changed(spec, max_complex_pairs=0))
    assert real.meets_spec and synthesize(real).line is not None and inverted(real).least_slack > -1e-6


def test_what_binds_is_what_a_new_design_gains():
    found = design(DUAL)
    gains = {each.key: each.gain_db for each in explain(found).sensitivities}
    passbands = [{"from": 8280, "to": 8309.98}, {"from": 8380, "to": 8440}]
    eased = design(changed(DUAL, passbands=passbands))
    assert gains["passbands[0].to"] == pytest.approx((eased.margin_db - found.margin_db) / 0.02, rel=0.05)


def test_a_batch_mixes_them_with_plain_masks():
    specs = [DUAL, Spec.from_dict(cases("masks")[0]["spec"]), Spec.from_dict(KNOWN[-1]["spec"])]
    assert [each.order for each in design_many(specs)] == [9, cases("masks")[0]["order"], KNOWN[-1]["order"]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: design(DUAL, "goldstein"),
        lambda: design(DUAL, "gradient"),
        lambda: refine(DUAL, [1.5], 5),
        lambda: margin_db(DUAL, [1.5], 5),
    ],
)
def test_what_needs_one_passband_says_so(call):
    with pytest.raises(SpecError, match="is for a filter with one passband"):
        call()
