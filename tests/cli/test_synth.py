import json
import subprocess
import sys

import numpy as np
import pytest
import skrf
from support import CONFIGS, cases, gcheb

from gcheb_jax.synthesis import forms

TRANSMIT = CONFIGS / "band3-transmit.toml"
PROTOTYPE = CONFIGS / "paper-2.toml"


def test_json_is_the_designs_with_more_keys_and_the_files_agree(tmp_path):
    files = ["--csv", tmp_path / "m.csv", "--touchstone", tmp_path / "s.s2p", "--report", tmp_path / "r.html"]
    result = gcheb("synth", TRANSMIT, "--json", *files)
    assert result.exit_code == 0
    data = json.loads(result.stdout)
    assert json.loads(gcheb("design", TRANSMIT, "--json").stdout).items() < data.items()
    assert data["topology"] == "folded" and list(data["external_q"]) == ["S-1", "9-L"]
    assert np.loadtxt(tmp_path / "m.csv", delimiter=",").tolist() == data["matrix"]
    network = skrf.Network(tmp_path / "s.s2p")
    edges = np.isin(network.f, [1804.5e6, 1880.5e6])  # the passband, with its drift
    np.testing.assert_allclose(network.s_db[edges, 0, 0], [-20, -20], atol=1e-6)
    assert "<h1>Band 3 transmit</h1>" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_given_zeros_print_the_published_matrix_even_though_the_spec_is_unmet():
    case = cases("cameron")[0]
    result = gcheb("synth", PROTOTYPE, "--return-loss", 22, "--order", 4, "--zeros", "1.3217,1.8082")
    assert result.exit_code == 1 and "does NOT meet" in result.stdout
    rows = [line.split() for line in result.stdout.splitlines()]
    top = rows.index(["S", "1", "2", "3", "4", "L"]) + 2
    assert [[float(cell) for cell in row[1:]] for row in rows[top : top + 6]] == case["matrices"]["folded"]


def test_the_text_gives_the_physical_values_in_the_specs_unit():
    data = json.loads(gcheb("synth", TRANSMIT, "--json").stdout)
    rows = [line.split() for line in gcheb("synth", TRANSMIT).stdout.splitlines()]
    shown = {(row[0], len(row)): row[2:] for row in rows if row}
    assert float(*shown["S-1", 3]) == pytest.approx(data["external_q"]["S-1"], rel=1e-5)
    assert [float(cell) for cell in shown["1-2", 4]] == pytest.approx(
        [data["coupling_coefficients"]["1-2"], data["coupling_bandwidths_hz"]["1-2"] / 1e6], rel=1e-5
    )
    assert float(*shown["5", 3]) == pytest.approx(data["resonator_frequencies_hz"][4] / 1e6, abs=1e-4)


def test_a_long_matrix_is_printed_whole():
    arguments = "synth", PROTOTYPE, "--order", 30, "--zeros", "-1.3,1.2,1.5"
    matrix = np.array(json.loads(gcheb(*arguments, "--json").stdout)["matrix"])
    text = gcheb(*arguments).stdout
    printed, index = (
        np.zeros((32, 32)),
        {name: i for i, name in enumerate(["S", *map(str, range(1, 31)), "L"])},
    )
    for block in text[text.index("Coupling matrix") : text.index("Resonators")].strip().split("\n\n")[1:]:
        header, _, *rows = (line.split() for line in block.splitlines())
        for name, *cells in rows:
            printed[index[name], [index[column] for column in header]] = list(map(float, cells))
    np.testing.assert_allclose(printed, matrix, atol=5e-5)


def test_sections_go_where_they_are_asked():
    result = gcheb("synth", TRANSMIT, "--topology=cascade", "--section=1-3:2", "--section=5-8:3,1", "--json")
    data = json.loads(result.stdout)
    low, middle, high = data["zeros"]
    assert data["sections"] == [
        {"resonators": [1, 2, 3], "zeros": [middle]},
        {"resonators": [5, 6, 7, 8], "zeros": [low, high]},
    ]
    assert list(data["coupling_coefficients"])[8:] == ["1-3", "5-8", "6-8"]


def test_an_order_needs_no_mask():
    flags = "synth", "--passband=28-28.6GHz", "--ripple=0.1", "--order=4", "--json"
    result = gcheb(*flags)
    assert result.exit_code == 0
    fraction = 0.6 / np.sqrt(28 * 28.6)
    assert json.loads(result.stdout)["external_q"]["S-1"] == pytest.approx(1.1088 / fraction, rel=1e-4)  # g₁

    data = json.loads(gcheb(*flags, "--fixed-zero=29GHz", "--design-passband=27.9-28.7GHz").stdout)
    assert data["zeros_hz"] == pytest.approx([29e9]) and data["design_passband_hz"] == [27.9e9, 28.7e9]


