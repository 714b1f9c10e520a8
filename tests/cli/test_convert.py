import subprocess
import sys
import tomllib

import pytest
from support import DATA, gcheb

from gcheb_jax import load_spec

TABLES = DATA / "tables"
SAME = TABLES / "same.toml"


def converted(*arguments):
    result = gcheb("convert", *arguments)
    assert result.exit_code == 0, result.stderr
    return tomllib.loads(result.stdout)


@pytest.mark.parametrize("name", ["chinese.csv", "columns.csv", "datasheet.csv"])
def test_a_table_becomes_toml(tmp_path, name):
    result = gcheb("convert", TABLES / name, "--unit", "mhz", "--output", tmp_path / "a.toml")
    assert (result.exit_code, result.output) == (0, "")
    assert load_spec(tmp_path / "a.toml") == load_spec(SAME)


def test_flags_alone_state_a_spec():
    bands = [":1880:70", "1890:1910:45", "1.99-2.025GHz:45 dB", "2110-2170MHz:-80", "@2400:50"]
    flags = [
        "--passband=1920:1980",
        "--unit=MHz",
        "--return-loss=20",
        *(f"--stopband={band}" for band in bands),
    ]
    assert converted(*flags) == converted(SAME)


def test_a_prototype_from_flags():
    keys = converted("--ripple", 0.1, "--stopband", ">1.3:50", "--stopband", "<-1.4:40", "--symmetric")
    assert keys["stopbands"] == [{"from": 1.3, "attenuation_db": 50}, {"to": -1.4, "attenuation_db": 40}]
    assert keys["return_loss_db"] == pytest.approx(16.4277, abs=1e-4)
    assert keys["symmetric"]


@pytest.mark.parametrize("path", [SAME, TABLES / "datasheet.csv"])
def test_flags_override_a_file(path):
    flags = "--vswr 1.5:1 --max-zeros 0 --min-infinite-zeros 1 --order 9 --drift 0.5 --q 3000"
    flags += " --insertion-loss 1.5dB"
    assert converted(path, *flags.split(), "--name", "滤波器 [b]") == converted(SAME) | {
        "return_loss_db": pytest.approx(13.9794, abs=1e-4),
        "max_zeros": 0,
        "min_infinite_zeros": 1,
        "order": 9,
        "drift": 0.5,
        "unloaded_q": 3000,
        "insertion_loss_db": 1.5,
        "name": "滤波器 [b]",
    }


def test_flags_state_limits_zeros_and_relative_levels():
    flags = "--passband 1920-1980MHz --return-loss 20 --stopband >2.11GHz:60dBc --max-complex-pairs 1"
    flags += (
        " --fixed-zero 2010 --fixed-zeros 1.8,1.89GHz --insertion-loss 1.2 --insertion-loss 1930:1970:0.8"
    )
    flags += (
        " --flatness 0.5 --flatness 1.93-1.97GHz:0.3 --group-delay 0.11us --delay-variation 1930-1970:4ns"
    )
    part = {"from": 1930, "to": 1970}
    assert converted(*flags.split()) == {
        "unit": "MHz",
        "passband": [1920, 1980],
        "return_loss_db": 20,
        "insertion_loss_db": 1.2,
        "max_complex_pairs": 1,
        "fixed_zeros": [2010, 1800, 1890],
        "passband_limits": [
            part | {"insertion_loss_db": 0.8},
            {"flatness_db": 0.5},
            part | {"flatness_db": 0.3},
            {"group_delay_ns": 110},
            part | {"delay_variation_ns": 4},
        ],
        "stopbands": [{"from": 2110, "attenuation_db": 60, "relative": True}],
    }


def test_a_limit_flag_replaces_only_its_own_kind(tmp_path):
    limits = "passband_limits = [{ to = 1970, flatness_db = 1, group_delay_ns = 90 }, { flatness_db = 2 }]\n"
    (tmp_path / "a.toml").write_text("fixed_zeros = [2010]\n" + limits + SAME.read_text())
    keys = converted(tmp_path / "a.toml", "--flatness", 0.4, "--unit", "GHz")
    assert keys["passband_limits"] == [{"flatness_db": 0.4}, {"to": 1.97, "group_delay_ns": 90}]
    assert keys["fixed_zeros"] == [2.01]


def test_an_order_stands_in_for_the_stopbands():
    keys = converted("--passband", "28-28.6GHz", "--return-loss", 20, "--order", 4)
    assert keys == {"unit": "GHz", "passband": [28, 28.6], "return_loss_db": 20, "order": 4}


def test_no_symmetric_turns_the_key_off(tmp_path):
    (tmp_path / "a.toml").write_text("symmetric = true\n" + SAME.read_text())
    assert converted(tmp_path / "a.toml", "--no-symmetric") == converted(SAME)


def test_unit_converts_and_never_reinterprets():
    assert converted(SAME, "--unit", "GHz") == converted(TABLES / "columns.csv")


