"""`gcheb tune` and `gcheb extract`."""

import json
import re

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import coupling_matrix
from gcheb_jax.cli import watching
from gcheb_jax.extraction.tuning import compare
from gcheb_jax.reading.measurement import load_measurement
from gcheb_jax.report.text.network import matrix_csv
from references.analyser import BAND, measure

HZ = np.linspace(1860e6, 2040e6, 281)
TARGET = coupling_matrix(6, [], 20)
FLAGS = ("--passband", "1920-1980MHz", "--return-loss", 20, "--order", 6)


def swept(*changes, target=TARGET, noise_db=-80):
    matrix = target.copy()
    for row, column, change in changes:
        matrix[row, column] = matrix[column, row] = matrix[row, column] + change
    return measure(matrix, HZ, 3000, delays=(2e-9, 1e-9), phases=(1, 2), noise_db=noise_db)


def lower_by(mhz):
    """The change of M[i, i] that tunes a resonator this far below the centre."""
    f = np.sqrt(1920 * 1980) - mhz
    return -(f * f - 1920 * 1980) / f / 60


@pytest.fixture
def data(tmp_path):
    swept((3, 3, lower_by(26)), (4, 5, 0.05), (0, 1, -0.02)).write_touchstone(tmp_path / "x.s2p")
    return tmp_path / "x.s2p"


def test_corrections_come_in_mhz_and_in_order(data, tmp_path):
    run = gcheb(
        "tune", data, *FLAGS, "--plot", tmp_path / "x.svg", "--report", tmp_path / "x.html", "--name", "<b>"
    )
    lines = re.findall(r"(?m)^ +\d\. (.*) \(±", run.stdout)
    port = 60 * (TARGET[0, 1] ** 2 - (TARGET[0, 1] - 0.02) ** 2)
    sizes = [float(re.search(r"is ([\d.]+)", line)[1]) for line in lines]
    assert [re.sub(r"is [\d.]+", "is", line) for line in lines] == [
        "resonator 3 is MHz low",
        "coupling 4-5 is MHz too strong",
        "coupling S-1 is MHz too weak",
    ]
    assert sizes == pytest.approx([26, 3, port], abs=0.01)
    assert (run.exit_code, "does NOT meet the spec" in run.stdout) == (0, True)
    page = (tmp_path / "x.html").read_text(encoding="utf-8")
    assert f"<li>{lines[0]}" in page
    assert "<h1>&lt;b&gt;</h1>" in page
    assert "Too high by (MHz)" in (tmp_path / "x.svg").read_text(encoding="utf-8")


def test_a_given_matrix_in_json(data, tmp_path):
    signs = np.array([1, 1, -1, -1, 1, 1, 1, -1])
    (path := tmp_path / "m.csv").write_bytes(matrix_csv(TARGET * np.outer(signs, signs)))
    result = json.loads(gcheb("tune", data, *FLAGS, "--matrix", path, "--json").stdout)
    errors = {each["name"]: each["error_hz"] for each in result["corrections"]}
    assert list(errors) == ["3", "4-5", "S-1"]
    assert [errors["3"], errors["4-5"]] == pytest.approx([-26e6, 3e6], abs=1e4)
    assert (result["good_fit"], result["meets_spec"]) == (True, False)


def test_a_tuned_filter_needs_nothing():
    tuning = compare(load_measurement(swept()), BAND, TARGET)
    assert (tuning.corrections, tuning.strays, len(tuning.deviations)) == ([], [], 13)


@pytest.mark.parametrize(("row", "column"), [(2, 4), (2, 5), (1, 6)])
def test_a_stray_coupling_is_found_and_not_blamed_on_the_resonators(row, column):
    tuning = compare(load_measurement(swept((row, column, 0.02))), BAND, TARGET)
    assert [(each.name, each.measured_hz) for each in tuning.strays] == [
        (f"{row}-{column}", pytest.approx(1.2e6, rel=0.01))
    ]
    resonators = [each.measured_hz for each in tuning.deviations if each.kind == "resonator"]
    assert resonators == pytest.approx([np.sqrt(1920e6 * 1980e6)] * 6, abs=1e4)


def test_a_poor_fit_gives_no_advice(tmp_path):
    swept(target=coupling_matrix(8, [], 20)).write_touchstone(path := tmp_path / "x.s2p")
    run = gcheb("tune", path, *FLAGS, "--report", tmp_path / "x.html")
    assert (run.exit_code, "POOR FIT" in run.stdout, "resonator 1" in run.stdout) == (1, True, False)
    assert "<li>" not in (tmp_path / "x.html").read_text(encoding="utf-8").partition("<script>")[0]
    run = gcheb(
        "extract",
        path,
        "--order",
        6,
        "--zero-count",
        0,
        "--passband",
        "1920-1980MHz",
        "--csv",
        tmp_path / "m.csv",
    )
    assert (run.exit_code, (tmp_path / "m.csv").exists()) == (1, False)


def test_an_undetermined_element_gets_no_sure_advice():
    zeros = [1.5, 2.2]
    one, other = (
        coupling_matrix(6, zeros, 22, "cascade", sections={1: [a], 4: [b]}) for a, b in (zeros, zeros[::-1])
    )
    tuning = compare(load_measurement(swept((1, 1, 0.3), target=one)), BAND, (one + other) / 2)
    assert {"2", "5"} <= set(tuning.extraction.undetermined)
    assert [each.name for each in tuning.corrections if not each.guess] == ["1"]
    assert tuning.extraction.doubt == "rival"


def test_tune_without_a_spec_points_to_extract(data):
    run = gcheb("tune", data, "--json")
    assert (run.exit_code, "gcheb extract" in run.stderr) == (2, True)


def test_extract_says_what_it_chose(tmp_path):
    swept().write_touchstone(path := tmp_path / "x.s2p")
    run = gcheb("extract", path, "--csv", tmp_path / "m.csv")
    assert "Order 6 with 0 finite zeros" in run.stdout
    assert "Chosen from the data: passband, order and zero count" in run.stdout
    np.testing.assert_allclose(np.loadtxt(tmp_path / "m.csv", delimiter=","), TARGET, atol=0.01)


def test_watch_follows_the_file_through_a_half_written_one(data, monkeypatch):
    whole, polls = data.read_bytes(), iter(range(100))

    def sleep(_):
        poll = next(polls)
        if poll == 2:
            data.write_bytes(whole[: whole.index(b"\n", 5000) + 40])
        elif poll == 5:
            swept((2, 2, lower_by(-5))).write_touchstone(data)
        elif poll == 9:
            raise KeyboardInterrupt

    monkeypatch.setattr(watching, "sleep", sleep)
    run = gcheb("tune", data, *FLAGS, "--watch")
    assert re.findall(r"  1\. (resonator \d) is", run.stdout) == ["resonator 3", "resonator 2"]
    assert (run.exit_code, run.stderr.count("truncated")) == (0, 1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--passband", "<30MHz"), "not from a low-pass"),
        (("--matrix", "m.csv", "--topology", "arrow"), "is the whole target"),
        (("--matrix", "none.csv"), "cannot read it"),
        (("--plot", "x.txt"), "must end in"),
        (("--previous", "none.s2p"), "none.s2p"),
    ],
)
def test_bad_flags(data, flags, cause):
    run = gcheb("tune", data, *FLAGS[2 * ("--passband" in flags) :], *flags)
    assert (run.exit_code, cause in run.stderr) == (2, True)
