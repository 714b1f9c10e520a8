"""The page's handles for several passbands, and what it refuses them."""

import math
import tomllib

import pytest

from gcheb_jax import Spec, SpecError
from gcheb_jax.web.answers import downloads, measured
from gcheb_jax.web.handles import handles
from gcheb_jax.web.question import Question

FORM = {
    "passbands": [{"from": "1280", "match": "12"}, {}, {"to": "1180"}],
    "stopbands": [{"from": "1220", "to": "1235", "attenuation_db": "40"}],
    "drift": "1",
}


def test_each_handle_sets_its_own_row_and_stops_at_its_neighbours():
    question = Question(form=FORM)
    found = handles(question.design(), question.filled.fields)
    assert {each.fields[0]: each.between for each in found if each.kind == "edge"} == {
        "passbands.0.from": (1237, math.inf),
        "passbands.2.to": (0, 1218),
        "stopbands.0.from": (1182, 1235),
        "stopbands.0.to": (1220, 1278),
    }
    levels = {each.fields[0]: each.value for each in found if each.kind == "level"}
    assert levels == {"passbands.0.match": 12, "match": 20, "stopbands.0.attenuation_db": 40}
    assert {each.outside for each in found if each.kind == "zero"} == {((1279, math.inf), (0, 1181))}


def test_the_downloads_are_for_the_same_passbands():
    question = Question(form=FORM)
    assert Spec.from_dict(tomllib.loads(downloads.toml(question, None)["text"])) == question.spec
    assert "[[1280000000.0, null], [0.0, 1180000000.0]]" in downloads.touchstone(question, None)["text"]


def test_tuning_is_refused():
    with pytest.raises(SpecError, match="for a filter with one passband"):
        measured.corrections(Question(form=FORM), None)