def test_complex_zeros_are_listed_with_their_section():
    zeros = "--zeros=1.2576,-0.1546±0.9218j"
    text = gcheb("synth", PROTOTYPE, "--order=7", "--return-loss=23", zeros, "--topology=cascade").stdout
    rows = [line.split() for line in text.splitlines()]
    assert ["1", "1.257600", "trisection", "5-7"] in rows
    assert ["3", "-0.154600-0.921800j", "quadruplet", "1-4"] in rows


def test_a_pattern_in_full_or_added_to_the_main_line_and_a_chosen_solution():
    flags = "synth", PROTOTYPE, "--return-loss=22", "--order=4", "--zeros=1.3217,1.8082"
    full = json.loads(
        gcheb(*flags, "--couplings=S-1,S-2,1-2,2-3", "--couplings=3-4,3-L,4-L", "--json").stdout
    )
    added = json.loads(gcheb(*flags, "--cross-couplings=S-2, l-3", "--solution=2", "--json").stdout)
    assert (full["topology"], full["solution"], len(full["solutions"])) == ("custom", 1, 2)
    assert added["matrix"] == full["solutions"][1]["matrix"] != full["matrix"]
    text = gcheb(*flags, "--cross-couplings=S-2,3-L", "--solution=2").stdout
    second = full["solutions"][1]
    assert f"2 (shown) {second['sensitivity']:.2f} {second['weakest_coupling']}:" in " ".join(text.split())


CASCADE = [TRANSMIT, "--topology=cascade"]
KNOWN_EARLY = [
    ([TRANSMIT, "--topology=wheel"], "use one of folded"),
    ([TRANSMIT, "--section=1-3:1"], "only the cascade"),
    ([*CASCADE, "--section=first"], "such as 1-3:2"),
    ([*CASCADE, "--section=1-4:1"], "neither three resonators"),
    ([*CASCADE, "--section=1-3:1", "--section=1-3:2"], "two sections start"),
    ([*CASCADE, "--section=1-3:1", "--section=2-4:2"], "overlap"),
    ([*CASCADE, "--order=4", "--zeros=1780,1790,1900"], "at most 2 finite zeros, not 3"),
    ([TRANSMIT, "--zeros=1780"], "--order: missing"),
    ([TRANSMIT, "--zeros=1780", "--order=4", "--method=gradient"], "--method"),
    ([TRANSMIT, "--cross-couplings=1+3"], "is not a coupling"),
    ([*CASCADE, "--cross-couplings=1-3"], "cannot go with topology"),
    ([TRANSMIT, "--solution=2"], "has only one"),
    ([TRANSMIT, "--order=6", "--zeros=1780,1900", "--cross-couplings=1-3"], "minimum-path rule"),
    ([TRANSMIT, "--even-sweep"], "--touchstone, which is missing"),
    ([TRANSMIT, "--prototype"], "--zeros: missing"),
    ([TRANSMIT, "--touchstone=x.txt"], "must end in .s2p"),
    ([TRANSMIT, "--report=nowhere/x.html"], "does not exist"),
    ([PROTOTYPE, "--touchstone=x.s2p"], "prototype"),
]
KNOWN_LATE = [
    ([PROTOTYPE, "--order=4", "--zeros=1.6", "--topology=box", "--solution=3"], "found 2, so there is no"),
    ([PROTOTYPE, "--order=4", "--zeros=-1.5,1.3", "--cross-couplings=1-4"], "Adding S-2 (or 1-3, 2-4, 3-L)"),
    ([*CASCADE, "--section=1-3:1"], "each of its zeros, 1 to 3, once"),
    ([*CASCADE, "--section=1-3:1", "--section=8-11:2,3"], "within 1 to 9"),
    ([PROTOTYPE, "--topology=cascade"], "max_zeros = 3"),
]


@pytest.mark.parametrize(("arguments", "message"), KNOWN_EARLY + KNOWN_LATE)
def test_bad_input_gives_one_message_and_no_file(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = gcheb("synth", *arguments, "--csv=m.csv")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_help_and_bad_input_do_not_import_jax(tmp_path):
    script = (
        "import json, sys; from typer.testing import CliRunner; from gcheb_jax.cli.app import app\n"
        "codes = [CliRunner().invoke(app, ['synth', *a]).exit_code for a in json.loads(sys.argv[1])]\n"
        "print(json.dumps([codes, 'jax' in sys.modules]))"
    )
    runs = json.dumps([["--help"], *(arguments for arguments, _ in KNOWN_EARLY)], default=str)
    output = subprocess.run(
        [sys.executable, "-c", script, runs], capture_output=True, check=True, cwd=tmp_path
    )
    assert json.loads(output.stdout) == [[0] + [2] * len(KNOWN_EARLY), False]


def test_a_failed_check_is_an_error_and_writes_nothing(tmp_path, monkeypatch):
    right = forms.folded
    monkeypatch.setattr(forms, "folded", lambda matrix: right(matrix) * 1.00001)
    result = gcheb("synth", TRANSMIT, "--csv", tmp_path / "m.csv")
    assert (result.exit_code, result.stdout) == (1, "") and "failed its check" in result.stderr
    assert not list(tmp_path.iterdir())
