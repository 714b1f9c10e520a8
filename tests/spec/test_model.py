"""The checks that hold a spec's parts against each other, and its mapping to the prototype."""

import json
import math
import pickle

import pytest

from gcheb_jax import Spec, SpecError, design
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import fixed_omegas, passband_middle
from gcheb_jax.spec.sweep import read_variations, varied_specs

BAND = {"from": 2110, "attenuation_db": 60}
GOOD = {"unit": "MHz", "passband": [1920, 1980], "return_loss_db": 20, "stopbands": [BAND]}
PROTOTYPE = {"unit": None, "passband": None}
LOWPASS, HIGHPASS = (
    {"passband": [0, 1980]},
    {"passband": [1920, None], "stopbands": [{"to": 900, "attenuation_db": 9}]},
)


def limit(**keys):
    return {"passband_limits": [{key.rstrip("_"): value for key, value in keys.items()}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (limit(from_=0, flatness_db=1), r"passband_limits\[0\].from: 0 is outside the passband.*DC"),
        (limit(from_=1.9, flatness_db=1), r"passband_limits\[0\].from: 1.9 is too far from the passband"),
        (limit(to=2111, flatness_db=1), r"passband_limits\[0\].to: 2111 .* reaches into the stopband"),
        (limit(from_=1930), r"passband_limits\[0\]: it limits nothing"),
        (limit(from_=1960, to=1930, flatness_db=1), "reversed"),
        (limit(from_=1980, delay_variation_ns=1), "needs a range"),
        (limit(group_delay_ns=0), "group_delay_ns"),
        (limit(group_delay_ns=5) | PROTOTYPE, "group_delay_ns: needs a `passband`"),
        (limit(flatnes_db=1), "did you mean `flatness_db`"),
        (limit(ripple_db=1), "is `flatness_db`"),
        (limit(flatness_db=1, drift=1), r"top level \(in TOML, above the first \[\[passband_limits"),
        ({"flatness_db": 1}, r"belongs under \[\[passband_limits"),
        ({"relative": True}, r"belongs under \[\[stopbands"),
        ({"passband_limits": {"flatness_db": 1}}, r"write \[\[passband_limits"),
        ({"passband_limits": [{"flatness_db": 1}] * 201}, "limit of 200"),
        ({"fixed_zeros": [1950]}, r"fixed_zeros\[0\]: 1950 is in the passband"),
        ({"fixed_zeros": [1981], "drift": 2}, "widened by the drift"),
        ({"fixed_zeros": [-2000]}, "negative"),
        ({"fixed_zeros": [0]}, "DC"),
        ({"fixed_zeros": [math.nan]}, r"fixed_zeros\[0\]"),
        ({"fixed_zeros": [2000] * 41}, "limit of 40"),
        ({"fixed_zeros": [2000, 2010], "max_zeros": 1}, "take 2 finite zeros, but `max_zeros` is 1"),
        ({"fixed_zeros": [2000], "max_zeros": 1, "symmetric": True}, "with the mirror images"),
        ({"fixed_zeros": [2000], "order": 3} | LOWPASS, "± pair.*order 3 allows 1"),
        ({"unchecked": ["\udc80"]}, "not text"),
        ({"stopbands": []}, "no stopband"),
        ({"passband": [0, 3000], "stopbands": [BAND | {"to": 2170}]}, "list them in `passbands`"),
        ({"passband": [[0, 2000], [2200, None]]}, "list them in `passbands`"),
        ({"passband": [0, None]}, "no edge"),
        ({"unloaded_q": 100} | LOWPASS, "a low-pass filter has no resonator Q"),
        ({"unloaded_q": 100} | HIGHPASS, "a high-pass filter has no resonator Q"),
    ],
)
def test_bad_specs_name_the_cause(keys, message):
    with pytest.raises(SpecError, match=message):
        Spec.from_dict(GOOD | keys)


def test_design_refuses_a_spec_without_a_mask():
    for spec in (Spec(return_loss_db=20, stopbands=[]), Spec.from_dict({"ripple_db": 0.1, "order": 4})):
        with pytest.raises(SpecError, match="no stopband"):
            design(spec)


