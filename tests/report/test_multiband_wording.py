"""What is said of notches and multi-band filters must be true of them."""

import math

import pytest
from support import CONFIGS

from gcheb_jax import Spec, design, load_spec, synthesize
from gcheb_jax.report.text.cautions import warnings
from gcheb_jax.report.text.exploration import exploration_notes
from gcheb_jax.report.text.network import band_line
from gcheb_jax.report.text.proof import proof
from gcheb_jax.search.explore import explore
from gcheb_jax.spec.model import changed
from references import inversion

DUAL = load_spec(CONFIGS / "dual-band.toml")
NOTCH = changed(load_spec(CONFIGS / "gps-notch.toml"), unloaded_q=None, insertion_loss_db=None)
OPEN = changed(NOTCH, passbands=[{"to": 1550}, {"from": 1600}])
SPOT = [{"at": 1575, "attenuation_db": 50}]


def test_a_notch_needs_the_q_at_which_its_loss_reaches_the_limit():
    found = design(changed(NOTCH, insertion_loss_db=1.0))
    lossy = changed(found.spec, unloaded_q=found.required_q)
    assert found.required_q > 1000
    assert inversion.figures(lossy, synthesize(found).matrix, (1550, 1600))[1] == pytest.approx(1, abs=1e-4)


def test_a_notch_on_a_spot_needs_the_q_at_which_it_is_deep_enough():
    found = design(changed(NOTCH, stopbands=SPOT, insertion_loss_db=3.0))
    lossy = changed(found.spec, unloaded_q=found.required_q)
    figures = inversion.figures(lossy, synthesize(found).matrix, (1550, 1600))
    assert figures.margins_db == pytest.approx([0], abs=1e-3)


def test_explore_claims_nothing_of_the_counts_that_it_did_not_try():
    spec = changed(NOTCH, passbands=[{"from": 1400, "to": 1550}, {"from": 1600, "to": 1800}])
    assert design(changed(spec, max_zeros=4)).order == 5
    assert exploration_notes(explore(spec)) == [
        "A band-stop keeps every zero that it may have, so fewer were not tried."
    ]


def test_a_margin_is_unbounded_only_with_a_zero_on_each_spot():
    table = explore(changed(OPEN, order=10))
    assert 100 <= table.margin_db[10, 10] < 116 and table.unconverged == {(10, 10)}
    table = explore(changed(OPEN, stopbands=SPOT))
    assert table.margin_db[1, 1] == math.inf and not table.unconverged


def test_a_passband_that_is_merely_wider_is_no_stray_one():
    def strays(found):
        return [line for line in warnings(found) if "narrow band" in line]

    wider = design(changed(DUAL, max_zeros=0))
    assert max(wider.reflection_zeros) > 1 and not strays(wider)
    apart = design(changed(DUAL, stopbands=DUAL.to_dict()["stopbands"][1:], order=10))
    assert len(strays(apart)) == 1


def test_a_double_zero_on_a_spot_gets_one_warning():
    found = design(changed(OPEN, stopbands=SPOT, fixed_zeros=[1575, 1575]))
    assert sum("spot frequency" in line for line in warnings(found)) == 1


def test_only_the_orders_that_were_tried_are_said_to_fail():
    assert "no order up to 3 meets" in proof(design(changed(OPEN, max_zeros=3, unloaded_q=2000)))


def test_a_prototype_says_why_it_has_no_line():
    keys = {"passbands": [{"from": -3, "to": -1}, {"from": 1, "to": 3}], "max_zeros": 1, "order": 4}
    spec = Spec.from_dict(
        keys | {"return_loss_db": 15, "stopbands": [{"range": "-0.1 to 0.1", "attenuation_db": 9}]}
    )
    assert "takes a finite zero for each resonator" in band_line(synthesize(design(spec)))
