"""A multiplexer's spec from a file: its keys, its errors, the flags over it, and one channel of it."""

import json
import re
import tomllib

import pytest
from support import CONFIGS, cases, gcheb

from gcheb_jax import MultiplexerSpec, Spec, SpecError, load_spec
from gcheb_jax.reading.lines import Line
from gcheb_jax.spec.writing import as_toml

DUPLEXER = CONFIGS / "band28-duplexer.toml"
RX, TX = {"name": "rx", "passband": [703, 748]}, {"name": "tx", "passband": [758, 803]}


def keys(**changes):
    return {"unit": "MHz", "return_loss_db": 18, "channels": [RX, TX]} | changes


def converted(*arguments):
    result = gcheb("convert", *arguments)
    assert result.exit_code == 0, result.stderr
    return tomllib.loads(result.stdout)


def saved(folder, data):
    (path := folder / "a.json").write_text(json.dumps(data))
    return path


def test_toml_and_json_give_the_same_multiplexer(tmp_path):
    spec = load_spec(DUPLEXER)
    assert [(each.name, each.unloaded_q) for each in spec.channels] == [("rx", 5000), ("tx", 5000)]
    assert [(band.low, band.high) for band in spec.isolation] == [(703, 748), (758, 803)]
    assert load_spec(saved(tmp_path, tomllib.loads(DUPLEXER.read_text()))) == spec


def test_what_is_written_reads_back_equal():
    limited = TX | {"passband_limits": [{"flatness_db": 1}], "unchecked": ["Power"], "fixed_zeros": [740]}
    crossover = [{"range": "748-758", "vswr": 2}]
    full = keys(channels=[RX, limited], common_return_loss=crossover, unchecked=["PIM"], junction="resonator")
    for data in [full, *(case["spec"] for case in cases("multiplexers"))]:
        spec = MultiplexerSpec.from_dict(data)
        assert MultiplexerSpec.from_dict(tomllib.loads(as_toml(spec))) == spec


def test_a_shared_number_is_in_the_unit_of_the_top_level():
    in_ghz = {"name": "tx", "unit": "GHz", "passband": [0.758, 0.803]}
    tx = MultiplexerSpec.from_dict(keys(drift=1, channels=[RX, in_ghz])).channels[1]
    assert (tx.unit, tx.passband, tx.drift) == ("MHz", (758, 803), 1)


TOUCHING = TX | {"passband": [748, 803], "stopbands": [{"from": 703, "to": 748, "attenuation_db": 60}]}
BOTH = {"attenuation_db": 80}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"channels": [RX]}, "channels: a multiplexer has 2 to 8, not 1"),
        ({"channels": [RX] * 9}, "channels: 9 channels are more than the limit of 8"),
        ({"channels": 2}, "channels: must be a list"),
        ({"channels": [RX, RX | {"passband": [758, 803]}]}, 'channels[1].name: "rx" is taken'),
        ({"channels": [RX, {"name": "tx"}]}, "channels[1].passband: missing"),
        ({"channels": [RX, TX | {"pasband": 1}]}, "channels[1].pasband: unknown key; did you mean"),
        ({"channels": [RX, TOUCHING]}, 'channels[1].passband: it touches or overlaps that of "rx"'),
        ({"channels": [RX | {"passband": "<748"}, TX]}, "channels[0].passband: a channel has one passband"),
        ({"unloaded_q": -1}, "unloaded_q: must be greater than 0"),
        ({"junction": "star"}, "junction: must be 'node' or 'resonator'"),
        ({"isolation": [BOTH | {"between": ["rx"]}]}, "isolation[0].between: must name two channels"),
        ({"isolation": [BOTH | {"between": ["a", "b"]}]}, 'isolation[0].between: must name two of "rx"'),
        ({"isolation": [BOTH, {"attenuation_db": 900}]}, "isolation[1].attenuation_db: 900 is above"),
    ],
)
def test_an_error_names_the_key_as_it_was_written(changes, message):
    with pytest.raises(SpecError, match=f"^{re.escape(message)}"):
        MultiplexerSpec.from_dict(keys(**changes))


def test_flags_serve_every_channel(tmp_path):
    path = saved(tmp_path, keys(channels=[RX, TX | {"ripple_db": 0.1}], isolation=[BOTH | {"at": 900}]))
    flags = "--q=3000 --return-loss=21 --unit=GHz --drift=0.001 --flatness=0.5 --name=A --junction=resonator"
    spec = MultiplexerSpec.from_dict(converted(path, *flags.split()))
    assert (spec.name, spec.junction, spec.unit, spec.isolation[0].at) == ("A", "resonator", "GHz", 0.9)
    assert [(each.name, each.passband[0]) for each in spec.channels] == [("rx", 0.703), ("tx", 0.758)]
    for each in spec.channels:
        assert (each.unloaded_q, each.return_loss_db, each.drift) == (3000, 21, 0.001)
        assert [limit.flatness_db for limit in each.passband_limits] == [0.5]


@pytest.mark.parametrize(
    "flag", ["--passband=1-2", "--stopband=1-2:30", "--order=5", "--fixed-zero=9", "--flatness=710-720:1"]
)
def test_a_flag_for_one_filter_is_refused(flag):
    result = gcheb("convert", DUPLEXER, flag)
    assert result.exit_code == 2
    assert re.search(f"{flag.partition('=')[0]}: .*cannot serve every channel.*--channel", result.stderr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([DUPLEXER, "--q=0"], "error: --unloaded-q: must be greater than 0"),
        ([DUPLEXER, "--junction=star"], "error: --junction: must be 'node' or 'resonator'"),
        ([DUPLEXER, "--channel=up"], '--channel: "up" is not the name of one channel; there are "rx", "tx"'),
        ([CONFIGS / "band1-receive.toml", "--junction=node"], "--junction: is for a multiplexer"),
    ],
)
def test_an_error_names_its_flag(arguments, message):
    result = gcheb("convert", *arguments)
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("name", ["tx", "TX", "transmit", 2])
def test_a_channel_is_one_filter_that_names_its_isolation(name):
    spec = load_spec(DUPLEXER, channel=name)
    assert spec.unchecked == ("Isolation between rx and tx: 80 dB",)
    assert spec == Spec.from_dict(load_spec(DUPLEXER).channels[1].to_dict() | {"unchecked": spec.unchecked})


def test_a_channel_of_a_file_that_is_no_valid_multiplexer_takes_any_flag(tmp_path):
    crossover = [{"from": 745, "to": 750, "return_loss_db": 10}]
    path = saved(tmp_path, keys(channels=[RX, TOUCHING], common_return_loss=crossover, unchecked=["PIM"]))
    spec = converted(path, "--channel=rx", "--stopband=800-900:40")
    assert spec["passband"] == [703, 748]
    assert spec["unchecked"] == ["PIM", "Common port's return loss, 745 to 750 MHz: 10 dB"]


@pytest.mark.parametrize("command", ["compare", "explore", "refine"])
def test_a_command_for_one_filter_asks_for_a_channel(command):
    result = gcheb(command, DUPLEXER)
    assert result.exit_code == 2 and 'choose one of "rx", "tx" with --channel' in result.stderr


def test_a_line_of_a_batch_is_no_multiplexer():
    with pytest.raises(SpecError, match="a batch takes single filters"):
        Line(1, json.dumps(keys())).spec({})
