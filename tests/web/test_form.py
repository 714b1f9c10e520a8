"""A spec goes into the page's fields and comes back the same, and an error finds its field."""

import sys

import pytest
from support import CONFIGS, DATA

from gcheb_jax import Spec, SpecError, load_spec
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.web.answers.downloads import command_line
from gcheb_jax.web.form import Form, form_of, spec_of
from gcheb_jax.web.question import Question

BAND = {"from": "2110", "to": "2170", "attenuation_db": "80"}
LOWER, UPPER = {"from": "1920", "to": "1980"}, {"from": "2300", "to": "2400"}
FORM = {"passband": {"from": "1920", "to": "1980"}, "stopbands": [BAND]}


def test_every_config_and_vendor_table_survives_the_form():
    readings = [read_pasted(path.read_bytes()) for path in [*CONFIGS.iterdir(), *DATA.glob("*tables/*")]]
    read = [each for each in readings if each.spec]
    assert len(read) > 30
    for each in read:
        assert Question(form=form_of(each.spec, each.draft.keys)).any_spec == each.spec


@pytest.mark.parametrize(
    "keys",
    [
        {"unit": "Hz", "passband": [0, 3e16], "stopbands": [{"from": 4e16, "attenuation_db": 40}]},
        {"unit": "GHz", "passband": [1e-5, None], "stopbands": [{"at": 5e-6, "attenuation_db": 40}]},
        {"stopbands": [{"to": -1.3, "attenuation_db": 40}], "fixed_zeros": [-1.5], "min_infinite_zeros": 0},
        {"unit": "MHz", "passband": [1920.125, 1980 + 1 / 3], "order": 5, "max_zeros": 0, "name": " a\nb "},
    ],
)
def test_open_ends_prototypes_and_awkward_numbers_survive_it(keys):
    spec = Spec.from_dict(keys := keys | {"vswr": 1.15})
    form = form_of(spec, keys)
    assert (spec_of(form).spec, form.match_key, form.match) == (spec, "vswr", "1.15")


@pytest.mark.parametrize(
    ("keys", "own", "shown"),
    [
        ({"vswr": 1.2}, [{}, {"vswr": 1.5}], ("vswr", "1.2", ["", "1.5"])),
        ({"unit": "GHz"}, [{"vswr": 1.6}, {"vswr": 1.5}], ("vswr", "", ["1.6", "1.5"])),
        (
            {"min_infinite_zeros": 0},
            [{"return_loss_db": 9}, {"vswr": 11 / 9}],
            ("return_loss_db", "", ["9", "20"]),
        ),
    ],
)
def test_several_passbands_and_their_matches_survive_it(keys, own, shown):
    passbands = [{"from": 3} | own[0], {"to": 1} | own[1]]
    keys = keys | {"passbands": passbands, "stopbands": [{"at": 2, "attenuation_db": 40}]}
    form = form_of(spec := Spec.from_dict(keys), keys)
    assert spec_of(form).spec == spec
    assert (
        form.match_key,
        form.match,
        [row.match and f"{float(row.match):g}" for row in form.passbands],
    ) == shown
    assert form.min_infinite_zeros == str(keys.get("min_infinite_zeros", ""))


def test_a_field_takes_a_unit_and_a_blank_row_is_passed_over():
    form = Form.model_validate(FORM | {"stopbands": [{}, BAND | {"from": "2.1 GHz"}], "fixed_zeros": [" "]})
    spec, fields = spec_of(form)
    assert ([band.low for band in spec.stopbands], fields["stopbands[0]"]) == ([2100], "stopbands.1")


@pytest.mark.parametrize(
    ("typed", "field", "cause"),
    [
        ({"stopbands": [{}, BAND | {"to": "soon"}]}, "stopbands.1.to", "soon"),
        ({"stopbands": [BAND | {"from": "1950"}]}, "stopbands.0", "overlaps"),
        ({"stopbands": [BAND | {"from": "x", "to": "x"}]}, "stopbands.0.from", '"x"'),
        ({"stopbands": [BAND | {"attenuation_db": ""}]}, "stopbands.0.attenuation_db", "missing"),
        ({"stopbands": [BAND | {"attenuation_db": "201"}]}, "stopbands.0.attenuation_db", "limit of 200"),
        ({"stopbands": [BAND] * 201}, "stopbands", "limit of 200"),
        ({"stopbands": [{}]}, "stopbands", "no stopband"),
        ({"passband": {}}, "passband", "missing"),
        ({"passbands": [{}, {}]}, "passbands", "missing"),
        ({"passbands": [{}, LOWER, LOWER | {"to": "1990"}]}, "passbands.2", "overlaps"),
        ({"passbands": [{}, LOWER | {"to": "1900"}]}, "passbands.1", "reversed"),
        ({"passbands": [LOWER, {"match": "20"}]}, "passbands.1.from", "missing"),
        (
            {"passbands": [LOWER, UPPER | {"match": "0.5"}], "match_key": "vswr"},
            "passbands.1.match",
            "above 1",
        ),
        ({"passbands": [LOWER | {"match": "20"}, UPPER], "match": ""}, "passbands.1.match", "missing"),
        ({"match_key": "vswr", "match": "0.5"}, "match", "1"),
        ({"order": "41"}, "order", "limit of 40"),
        ({"fixed_zeros": ["", "1950"]}, "fixed_zeros.1", "in the passband"),
        (
            {
                "passband_limits": [
                    {"key": "flatness_db", "value": "1"},
                    {"key": "group_delay_ns", "value": "x"},
                ]
            },
            "passband_limits.1.value",
            '"x"',
        ),
        (
            {"passband_limits": [{"key": "flatness_db", "value": "1", "to": "2120"}]},
            "passband_limits.0.to",
            "outside",
        ),
    ],
)
def test_an_error_names_the_field_at_fault(typed, field, cause):
    with pytest.raises(SpecError, match=cause) as caught:
        spec_of(Form.model_validate(FORM | typed))
    assert caught.value.key == field


@pytest.mark.parametrize(("system", "quote"), [("linux", "'"), ("win32", '"')])
def test_the_command_is_quoted_for_the_shell_of_the_system(system, quote, monkeypatch):
    form = form_of(load_spec(CONFIGS / "band1-receive.toml"), {"return_loss_db": 20})
    question = Question(form=form, topology={"name": "custom", "cross_couplings": "1-3, 4-7"})
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        line = command_line(question, "synth")
    assert line == f"gcheb synth band-1-receive.toml --cross-couplings {quote}1-3, 4-7{quote}"
