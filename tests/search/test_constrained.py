"""Design with loss, flatness and delay. Every verdict is confirmed by inverting the coupling matrix."""

import json
import math
from functools import partial

import jax
import numpy as np
import pytest
from support import CONFIGS, cases, gcheb

from gcheb_jax import Spec, SpecError, design, design_many, load_spec, refine, synthesize
from gcheb_jax.filter.model import Filter
from gcheb_jax.numerics.lockstep import in_lockstep
from gcheb_jax.search.constrained import optimiser
from gcheb_jax.search.constrained.batch import solve_batch
from gcheb_jax.search.constrained.finishing import MARGIN
from gcheb_jax.search.constrained.slack import floor_count, slack_rows
from gcheb_jax.search.explore import explore
from gcheb_jax.search.judging import located_design
from gcheb_jax.search.methods import design_checked, explain
from gcheb_jax.search.result import filter_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import changed
from gcheb_jax.verdict.judged_filter import map_of
from references import inversion
from references.datasheets import datasheet

FILE = CONFIGS / "band1-receive-lossy.toml"
SPEC = load_spec(FILE)
LOSSLESS = changed(SPEC, unloaded_q=None, insertion_loss_db=None)
PLAIN = {"unloaded_q": None, "insertion_loss_db": None, "passband_limits": None}
FLAT = Spec.from_dict(cases("limits")[1]["spec"])  # needs a pair of complex zeros


def inverted(result, spec=None, points=1001):
    return inversion.figures(spec or result.spec, synthesize(result).matrix, map_of(result)[:2], points)


def assert_confirmed(result, points=1001):
    """A grid can only miss the worst point, so the located figures are never the kinder ones."""
    grid = inverted(result, points=points)
    if not result.spec.symmetric:
        for margin, band in zip(grid.margins_db, result.bands, strict=True):
            assert -1e-6 < margin - band.margin_db < 2e-3 or band.margin_db > 40
    assert -1e-8 < result.worst_insertion_loss_db - grid.insertion_loss_db < 1e-4
    assert -1e-8 < grid.return_loss_db - result.worst_return_loss_db < 1e-3
    assert {(limit.index, limit.key) for limit in result.limits} == set(grid.limits)
    for limit in result.limits:
        assert -1e-8 < (limit.worst - grid.limits[limit.index, limit.key]) / limit.limit < 1e-4
    assert result.meets_spec == (grid.least_slack >= -1e-9)


def assert_buildable(result):
    (low, high), ripple = result.spec.passband, map_of(result)
    assert max(ripple.low - low, high - ripple.high) <= 0.05 * (high - low)
    assert result.design_return_loss_db <= 40


@pytest.mark.parametrize("case", [*cases("finite-q"), *cases("limits"), *cases("lossy")])
def test_known_results_are_matched_or_beaten(case):
    result = design(Spec.from_dict(case["spec"]))
    assert result.meets_spec and result.converged
    size, known = (result.order, len(result.zeros)), (case["order"], case.get("zero_count", 4))
    assert size < known or (size == known and result.margin_db > case["margin_db"] - 0.15)
    assert_confirmed(result)
    assert_buildable(result)


@pytest.mark.parametrize("seed", range(2000, 2012))
def test_fresh_datasheets_get_true_verdicts(seed):
    result = design(changed(spec := datasheet(seed), order=min(design(changed(spec, **PLAIN)).order + 1, 12)))
    assert_confirmed(result)
    assert_buildable(result)


@pytest.mark.parametrize(
    "keys",
    [
        {"drift": 0.5},
        {"symmetric": True},
        {"insertion_loss_db": None, "unloaded_q": 800},
        {"order": 9},
        {"fixed_zeros": [2010]},
        {"fixed_zeros": [1980.5], "insertion_loss_db": None},  # the ripple edge must not run onto it
        {"fixed_zeros": [2010], "symmetric": True},
        {"max_zeros": 0, "stopbands": [{"from": 2020, "to": 2100, "attenuation_db": 50}]},
        {"drift": 0.5, "stopbands": [{"at": 2000, "attenuation_db": 60, "relative": True}]},
    ],
)
def test_other_keys_are_honoured(keys):
    result = design(spec := changed(SPEC, **keys))
    assert result.meets_spec and not result.proven_minimal and len(result.zeros) <= spec.max_zeros
    assert result.order == keys.get("order", result.order)
    if spec.symmetric:
        assert result.zeros == tuple(-zero for zero in reversed(result.zeros))
    for zero in spec.fixed_zeros:
        assert min(abs(found / 1e6 - zero) for found in result.zeros_hz) < 1e-8
    assert_confirmed(result)


