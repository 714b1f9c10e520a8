import json
import os
import subprocess
import sys

import pytest
from support import CONFIGS, gcheb, textbook_db

from gcheb_jax import Spec, design, load_spec

BAND1 = CONFIGS / "band1-receive.toml"
GOOD = 'unit = "MHz"\npassband = [1920, 1980]\nreturn_loss_db = 20\n'
BAND = "[[stopbands]]\nfrom = 2110\nto = 2170\nattenuation_db = 80\n"


def test_the_readable_result():
    run = gcheb("design", BAND1)
    assert run.exit_code == 0
    assert "Order 7 with 4 finite zeros meets the spec" in run.stdout
    assert "Passband 1920 to 1980 MHz, return loss at least 20 dB" in run.stdout
    assert all(f"{band.low:g} to {band.high:g} MHz" in run.stdout for band in load_spec(BAND1).stopbands)
    assert "One resonator fewer cannot work: order 6" in run.stdout
    assert "Warning" not in run.stdout


def test_the_printed_zeros_pass_check():
    (line,) = (line for line in gcheb("design", BAND1).stdout.splitlines() if line.startswith("Zeros: "))
    run = gcheb("check", BAND1, "--order", 7, "--zeros", line.removeprefix("Zeros: "), "--json")
    assert run.exit_code == 0
    assert json.loads(run.stdout)["margin_db"] == pytest.approx(design(load_spec(BAND1)).margin_db, abs=0.01)


def test_json_holds_the_design_and_its_spec():
    found, result = json.loads(gcheb("design", BAND1, "--json").stdout), design(load_spec(BAND1))
    for key in ("order", "margin_db", "meets_spec", "proven_minimal", "margin_one_order_less_db"):
        assert found[key] == getattr(result, key)
    assert (found["zeros"], found["zeros_hz"]) == (list(result.zeros), list(result.zeros_hz))
    assert Spec.from_dict(found["spec"]) == result.spec
    for band in found["bands"]:
        f = band["worst_frequency"]
        there = textbook_db((f * f - 1920 * 1980) / (f * 60), result.zeros, 7, 20)
        assert band["from"] <= f <= band["to"]
        assert band["margin_db"] == pytest.approx(there - band["attenuation_db"], abs=1e-6)


def test_flags_alone_and_a_zero_on_a_spot():
    run = gcheb("design", "--return-loss", 15, "--stopband", "@2.5:60", "--json")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["zeros"], found["zeros_hz"], found["margin_db"]) == (0, [2.5], None, None)
    assert "spot frequency" in run.stderr and "drift" in run.stderr


def test_a_far_zero_is_pointed_out():
    run = gcheb("check", CONFIGS / "paper-1.toml", "--order", 7, "--zeros=1.35,1.6,33.9")
    assert "33.9" in run.stdout.partition("Warning:")[2] and "very far out" in run.stdout


def test_an_unmet_spec_gives_the_best_attempt_and_status_1():
    run = gcheb("design", CONFIGS / "paper-1.toml", "--order", 4)
    assert run.exit_code == 1
    assert "does NOT meet the spec: rejection is 17.24 dB short" in run.stdout


@pytest.mark.parametrize(
    ("zeros", "status"), [("1.3250,1.4811,2.4999", 0), ("1.3250,1.4811,2.51", 1), ("", 1)]
)
def test_check_judges_the_papers_design_and_near_misses(zeros, status):
    assert gcheb("check", CONFIGS / "paper-1.toml", "--order", 5, f"--zeros={zeros}").exit_code == status


