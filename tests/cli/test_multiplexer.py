"""`gcheb design` and `gcheb synth` on a duplexer."""

import json

import numpy as np
import pytest
import skrf
from support import CONFIGS, gcheb, small_duplexer

NAME = "<b>$\\x$ a=b\x1b"


@pytest.fixture
def duplexer(tmp_path):
    (path := tmp_path / "duplexer.json").write_text(json.dumps(small_duplexer(rx=NAME)))
    return path


def test_each_channel_takes_its_own_topology_and_the_files_agree(duplexer, tmp_path):
    flags = ["--topology=cascade", f"--section={NAME}=1-4:1,2", "--topology=tx=arrow", "--json"]
    files = ["--csv", tmp_path / "m.csv", "--touchstone", tmp_path / "s.s3p", "--report", tmp_path / "r.html"]
    result = gcheb("synth", duplexer, *flags, *files)
    assert result.exit_code == 0 and "warning: Channel tx: The mask reaches" in result.stderr
    data = json.loads(result.stdout)
    assert [each["topology"] for each in data["channels"]] == ["arrow", "cascade"]
    assert np.loadtxt(tmp_path / "m.csv", delimiter=",").tolist() == data["matrix"]

    network = skrf.Network(tmp_path / "s.s3p")
    assert json.dumps(["common", "tx", NAME]) in network.comments
    judged = [((2, 1), data["isolation"]), *(((k, 0), data["channels"][k - 1]["bands"]) for k in (1, 2))]
    for (i, j), bands in judged:
        for band in bands:
            inside = (band.get("from", 0) * 1e6 <= network.f) & (network.f <= band["to"] * 1e6)
            worst_db = -network.s_db[inside, i, j].max()
            assert worst_db == pytest.approx(band["attenuation_db"] + band["margin_db"], abs=1e-5)

    report = (tmp_path / "r.html").read_text(encoding="utf-8").partition("<script>")[0]
    assert "Channel tx, arrow" in report and "&lt;b&gt;" in report and "<b>" not in report


def test_the_text_has_the_matrix_and_an_even_sweep_has_one_step(duplexer, tmp_path):
    text = gcheb("synth", duplexer, "--touchstone", tmp_path / "s.s3p", "--even-sweep").stdout
    for part in ("Order 8 (4 + 4)", "Channel tx: order 4", "Isolation of tx from <b>", "common-tx.1"):
        assert part in text
    assert "\x1b" not in text
    hz = skrf.Network(tmp_path / "s.s3p").f
    assert set(np.diff(hz)) == {500e3} and hz[0] < 1600e6 and hz[-1] > 3979e6


def test_an_unmet_spec_is_drawn_and_ends_with_status_1(duplexer, tmp_path):
    keys = small_duplexer(rx=NAME)
    duplexer.write_text(json.dumps(keys | {"channels": [own | {"order": 3} for own in keys["channels"]]}))
    result = gcheb("design", duplexer, "--plot", tmp_path / "p.png")
    assert result.exit_code == 1 and "does NOT meet the spec" in result.stdout
    assert "best attempt" in result.stdout and "separate filters" not in result.stdout
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_one_channel_is_driven_and_its_name_stays_text_under_the_bars(duplexer, tmp_path):
    keys = small_duplexer(tx=NAME)
    keys["channels"][0] |= {"power_w": 1}
    duplexer.write_text(json.dumps(keys))
    result = gcheb("design", duplexer, "--plot", tmp_path / "p.png", "--report", tmp_path / "r.html")
    assert result.exit_code == 0
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert r'"x": ["\u0026lt;b\u0026gt;$' in report
    assert gcheb("convert", duplexer, "--max-energy=50").stdout.count("max_energy_nj = 50") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["design", "--explain"], "--explain is for one filter"),
        (["design", "--method=goldstein"], "the goldstein method is for one filter"),
        (["synth", "--zeros="], "--zeros is for one filter"),
        (["synth", "--touchstone=x.s2p"], "must end in .s3p"),
        (["synth", "--topology=up=arrow"], '"up" is no channel'),
        (["synth", "--topology=tx=arrow", "--topology=tx=box"], "--topology: given twice"),
        (["synth", "--topology=arrow", "--cross-couplings=tx=1-3"], 'in the channel "tx", cannot go with'),
        (["synth", "--solution=tx=one"], "must be a whole number"),
    ],
)
def test_what_does_not_apply_is_refused(duplexer, arguments, cause):
    result = gcheb(arguments[0], duplexer, *arguments[1:])
    assert result.exit_code == 2 and cause in result.stderr and result.stderr.count("\n") == 1


def test_a_filter_has_no_channel_to_name():
    result = gcheb("synth", CONFIGS / "paper-2.toml", "--topology=rx=arrow")
    assert result.exit_code == 2 and "this is one filter" in result.stderr