@pytest.mark.parametrize(("keys", "middle"), [({}, 1950), (LOWPASS, 0), (HIGHPASS, math.inf)])
def test_each_kind_of_passband_survives_json(keys, middle):
    spec = Spec.from_dict(GOOD | keys)
    assert spec.to_dict() == GOOD | keys and passband_middle(spec) == middle
    assert Spec.from_dict(json.loads(json.dumps(spec.to_dict(), allow_nan=False))) == spec


@pytest.mark.parametrize(
    ("keys", "zeros"),
    [
        (PROTOTYPE | {"fixed_zeros": [3, -2, 3]}, (-2, 3, 3)),
        (PROTOTYPE | {"fixed_zeros": [2, -2, -3], "symmetric": True}, (-3, -2, 2, 3)),
        (PROTOTYPE | {"fixed_zeros": [2, 2, -2], "symmetric": True}, (-2, -2, 2, 2)),
        (LOWPASS | {"fixed_zeros": [3000], "drift": 20}, (-1.5, 1.5)),
        (HIGHPASS | {"fixed_zeros": [960]}, (-2, 2)),
    ],
)
def test_fixed_zeros_are_mirrored_once(keys, zeros):
    assert fixed_omegas(Spec.from_dict(GOOD | keys)) == zeros


@pytest.mark.parametrize(
    "mapping",
    [
        FrequencyMap(2, 3, "MHz"),
        FrequencyMap(0, 3, "MHz"),
        FrequencyMap(2, math.inf, "MHz"),
        FrequencyMap(-2, 2, None),
    ],
    ids=lambda a: a.kind,
)
def test_the_mapping_inverts_and_has_the_stated_slope(mapping):
    for f in (0.5, 2.5, 7):
        assert mapping.frequency(mapping.omega(f)) == pytest.approx(f)
        assert mapping.complex_frequency(mapping.complex_omega(f + 0.3j)) == pytest.approx(f + 0.3j)
        assert mapping.omega_slope(f) == pytest.approx(
            (mapping.omega(f + 1e-6) - mapping.omega(f - 1e-6)) / 2e-6
        )


def test_a_sweep_varies_limits_and_fixed_zeros():
    spec = Spec.from_dict(GOOD | limit(flatness_db=1) | {"fixed_zeros": [2000]})
    texts = ["passband_limits.0.group_delay_ns=50,0.1us", "fixed_zeros.0=2.01GHz"]
    varied = [each for _, each in varied_specs(spec, read_variations(spec, texts))]
    assert [(each.passband_limits[0].group_delay_ns, each.fixed_zeros) for each in varied] == [
        (50, (2010,)),
        (100, (2010,)),
    ]
    with pytest.raises(SpecError, match=r"did you mean `passband_limits\[0\].flatness_db`"):
        read_variations(spec, ["flatness_db=1,2"])


@pytest.mark.parametrize(
    ("keys", "key", "cause"),
    [
        ({"order": 41}, "order", "41 is above the limit of 40"),
        ({"a: b": 1}, "a: b", "unknown key"),
        ({"drift": "soon"}, "drift", 'cannot read "soon"'),
        ({"vswr": 1.5}, "return_loss_db and vswr", "these state the same thing"),
        ({"stopbands": [{"to": "x", "attenuation_db": 9}]}, "stopbands[0].to", 'cannot read "x"'),
        ({"stopbands": [{"to": 0, "attenuation_db": 9}]}, "stopbands[0]", "the stopband up to 0 touches"),
    ],
)
def test_an_error_has_its_key_and_cause_and_keeps_them_when_pickled(keys, key, cause):
    with pytest.raises(SpecError) as caught:
        Spec.from_dict({"order": 3, "return_loss_db": 20} | keys)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.key, error.row, str(error)) == (key, None, f"{key}: {error.cause}")
        assert error.cause.startswith(cause)


def test_an_error_can_be_made_from_text_alone():
    error = SpecError("row 3: some text")
    assert (error.args, error.key, error.row, error.cause) == ((str(error),), None, None, "row 3: some text")