@pytest.mark.parametrize("passband", ["DC to 100 MHz", ">100 MHz"])
def test_limits_on_a_low_pass_and_a_high_pass(passband):
    stopband, part = ({"from": 150}, {"to": 60}) if "DC" in passband else ({"to": 70}, {"from": 110})
    limits = {"delay_variation_ns": 1} if "DC" in passband else {"group_delay_ns": 8.5}
    keys = {
        "unit": "MHz",
        "passband": passband,
        "return_loss_db": 18,
        "stopbands": [stopband | {"attenuation_db": 40}],
    }
    result = design(
        Spec.from_dict(keys | {"passband_limits": [part | limits], "drift": "0.5 MHz", "max_zeros": 4})
    )
    assert result.meets_spec and result.limits[0].slack < 1e-3
    assert_confirmed(result)


def test_a_symmetric_filter_keeps_its_complex_zeros_symmetric():
    result = design(changed(FLAT, symmetric=True))
    assert result.meets_spec and {-zero for zero in result.zeros} == set(result.zeros)
    assert any(isinstance(zero, complex) for zero in result.zeros)
    assert_confirmed(result)


def test_complex_zeros_follow_the_real_ones_and_can_be_forbidden():
    result = design(FLAT)
    assert [type(zero) for zero in result.zeros] == [float, float, complex, complex]
    data = json.loads(json.dumps(result.to_dict()))
    assert data["zeros"][2] == [result.zeros[2].real, result.zeros[2].imag] and len(data["zeros_hz"]) == 2
    assert data["limits"][0]["slack"] == 2 - data["limits"][0]["worst"]
    real = design(changed(FLAT, max_complex_pairs=0, order=7))
    assert all(type(zero) is float for zero in real.zeros) and not real.meets_spec


def test_the_order_is_steady_as_the_q_moves_and_never_rises_as_a_limit_eases():
    gps = Spec.from_dict(cases("finite-q")[0]["spec"])
    assert {design(changed(gps, unloaded_q=q)).order for q in (500, 800, 1200, 3000, 1e5)} == {2}
    results = [design(changed(SPEC, insertion_loss_db=limit)) for limit in (1.15, 1.2, 1.3, 1.5, 2, 5)]
    assert all(result.meets_spec for result in results)
    orders = [result.order for result in results]
    assert orders == sorted(orders, reverse=True) and orders[0] > orders[-1]


def test_a_fixed_order_uses_only_the_zeros_that_help():
    mirrored = [{"to": 1920 * 1980 / 2000, "attenuation_db": 40}, {"from": 2000, "attenuation_db": 40}]
    assert len(design(changed(SPEC, order=7, stopbands=mirrored, max_zeros=4)).zeros) == 4
    assert len(design(changed(SPEC, order=7, stopbands=mirrored, max_zeros=3)).zeros) == 2


def test_a_very_large_q_gives_the_lossless_design():
    result, lossless = design(changed(SPEC, unloaded_q=1e12)), design(LOSSLESS)
    assert result.meets_spec and result.order == result.lossless_order == lossless.order
    assert result.margin_db == pytest.approx(lossless.margin_db, abs=1e-4)


def test_lossless_limits_keep_the_proof_only_where_they_cost_no_resonator():
    easy = design(changed(LOSSLESS, passband_limits=[{"group_delay_ns": 500}]))
    assert easy.proven_minimal and easy.zeros == design(LOSSLESS).zeros
    hard = design(changed(LOSSLESS, passband_limits=[{"group_delay_ns": 0.8 * easy.limits[0].worst}]))
    assert hard.meets_spec and hard.order > easy.order and not hard.proven_minimal
    assert_confirmed(hard)


def test_the_ripple_band_follows_a_limit_more_than_an_octave_down_an_open_side():
    keys = {"unit": "MHz", "passband": [800, 1200], "return_loss_db": 18}
    keys |= {"stopbands": [{"from": 1500, "to": 2000, "attenuation_db": 40}]}
    result = design(Spec.from_dict(keys | {"passband_limits": [{"from": 200, "flatness_db": 1}]}))
    assert result.meets_spec
    assert_confirmed(result)


