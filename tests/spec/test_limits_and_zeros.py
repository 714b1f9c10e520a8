import json
import math
import tomllib

import numpy as np
import pytest

from gcheb_jax import Spec, SpecError
from gcheb_jax.reading.overrides import with_losses_apart
from gcheb_jax.spec.writing import as_toml

BASE = {
    "unit": "MHz",
    "passband": [1920, 1980],
    "return_loss_db": 20,
    "stopbands": [{"from": 2110, "attenuation_db": 60}],
}
BARE = BASE | {
    "max_zeros": 4,
    "max_complex_pairs": 1,
    "fixed_zeros": [2010, 1890.5],
    "unchecked": ['Power: 5 W "CW"'],
    "passband_limits": [
        {"from": 1930, "to": 1970, "insertion_loss_db": 0.8, "flatness_db": 0.3},
        {"group_delay_ns": 110, "delay_variation_ns": 4},
        {"from": 1950, "to": 1950, "group_delay_ns": 100},
        {"from": 1940, "flatness_db": 0.2},
    ],
    "stopbands": [{"from": 2110, "attenuation_db": 60, "relative": True}],
}
WRITTEN = BASE | {
    "max_zeros": "4",
    "max_complex_pairs": " 1",
    "fixed_zeros": ["2.01 GHz", "1890.5"],
    "unchecked": 'Power: 5 W "CW"',
    "passband_limits": [
        {"range": "1.93-1.97 GHz", "insertion_loss_db": "0.8 dB max", "flatness_db": "0.3 dB p-p"},
        {"group_delay_ns": "0.11 µs", "delay_variation_ns": "±2000 ps"},
        {"at": "1.95 GHz", "group_delay_ns": "≤ 0.1 us"},
        {"from": "1940", "flatness_db": "±0.1dB"},
    ],
    "stopbands": [{"from": 2110, "attenuation_db": "60 dBc min"}],
}


def test_values_as_people_write_them():
    assert Spec.from_dict(WRITTEN) == Spec.from_dict(BARE)


def test_one_insertion_loss_keeps_the_form_that_batch_checksums_cover():
    flags = {"insertion_loss_db": ["1.5dB"], "order": 6}
    assert with_losses_apart(flags) == {"insertion_loss_db": "1.5dB", "order": 6}


def test_zeros_may_be_an_array_or_one_number():
    for zeros in (np.array([2010.0]), 2010, "2.01GHz"):
        assert Spec.from_dict(BASE | {"fixed_zeros": zeros}).fixed_zeros == (2010,)


@pytest.mark.parametrize(
    ("passband", "edges"),
    [
        *((text, (0, 30)) for text in ("DC to 30 MHz", "<30MHz", "0-30", ["DC", "30 MHz"], [None, 30])),
        *((text, (900, math.inf)) for text in (">900MHz", "0.9 GHz and above", ["900", "inf"], [900, None])),
    ],
)
def test_open_passbands_read_and_write(passband, edges):
    spec = Spec.from_dict(BASE | {"passband": passband, "stopbands": [{"at": 100, "attenuation_db": 40}]})
    assert spec.passband == edges
    assert Spec.from_dict(tomllib.loads(as_toml(spec))) == spec


@pytest.mark.parametrize("keys", [BARE, BASE | {"stopbands": [], "order": 4}])
def test_toml_and_json_read_back(keys):
    spec = Spec.from_dict(keys)
    assert Spec.from_dict(tomllib.loads(as_toml(spec))) == spec
    assert Spec.from_dict(json.loads(json.dumps(spec.to_dict()))) == spec


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"passband": "DC-1180, 1280-1800 MHz"}, "passband: .*list them in `passbands`"),
        ({"passband": "<1180 and >1280"}, "passband: .*list them in `passbands`"),
        ({"passband": ["200-1180", "1280-1800"]}, "passband: .*list them in `passbands`"),
        ({"max_zeros": "4.5"}, "max_zeros: .*whole number"),
        ({"passband_limits": [{"group_delay_ns": "3 dB"}]}, r"limits\[0\].group_delay_ns: .*positive time"),
        ({"passband_limits": [{"group_delay_ns": "1,200 ns"}]}, "thousands or decimals"),
        ({"passband_limits": [{"group_delay_ns": "±3 ns"}]}, "tolerance"),
        ({"passband_limits": [{"flatness_db": "3 ns"}]}, "only a delay"),
        ({"stopbands": [{"at": 2110, "attenuation_db": "60 dBc", "relative": False}]}, "relative: is false"),
        (
            {"unit": None, "passband": "1.92-1.98 GHz", "stopbands": [], "order": 4, "fixed_zeros": [2010]},
            r"fixed_zeros\[0\]: has no frequency unit",
        ),
    ],
)
def test_bad_values_name_their_key(change, message):
    with pytest.raises(SpecError, match=message):
        Spec.from_dict(BASE | change)