def test_flags_supply_what_a_table_lacks(tmp_path):
    (tmp_path / "a.csv").write_text("Frequency,Attenuation (dB)\n2110-2170,80\n")
    assert converted(tmp_path / "a.csv", "--unit=MHz", "--passband=1.92-1.98GHz", "--return-loss=20") == {
        "unit": "MHz",
        "passband": [1920, 1980],
        "return_loss_db": 20,
        "stopbands": [{"from": 2110, "to": 2170, "attenuation_db": 80}],
    }


NOTCH = "Notch filter,\nParameter,Specification\nInsertion loss,1 dB max\nReturn loss,14 dB\n"
BESIDE_NOTCH = "--passband=DC-850MHz", "--passband=950-2000MHz"


@pytest.mark.parametrize(
    "rows",
    [
        "Notch band,895-905 MHz\nNotch depth,50 dB min",
        "Center frequency,900 MHz\nRejection,50 dB at Fc ± 5 MHz",
    ],
)
def test_a_repeated_passband_supplies_those_that_a_notch_lacks(tmp_path, rows):
    (tmp_path / "a.csv").write_text(NOTCH + rows, encoding="utf-8")
    refused = gcheb("convert", tmp_path / "a.csv")
    assert refused.exit_code == 2 and "--passband" in refused.stderr
    assert converted(tmp_path / "a.csv", *BESIDE_NOTCH) == {
        "unit": "MHz",
        "passbands": [{"to": 850}, {"from": 950, "to": 2000}],
        "return_loss_db": 14,
        "insertion_loss_db": 1,
        "stopbands": [{"from": 895, "to": 905, "attenuation_db": 50}],
    }


@pytest.mark.parametrize("width", ["Bandwidth,10 MHz", "40 dB bandwidth,10 MHz min"])
def test_a_repeated_passband_does_not_replace_the_width_of_a_notch(tmp_path, width):
    (tmp_path / "a.csv").write_text(f"{NOTCH}Center frequency,900 MHz\nRejection,50 dB at 900 MHz\n{width}")
    result = gcheb("convert", tmp_path / "a.csv", *BESIDE_NOTCH)
    assert result.exit_code == 2 and "row 7: it may be the width of" in result.stderr


def test_rows_that_are_not_used_go_to_stderr_as_plain_text(tmp_path):
    table = (TABLES / "datasheet.csv").read_bytes() + b"[red]Power\x1b[2J,,5 W\n"
    (tmp_path / "a.csv").write_bytes(table)
    assert gcheb("convert", tmp_path / "a.csv", "--return-loss=18").stderr.splitlines() == [
        'note: row 5: not used, as a flag replaces it: "Return loss | 1920 - 1980 | 20 dB min."',
        'note: row 11: not used: "[red]Power\\x1b[2J | 5 W"',
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a spec FILE"),
        (["--stopband=>2:50"], "--return-loss: missing"),
        ([SAME, "--vswr=1.5", "--ripple=0.1"], "--ripple and --vswr"),
        ([SAME, "--stopband=2110-2170"], "write RANGE:LEVEL"),
        ([SAME, "--stopband=2110:2170"], "2170.0 is above the limit of 200"),
        ([SAME, "--stopband=1950-2000:50"], '--stopband "1950-2000:50": the stopband'),
        ([SAME, "--insertion-loss=1", "--insertion-loss=2"], "--insertion-loss: given twice"),
        (["--drift=1MHz", "--drift", "2MHz"], "--drift: given twice"),
        ([SAME, "--q=100", "--unloaded-q=200"], "--unloaded-q: given twice"),
        ([SAME, "--symmetric", "--no-symmetric"], "give only one"),
        ([SAME, "--channel=rx"], "--channel: this is not a table"),
        ([SAME, "--fixed-zero=2,01GHz"], "one number or two"),
        ([SAME, "--fixed-zero=1950"], "--fixed-zero: "),
        ([SAME, "--flatness=1900-1950:1"], '--flatness "1900-1950:1": '),
        ([SAME, "--order=41"], "--order: 41 is above"),
        ([SAME, "--unit=m"], "--unit: unknown unit"),
        ([SAME, "--sheet=Rx"], "not a workbook"),
        ([TABLES / "datasheet.csv", "--drift=6"], "row 7: the stopband 1890 to 1910 MHz touches"),
        (["--passband=1-2GHz", "--return-loss=20", "--stopband=@2400:50"], "no frequency unit"),
    ],
)
def test_bad_input_gives_one_line_and_touches_nothing(tmp_path, arguments, message):
    (tmp_path / "a.toml").write_text("kept")
    result = gcheb("convert", *arguments, "--output", tmp_path / "a.toml")
    (line,) = (each for each in result.stderr.splitlines() if "convert --draft" not in each)
    assert result.exit_code == 2 and message in line
    assert (tmp_path / "a.toml").read_text() == "kept"


def test_a_csv_needs_no_heavy_import():
    code = (
        "import sys; from gcheb_jax.cli.app import app; app(sys.argv[1:], standalone_mode=False);"
        "assert not {'jax', 'openpyxl', 'charset_normalizer'} & set(sys.modules)"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, "convert", TABLES / "chinese.csv"], capture_output=True
    )
    assert result.returncode == 0, result.stderr