def test_relative_rejection_counts_from_the_middle_of_the_passband():
    relative = [band | {"relative": True} for band in SPEC.to_dict()["stopbands"]]
    filter_ = filter_of(absolute := design(SPEC))
    result = located_design(changed(SPEC, stopbands=relative), filter_, "given")
    middle = inversion.curves(SPEC, synthesize(absolute).matrix, filter_.mapping[:2], np.array([1950.0]))[
        0, 0
    ]
    assert result.reference_loss_db == pytest.approx(middle, abs=1e-9)
    assert result.margin_db == pytest.approx(absolute.margin_db - middle, abs=1e-9)


def test_the_heuristics_meet_a_relative_mask_and_are_judged_on_the_limits():
    keys = {"stopbands": [{"from": 2000, "attenuation_db": 50, "relative": True}], "return_loss_db": 6}
    assert design(changed(LOSSLESS, **keys), "goldstein").meets_spec
    assert not design(changed(LOSSLESS, passband_limits=[{"group_delay_ns": 1}]), "goldstein").meets_spec
    with pytest.raises(SpecError, match="cannot honour"):
        design(SPEC, method="goldstein")


def test_an_unmet_spec_fails_in_one_way_and_names_a_q_that_is_enough():
    result = design(changed(SPEC, unloaded_q=1500, order=8))
    assert not result.meets_spec and result.margin_db >= 0 and result.worst_return_loss_db >= 20
    assert_confirmed(result)
    assert design(changed(result.spec, unloaded_q=result.required_q)).meets_spec
    assert not design(changed(result.spec, unloaded_q=0.9 * result.required_q)).meets_spec


def test_an_insertion_loss_without_q_gives_the_least_q():
    result = design(changed(SPEC, unloaded_q=None))
    assert result.proven_minimal and result.zeros == design(LOSSLESS).zeros
    assert inverted(result, changed(SPEC, unloaded_q=result.required_q)).insertion_loss_db == pytest.approx(
        1.2
    )
    part = design(changed(LOSSLESS, passband_limits=[{"from": 1930, "to": 1970, "insertion_loss_db": 0.5}]))
    lossy = inverted(part, changed(part.spec, unloaded_q=part.required_q))
    assert lossy.limits[0, "insertion_loss_db"] == pytest.approx(0.5)
    below_the_ripple = design(changed(SPEC, unloaded_q=None, insertion_loss_db=0.01))
    assert not below_the_ripple.meets_spec and below_the_ripple.required_q is None


@pytest.mark.parametrize("seed", range(8, 18))
def test_the_judge_misses_no_extremum_of_an_arbitrary_filter(seed):
    rng = np.random.default_rng(seed)
    order = int(rng.integers(6, 9))
    real = rng.choice([-1, 1], 3) * (1 + 10 ** rng.uniform(-1.5, 0.7, 3))
    pair = complex(rng.uniform(-2, 2), 10 ** rng.uniform(-1, 0.3))
    band = FrequencyMap(2130 - rng.uniform(0, 3), 2150 + rng.uniform(0, 3), "MHz")
    limits = [{"from": 2133, "to": 2144, "flatness_db": 1, "delay_variation_ns": 5}, {"group_delay_ns": 90}]
    spec = changed(FLAT, unloaded_q=10 ** rng.uniform(2.5, 4.5), passband_limits=limits, drift=0.1)
    filter_ = Filter(order, (*sorted(real.tolist()), pair, pair.conjugate()), band, rng.uniform(10, 30))
    assert_confirmed(located_design(spec, filter_, "given"), points=3001)


def check(result, *flags):
    zeros = ",".join(str(zero / 1e6) for zero in result.zeros_hz)
    run = gcheb("check", FILE, "--order", result.order, "--zeros", zeros, "--json", *flags)
    return run, json.loads(run.stdout)


def test_check_uses_the_lossy_response():
    run, found = check(design(LOSSLESS))
    assert run.exit_code == 1
    assert found["worst_insertion_loss_db"] == pytest.approx(1.41, abs=5e-3)


def test_check_fits_a_ripple_band_only_when_none_is_given():
    result = design(SPEC)
    run, found = check(result)
    assert run.exit_code == 0 and "were fitted" in run.stderr
    assert found["zeros_hz"] == pytest.approx(result.zeros_hz, rel=1e-12)
    assert found["margin_db"] == pytest.approx(result.margin_db, abs=1e-3)
    assert check(result, "--design-passband", "1920-1980")[0].exit_code == 1


