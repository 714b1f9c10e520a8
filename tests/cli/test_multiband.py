"""Notches and multi-band filters through the flags and the commands."""

import csv
import json
import re
import tomllib

import pytest
from support import CONFIGS, gcheb

from gcheb_jax import Spec, design, load_spec
from gcheb_jax.spec.model import changed

DUAL = CONFIGS / "dual-band.toml"
NOTCH = """unit = "MHz"
stopbands = [{ from = 1220, to = 1235, attenuation_db = 40 }]
[[passbands]]
from = 1280
to = 1800
return_loss_db = 12
[[passbands]]
to = 1180
return_loss_db = 15
"""


@pytest.fixture
def notch(tmp_path):
    (path := tmp_path / "notch.txt").write_text(NOTCH)
    return path


def converted(*arguments):
    result = gcheb("convert", *arguments)
    return Spec.from_dict(tomllib.loads(result.stdout)), result.stderr


def test_repeated_flags_state_a_notch_with_open_ends():
    spec, _ = converted("--passband=<1180MHz", "--passband=>1.28GHz", "--vswr=1.5", "--stopband=@1.23GHz:40")
    assert [(band.from_, band.to) for band in spec.passbands] == [(None, 1180), (1280, None)]
    assert (spec.passband, spec.unit, spec.min_infinite_zeros) == (None, "MHz", 0)


def test_flags_replace_the_passbands_and_the_matches_of_a_file(notch):
    assert converted(notch) == (load_spec(notch), "")
    spec, note = converted(notch, "--return-loss=18", "--unit=GHz")
    assert [(band.to, band.return_loss_db) for band in spec.passbands] == [(1.8, None), (1.18, None)]
    assert (spec.return_loss_db, note) == (
        18,
        "note: --return-loss replaces the match of each passband of the file\n",
    )
    spec, note = converted(DUAL, "--passband=8280-8310")
    assert (spec.passband, spec.passbands) == ((8280, 8310), ())
    assert "--passband replaces all the passbands" in note
    spec, _ = converted(CONFIGS / "band1-receive.toml", "--passband=1920:1940", "--passband=1960:1980")
    assert (spec.passband, [band.low for band in spec.passbands]) == (None, [1920, 1960])


def test_only_a_stated_count_of_infinite_zeros_outlives_a_change_of_the_bands():
    dual = converted(DUAL)[0]
    inner, every = dual.to_dict()["stopbands"][1:2], dual.to_dict()["stopbands"]
    notch = changed(dual, stopbands=inner)
    assert (notch.min_infinite_zeros, changed(notch, stopbands=every).min_infinite_zeros) == (0, 2)
    assert changed(changed(dual, min_infinite_zeros=2), stopbands=inner).min_infinite_zeros == 2
    assert changed(changed(notch, min_infinite_zeros=0), stopbands=every).min_infinite_zeros == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["refine", DUAL], "refine is for a filter with one passband"),
        (["compare", DUAL], "compare is for a filter with one passband"),
        (["tune", DUAL, "data.s2p"], "tune is for a filter with one passband"),
        (["extract", "data.s2p", "--passband=1-2GHz", "--passband=3-4GHz"], "a filter with one passband"),
        (
            ["design", DUAL, "--passband=8280-8310", "--passband=8300-8315"],
            '--passband "8300-8315": it touches',
        ),
    ],
)
def test_what_does_not_apply_is_refused_in_one_line(arguments, cause):
    result = gcheb(*arguments)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr


def test_a_matrix_is_judged_over_each_passband(notch, tmp_path):
    gcheb("synth", notch, "--csv", matrix := tmp_path / "matrix.csv")
    met = gcheb("check", notch, "--matrix", matrix, "--flatness=1")
    assert met.exit_code == 0
    assert (
        "Passbands 1280 to 1800 MHz and DC to 1180 MHz (band-stop), return loss at least 12 and 15 dB"
        in met.stdout
    )
    assert re.findall(r"(Return loss|Flatness) +(\w+) to \d+ MHz +[<>]= (\d+) dB", met.stdout) == [
        ("Return loss", "1280", "12"),
        ("Return loss", "DC", "15"),
        ("Flatness", "1280", "1"),
        ("Flatness", "DC", "1"),
    ]
    missed = gcheb("check", notch, "--matrix", matrix, "--return-loss=14")
    assert missed.exit_code == 1
    assert "return loss is 2.00 dB short (1280 to 1800 MHz)" in missed.stdout


def test_a_sweep_varies_one_passband(notch):
    result = gcheb("sweep", notch, "--vary=passbands.1.to=1200,1225", "--vary=passbands.0.return_loss_db=20")
    good, bad = csv.DictReader(result.stdout.splitlines())
    bands = [{"from": 1280, "to": 1800, "return_loss_db": 20}, {"to": 1200, "return_loss_db": 15}]
    expected = design(changed(load_spec(notch), passbands=bands))
    assert (int(good["order"]), float(good["margin_db"])) == (
        expected.order,
        pytest.approx(expected.margin_db),
    )
    assert "overlaps the passband" in bad["error"]
    assert "serves none" in gcheb("sweep", notch, "--vary=vswr=1.2,1.5").stderr


def test_a_batch_lays_its_match_over_each_passband(tmp_path):
    (specs := tmp_path / "specs.jsonl").write_text(json.dumps(tomllib.loads(NOTCH)))
    result = json.loads(gcheb("batch", specs, "--return-loss=20").stdout)
    assert (result["meets_spec"], result["worst_return_loss_db"]) == (True, pytest.approx(20))
