import json

import pytest
from support import CONFIGS, gcheb

from gcheb_jax import design, load_spec

PAPER = (CONFIGS / "paper-1.toml", "--order", 5, "--zeros=1.325,1.4811,2.4999")


def test_the_readable_result_with_its_history_and_plot(tmp_path):
    run = gcheb("refine", *PAPER, "--history", "--plot", tmp_path / "x.png")
    assert run.exit_code == 0
    assert "Zeros: 1.32183, 1.54805, 2.50154" in run.stdout
    assert "raised the margin from +0.01 dB to +2.41 dB" in run.stdout
    assert run.stdout.split()[-1] == "+2.41" and "Step" in run.stdout
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


def test_json_has_the_history_only_when_asked():
    plain, full = (
        json.loads(gcheb("refine", *PAPER, "--json", *more).stdout) for more in ([], ["--history"])
    )
    assert "history" not in plain and plain["start_margin_db"] == pytest.approx(0.007, abs=1e-3)
    assert (full["history"][0], full["history"][-1]) == (plain["start_margin_db"], plain["margin_db"])


def test_zeros_are_in_the_specs_unit():
    path = CONFIGS / "band1-receive.toml"
    run = gcheb("refine", path, "--order", 7, "--zeros=1860,1905,1995,2.1GHz", "--json")
    assert json.loads(run.stdout)["zeros_hz"] == pytest.approx(design(load_spec(path)).zeros_hz, rel=1e-5)


def test_an_order_that_cannot_work_gives_status_1():
    run = gcheb("refine", CONFIGS / "paper-1.toml", "--order", 4, "--zeros=1.4,2")
    assert run.exit_code == 1 and "17.24 dB short" in run.stdout


def test_an_all_pole_filter_has_nothing_to_refine():
    run = gcheb("refine", CONFIGS / "paper-1.toml", "--order", 12, "--zeros=")
    assert run.exit_code == 0 and "nothing better" in run.stdout


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        (["paper-1.toml", "--zeros=2"], "--order"),
        (["paper-1.toml", "--order", 5], "--zeros"),
        (["paper-1.toml", "--order", 5, "--zeros=0.5"], "passband"),
        (["paper-1.toml", "--order", 1, "--zeros=2,3"], "at most 1"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(tmp_path, arguments, key):
    run = gcheb("refine", CONFIGS / arguments[0], *arguments[1:], "--plot", tmp_path / "x.png")
    assert (run.exit_code, run.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert key in run.stderr and len(run.stderr.splitlines()) == 1