def test_a_given_filter_that_lacks_a_fixed_zero_does_not_meet_the_spec():
    assert check(design(SPEC), "--fixed-zero", 2050)[0].exit_code == 1


def test_refine_reaches_the_design_from_rough_zeros():
    best = design(SPEC)
    result = refine(SPEC, [-2.5, -1.5, 1.5, 2.5], best.order, history=True)
    assert result.meets_spec and result.margin_db == pytest.approx(best.margin_db, abs=1e-3)
    assert result.history[0] < 0 and result.history[-1] == result.margin_db


def test_the_table_of_orders_has_the_constrained_figures():
    best, table = design(SPEC), explore(SPEC)
    assert table.margin_db[best.order, 4] == pytest.approx(best.margin_db, abs=1e-3)
    assert table.least_order[4] == best.order and table.least_order[0] is None
    assert table.margin_db[9, 4] == pytest.approx(design(changed(SPEC, order=9)).margin_db, abs=0.01)


def test_explain_predicts_what_a_relaxation_buys():
    best = design(SPEC)
    gains = {row.key: row.gain_db for row in explain(best).sensitivities}
    for key, step in (("insertion_loss_db", 0.12), ("unloaded_q", 300)):
        eased = design(changed(SPEC, order=best.order, **{key: getattr(SPEC, key) + step / 50}))
        assert eased.margin_db - best.margin_db == pytest.approx(gains[key] / 50, rel=0.05)


def test_batches_honour_q_and_limits():
    specs = [SPEC, changed(SPEC, passband_limits=[{"flatness_db": 1}])]
    assert design_many(specs) == list(map(design, specs))


def test_a_solve_that_stops_short_says_so(monkeypatch):
    solve = optimiser.Optimiser.improve
    monkeypatch.setattr(
        optimiser.Optimiser, "improve", lambda *given: solve(*given)._replace(converged=False)
    )
    run = gcheb("design", FILE)
    assert run.exit_code == 0 and "did not converge" in run.stdout


def test_every_slack_has_its_exact_derivative():
    limits = [{"flatness_db": 1, "group_delay_ns": 90, "delay_variation_ns": 9, "insertion_loss_db": 2}]
    stopbands = [{"to": 2120, "attenuation_db": 40, "relative": True}, {"from": 2158, "attenuation_db": 40}]
    spec = changed(FLAT, passband_limits=limits, stopbands=stopbands, drift=0.2)
    filter_ = Filter(7, (-2.1, 1.8, 0.1 + 0.9j, 0.1 - 0.9j), FrequencyMap(2129, 2150.5, "MHz"), 21.0)
    problem, start = optimiser.Optimiser(spec).task(filter_, MARGIN)[:2]

    @jax.jit
    def along(x, direction):
        floors = np.zeros(floor_count(problem))
        trial = start.layout.trial
        return jax.jvp(
            lambda x: slack_rows(trial(x, problem), x[-1], floors, problem).value, (x,), (direction,)
        )

    for direction in np.eye(start.x.size)[[0, 1, 2, 3, -4, -3, -2, -1]]:
        ahead, behind = (along(start.x + step * direction, direction)[0] for step in (1e-5, -1e-5))
        np.testing.assert_allclose(
            along(start.x, direction)[1], (ahead - behind) / 2e-5, rtol=2e-3, atol=2e-3
        )


def test_vmap_accepts_the_optimiser_and_it_lowers_for_cuda():
    task = optimiser.Optimiser(SPEC).task(filter_of(design(SPEC)), MARGIN)
    three = jax.tree.map(lambda array: np.stack([array] * 3), task)
    lowered = jax.jit(jax.vmap(optimiser.optimise)).trace(three).lower(lowering_platforms=("cuda",))
    assert lowered.out_info.level.shape == (3,) and math.prod(lowered.out_info.x.shape) == 3 * 16


def test_searches_in_lockstep_find_what_each_finds_alone():
    specs = [SPEC, changed(SPEC, passband_limits=[{"flatness_db": 1}]), changed(SPEC, order=9)]
    searches = [partial(design_checked, spec, "exchange", None) for spec in specs]
    assert in_lockstep(searches, partial(solve_batch, devices=jax.devices())) == list(map(design, specs))