def test_a_design_with_more_zeros_than_allowed_is_not_proven_minimal():
    run = gcheb(
        "check", CONFIGS / "paper-1.toml", "--order", 5, "--max-zeros", 1, "--zeros=1.32,1.55,2.5", "--json"
    )
    assert not json.loads(run.stdout)["proven_minimal"]
    assert "allows only 1 finite zero" in run.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--zeros=1990"], "--order"),
        (["--order=4", "--zeros=1950"], "in the passband"),
        (["--order=4", "--zeros=-1.4,1.3"], "--zeros"),
        (["--order=4", "--zeros=1.3"], "--prototype"),
        (["--order=1", "--zeros=1990,2000"], "at most 1"),
        (["--order=4", "--zeros=abc"], "--zeros"),
        (["--order=4", "--device=abacus"], "--device"),
        (["--order=4", "--design-return-loss=300"], "--design-return-loss"),
        (["--order=4", "--design-passband=<1980"], "this is a low-pass"),
        (["--order=4", "--zeros=1950+20j"], "unpaired"),
        (["--order=4", "--zeros=0.1±0.9j"], "--prototype"),
        (["--order=4", "--zeros=1950±±2j"], "a complex pair is such as"),
        (["--order=4", "--zeros=1990+0j"], "no imaginary part"),
        (["--order=4", "--device=tpu"], "float64"),
    ],
)
def test_bad_flags_of_check(flags, cause):
    run = gcheb("check", BAND1, *flags)
    assert run.exit_code == 2 and cause in run.stderr


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plots_take_any_name_as_text(tmp_path, suffix, start):
    name = r"[bold]$\nope{$ 滤波器"
    run = gcheb("design", BAND1, "--name", name, "--plot", tmp_path / f"x.{suffix}")
    assert run.exit_code == 0 and name in run.stdout
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_explain_in_words_and_in_json():
    assert "Passband edge at 1980" in gcheb("design", BAND1, "--explain").stdout
    binding = json.loads(gcheb("design", BAND1, "--explain", "--json").stdout)["explain"]["binding"]
    # With ε² = 1/99, a decibel of return loss is worth 100/99 dB of rejection.
    assert (binding[-1]["key"], binding[-1]["gain_db"]) == (
        "return_loss_db",
        pytest.approx(100 / 99, abs=1e-4),
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD + "max_zeroes = 2\n" + BAND, ["max_zeroes", "did you mean `max_zeros`"]),
        (GOOD + BAND + "drift = 1\n", ["drift", "top level"]),
        (GOOD + BAND.replace("2110", "1980"), ["stopbands[0]", "touches"]),
        (GOOD + "drift = 65\n" + BAND, ["stopbands[0]", "drift"]),
        (GOOD + BAND.replace("2110", "2200"), ["stopbands[0]", "reversed"]),
        (GOOD.replace("1920", "1990") + BAND, ["passband", "reversed"]),
        (GOOD + BAND.replace("80", "nan"), ["attenuation_db", "NaN"]),
        (GOOD, ["stopbands", "no stopband"]),
        (GOOD + "order = 41\n" + BAND, ["order", "40"]),
        (GOOD + BAND * 201, ["stopbands", "200"]),
        (GOOD + BAND.replace("80", "201"), ["attenuation_db", "200"]),
        (GOOD + BAND + "#" * 1_100_000, ["1 MB"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_bad_input_gives_one_message_and_touches_nothing(tmp_path, text, words):
    (tmp_path / "spec.toml").write_text(text)
    (tmp_path / "old.png").write_text("kept")
    run = gcheb("design", tmp_path / "spec.toml", "--plot", tmp_path / "old.png")
    assert (run.exit_code, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)
    assert all(word in run.stderr for word in words)
    assert (tmp_path / "old.png").read_text() == "kept"


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment
    )


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--help"], 0),
        (["design", "--help"], 0),
        (["design", BAND1, "--plot", "x.bmp"], 2),
        (["synth", "nowhere.toml"], 2),
    ],
)
def test_help_and_bad_input_never_import_jax(arguments, status):
    run = python("-X", "importtime", "-m", "gcheb_jax", *arguments)
    modules = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.returncode == status
    assert "typer" in modules and "jax" not in modules
    assert "--help" not in arguments or "numpy" not in modules


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    run = python("-m", "gcheb_jax", "design", BAND1, GCHEB_CACHE_DIR=str(tmp_path / "file" / "cache"))
    assert (run.returncode, run.stderr) == (0, "")


def test_importing_the_package_changes_no_jax_setting():
    code = "import jax; c = jax.config; v = dict(c.values); from gcheb_jax import *; assert v == c.values"
    run = python("-c", code)
    assert run.returncode == 0, run.stderr
