"""Specs with several passbands."""

import pytest

from gcheb_jax import Spec, SpecError
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.requirements import requirements_of

NOTCH = {
    "unit": "MHz",
    "return_loss_db": 15,
    "passbands": [{"from": 1100, "to": 2000, "vswr": 1.5}, {"from": 500, "to": 900}],
    "stopbands": [{"from": 980, "to": 1020, "attenuation_db": 40}],
}
OUTER = [*NOTCH["stopbands"], {"from": 2200, "attenuation_db": 30}]
OPEN = [{"to": 900}, {"from": 1100}]


def test_each_passband_has_its_own_match_or_the_top_one():
    matches = requirements_of(Spec.from_dict(NOTCH | {"drift": 2}))[:2]
    assert [(each.low, each.high, round(each.limit, 2)) for each in matches] == [
        (1098, 2002, 13.98),
        (498, 902, 15),
    ]


@pytest.mark.parametrize(
    ("keys", "infinite_zeros", "edges"),
    [
        ({}, 0, (900, 1100)),
        ({"passbands": OPEN}, 0, (900, 1100)),
        ({"min_infinite_zeros": 2}, 2, (500, 2000)),
        ({"stopbands": OUTER}, 2, (500, 2000)),
        ({"passbands": [{"range": "< 0.9 GHz"}, {"range": "1.1-2 GHz"}], "drift": 1}, 0, (901, 1099)),
    ],
)
def test_a_band_stop_maps_its_notch_and_needs_no_zero_at_infinity(keys, infinite_zeros, edges):
    spec = Spec.from_dict(NOTCH | keys)
    assert (spec.min_infinite_zeros, passband_map(spec)[:2]) == (infinite_zeros, edges)
    assert Spec.from_dict(spec.to_dict()) == spec


def test_a_list_of_one_is_a_plain_passband():
    plain = {"unit": "MHz", "stopbands": NOTCH["stopbands"]}
    listed = Spec.from_dict(plain | {"passbands": [{"from": 500, "to": 900, "return_loss_db": 18}]})
    assert listed == Spec.from_dict(plain | {"passband": [500, 900], "return_loss_db": 18})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"passband": [1, 2]}, "give only one"),
        ({"passbands": [{"from": k, "to": k + 0.5} for k in range(1, 6)]}, "limit of 4"),
        ({"passbands": [{"from": 500, "to": 900}, {"from": 900, "to": 950}]}, r"passbands\[1\]: it touches"),
        ({"passbands": [{"from": 900, "to": 500}, {"from": 1100}]}, r"passbands\[0\]: reversed"),
        ({"passbands": [{}, {"from": 1100}]}, r"passbands\[0\]: it has no edge"),
        ({"passbands": [{"to": 900, "vswr": 0.5}, {"from": 1100}]}, r"passbands\[0\].vswr"),
        ({"return_loss_db": None}, r"passbands\[1\].return_loss_db: missing"),
        ({"unit": None}, "unit: missing"),
        ({"drift": 45}, "overlaps the passband .* drift"),
        ({"stopbands": [{"at": 1500, "attenuation_db": 9}]}, r"passband \(1100 to 2000 MHz\)"),
        ({"stopbands": [], "order": 3}, "stopbands: there is none"),
        ({"stopbands": [{"at": 1000, "attenuation_db": "9 dBc"}]}, "give the level in dB"),
        ({"symmetric": True}, "state both sides"),
        ({"fixed_zeros": [600]}, r"600 is in the passband \(500 to 900 MHz\)"),
        ({"passband_limits": [{"from": 600, "to": 1500, "flatness_db": 1}]}, "spans the stopband"),
        ({"passbands": OPEN, "min_infinite_zeros": 1}, "must be 0"),
        ({"passbands": OPEN, "max_zeros": 2, "order": 3}, "a zero for each resonator"),
        (
            {"passbands": [{"to": 900}, {"from": 1100, "to": 2000}], "stopbands": OUTER},
            "DC and infinity alike",
        ),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(SpecError, match=cause):
        Spec.from_dict(NOTCH | keys)
