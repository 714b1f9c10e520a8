"""Tables as vendors lay them out, each with its answer."""

import re
import shlex
import tomllib

import pytest
from support import DATA, gcheb

from gcheb_jax import MultiplexerSpec, Spec
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.spec.mask import return_losses_db

VENDORS = DATA / "vendor-tables"
FLAGS = {
    "duplexer-three-temperatures.rx": ["--channel", "rx"],
    "duplexer-three-temperatures.tx": ["--channel", "tx"],
    "passband-flag-duplexer": ["--passband", "1935.5-1994.5MHz"],
    "passband-flag-name-centred": ["--passband", "2420-2520MHz"],
}
KEYS = {"--passband": "passband", "--ripple": "ripple_db"}
LAYOUTS = re.findall(
    r"(?ms)^=== (.*?)(?: \| ([^\n]*))?\n(.*?)^--> (.*?)$", (DATA / "layouts.txt").read_text(encoding="utf-8")
)


def converted(path, *flags):
    result = gcheb("convert", path, *flags)
    assert result.exit_code == 0, result.stderr
    return Spec.from_dict(tomllib.loads(result.stdout))


def summary(spec):
    if isinstance(spec, MultiplexerSpec):
        isolation = [f"isolation {b.low:g}-{b.high:g}:{b.attenuation_db:g}" for b in spec.isolation]
        return " | ".join([*(f"{each.name}: {summary(each)}" for each in spec.channels), *isolation])

    def edges(low, high):
        return "-".join("" if edge is None else f"{edge:.10g}" for edge in (low, high))

    def where(band):
        return f"@{band.at:.10g}" if band.at else edges(band.from_, band.to)

    bands = [f"{where(band)}:{band.attenuation_db:g}{'c' * band.relative}" for band in spec.stopbands]
    passed = [edges(band.from_, band.to) for band in spec.passbands] or [edges(*spec.passband)]
    matches = dict.fromkeys(f"{round(loss, 2):g}" for loss in return_losses_db(spec))
    parts = [f"{' & '.join(passed)} {spec.unit}", f"RL {' & '.join(matches)}"]
    parts += [spec.insertion_loss_db and f"IL {spec.insertion_loss_db:g}", " ".join(bands)]
    for limit in spec.to_dict().get("passband_limits", []):
        part = edges(limit.pop("from", None), limit.pop("to", None))
        parts.append(
            " ".join([part] * (part != "-") + [f"{key[:-3]} {value:g}" for key, value in limit.items()])
        )
    return "; ".join(filter(None, [*parts, spec.unchecked and f"{len(spec.unchecked)} unchecked"]))


@pytest.mark.parametrize(
    "name", sorted(p.name.removesuffix(".want.toml") for p in VENDORS.glob("*.want.toml"))
)
def test_a_table_gives_what_is_wanted(name):
    (table,) = (path for path in VENDORS.glob(name.partition(".")[0] + ".*") if ".want" not in path.name)
    want = Spec.from_dict(tomllib.loads((VENDORS / f"{name}.want.toml").read_text(encoding="utf-8")))
    spec = converted(table, *FLAGS.get(name, []))
    for key in ("unit", "passband", "passbands", "return_loss_db", "insertion_loss_db"):
        assert getattr(spec, key) == getattr(want, key)
    bands = [
        sorted((band.low, band.high, band.attenuation_db) for band in each.stopbands) for each in (spec, want)
    ]
    assert bands[0] == bands[1]


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("band-stop", ["--passband=200-1180MHz"], "row 5: .*outside --passband"),
        ("bw3-as-ripple-band", [], "row 3: .*3 dB bandwidth is not the equiripple band"),
        ("grouped-f-labels-typ-only", [], "row 5: the stopband has only a typical value"),
        (
            "duplexer-three-temperatures",
            ["--passband=100-200MHz"],
            '"Common Port to Rx Port" .*"Tx Port to Common Port" .*--channel',
        ),
        ("duplexer-three-temperatures", ["--channel=port"], "--channel: .*not the name of one channel"),
        ("passband-flag-duplexer", ["--passband=1850-2000MHz"], "--channel"),
        ("comma-before-bound", ["--channel=rx"], "only one channel"),
        ("comma-before-bound", ["--ignore-row=9"], "--ignore-row: .*not the number"),
        ("heading-then-ranges", ["--passband=1540-1550MHz"], "row 4: .*outside --passband"),
    ],
)
def test_a_refusal_names_the_real_cause(name, flags, message):
    result = gcheb("convert", VENDORS / f"{name}.csv", *flags)
    assert result.exit_code == 2 and re.search(message, result.stderr), result.stderr


@pytest.mark.parametrize("name", ["dbc-with-finite-q", "offsets-in-name", "two-sided-spots"])
def test_relative_levels_stay_relative(name):
    assert all(band.relative for band in converted(VENDORS / f"{name}.csv").stopbands)


def test_what_is_not_checked_is_named_and_survives_conversion():
    spec = converted(VENDORS / "limit-column-fn.csv")
    assert spec.unchecked[:2] == (
        "Phase linearity within PB **: max. 2 °rms",
        "Input power level: max. 0 dBm",
    )
    assert spec.to_dict()["passband_limits"] == [{"flatness_db": 2, "delay_variation_ns": 50}]


def test_convert_shows_the_cells_beside_each_value():
    lines = gcheb("convert", VENDORS / "two-sided-spots.csv", "--group-delay", 900).stdout.splitlines()
    assert 'passband = [50.4375, 53.5625]  # D4 "3.125", E2 "52"' in lines
    assert 'at = 49.28  # B9 "Fc±2.72MHz", E2 "52"' in lines
    assert 'attenuation_db = 32  # D9 "32"' in lines
    assert 'delay_variation_ns = 220  # F7 "220"' in lines
    assert "group_delay_ns = 900" in lines


def test_convert_shows_the_cells_behind_each_of_several_passbands():
    run = gcheb("convert", VENDORS / "band-stop.csv")
    assert 'insertion_loss_db = 0.7  # B4 "0.7 dB, max.", B5 "0.7 dB, max."' in run.stdout
    assert 'from = 1280  # A5 "1280 MHz to 1800 MHz"' in run.stdout
    assert re.search(r'return_loss_db = 11.28\d+  # B7 "VSWR", B9 "1.75:1, max"', run.stdout)
    assert not run.stderr


@pytest.mark.parametrize(("name", "flags", "table", "answer"), LAYOUTS, ids=[case[0] for case in LAYOUTS])
def test_other_layouts(name, flags, table, answer):
    words = shlex.split(flags)
    given = list(zip(words[::2], words[1::2], strict=True))
    choices = Choices(
        {KEYS[flag]: value for flag, value in given if flag in KEYS},
        channel=dict(given).get("--channel"),
        ignored_rows=tuple(value for flag, value in given if flag == "--ignore-row"),
    )
    reading = read_pasted(table.replace("⇥", "\t"), choices)
    if answer.startswith("refused: "):
        assert re.search(answer.removeprefix("refused: "), str(reading.refusal or ""))
    else:
        assert (summary(reading.spec) if reading.spec else reading.refusal) == answer
