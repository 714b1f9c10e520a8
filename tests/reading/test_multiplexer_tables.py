"""A duplexer's table is read as one multiplexer, and a catalogue is not."""

import re
import tomllib

import pytest
from support import DATA, gcheb

from gcheb_jax import MultiplexerSpec, load_spec
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft_file import draft_as_toml
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.spec.multiplexer import unchecked_of

RX, TX = (1710, 1785), (1805, 1880)
COLUMNS = """Parameter,Rx,Tx
Passband,1710-1785 MHz,1805-1880 MHz
Return loss,18 dB min,17 dB min
Rejection,80 dB @ 1805-1880 MHz,85 dB @ 1710-1785 MHz
"""
BLOCKS = """Item,Frequency (MHz),Limit
Rx,,
Passband,1710-1785,
Return loss,,18 dB min
Attenuation,1805-1880,80 dB min
Tx,,
Passband,1805-1880,
Return loss,,17 dB min
Attenuation,1710-1785,85 dB min
"""
CATALOGUE = """Model,Passband (MHz),VSWR,Rejection,Isolation
F-RX,1710-1785,1.3,60 dB @ 1805-1880 MHz,50 dB
F-TX,1805-1880,1.3,60 dB @ 1710-1785 MHz,50 dB
"""
TWO_DUPLEXERS = """Item,Band 1 Tx,Band 1 Rx,Band 5 Tx,Band 5 Rx
Passband (MHz),1920-1980,2110-2170,824-849,869-894
VSWR,2,2,2,2
Isolation (dB),50,50,50,50
"""
TRIPLEXER = """Parameter,Port 1,Port 2,Port 3
Passband (MHz),698-960,1710-2170,2300-2700
Return loss (dB),20 min,20 min,18 min
"""


def isolation(spec):
    return sorted((band.low, band.high, band.attenuation_db) for band in spec.isolation)


@pytest.mark.parametrize(
    "name",
    [
        "vendor-tables/duplexer-three-temperatures.csv",
        "vendor-tables/passband-flag-duplexer.csv",
        "more-tables/duplexer-channel-subcolumn.csv",
        "more-tables/channels-one-a-line.txt",
    ],
)
def test_each_channel_is_as_it_is_read_alone(name):
    spec = load_spec(DATA / name)
    assert len(spec.channels) == 2
    for number, channel in enumerate(spec.channels, 1):
        assert channel.to_dict() == load_spec(DATA / name, channel=number).to_dict() | {"name": channel.name}
    assert MultiplexerSpec.from_dict(tomllib.loads(gcheb("convert", DATA / name).stdout)) == spec


@pytest.mark.parametrize(
    ("table", "rows", "bands"),
    [
        (COLUMNS, "Isolation,80 dB min,", [(*RX, 80), (*TX, 80)]),
        (COLUMNS, "Isolation,70 dB min,75 dB min", [(*RX, 75), (*TX, 70)]),
        (COLUMNS, "Isolation in Tx band,80 dB,", [(*TX, 80)]),
        (COLUMNS, "Isolation,80 dB @ 1.71-1.785 GHz,70 dB @ 1805-1880 MHz", [(*RX, 80), (*TX, 70)]),
        (BLOCKS, "Isolation,,60 dB min", [(*RX, 60), (*TX, 60)]),
        (BLOCKS, "Isolation,Tx band,60 dB min\n,Rx band,50 dB min", [(*RX, 50), (*TX, 60)]),
        (BLOCKS, "Tx-Rx isolation,1574-1577,40 dB min", [(1574, 1577, 40)]),
        (BLOCKS, "Tx to Rx,,\nAttenuation,1805-1880,60 dB min", [(*TX, 60)]),
    ],
)
def test_a_row_of_isolation_is_between_the_channels(table, rows, bands):
    spec = read_pasted(table + rows).spec
    assert isolation(spec) == bands
    assert (spec.channels, spec.unchecked) == (read_pasted(table).spec.channels, ())


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        (COLUMNS, "Isolation at crossover,40 dB,"),
        (COLUMNS, "Isolation between bands,40 dB,"),
        (COLUMNS, "Isolation,80 dBc,"),
        (COLUMNS, "Isolation in band,80 dB min,90 dB min"),
        (COLUMNS, "Isolation Ant-Tx,60 dB,"),
        (BLOCKS, "Tx to Rx isolation,,60 dB min\nRx to Tx isolation,,50 dB min"),
        (BLOCKS, "General,,\nRejection,1710-1785 & 1805-1880,20 dB min"),
    ],
)
def test_a_row_that_is_not_clear_is_named_as_unchecked(table, rows):
    spec = read_pasted(table + rows).spec
    assert not spec.isolation
    assert all(level in " ".join(unchecked_of(spec)) for level in re.findall(r"\d+ dB", rows))


def test_the_isolation_of_a_triplexer():
    every = read_pasted(TRIPLEXER + "Isolation (dB),50 min,50 min,50 min").spec
    assert len({(band.between, band.low) for band in every.isolation}) == 6
    named = read_pasted(TRIPLEXER + "Isolation Port 1 to Port 3,50 dB,,").spec
    assert {band.between for band in named.isolation} == {("Port 1", "Port 3")}
    assert read_pasted(TRIPLEXER + "Isolation (dB),50 min,40 min,30 min").refusal.row == 4


@pytest.mark.parametrize(
    ("table", "why"),
    [
        (CATALOGUE, ""),
        (TWO_DUPLEXERS, ""),
        (COLUMNS.replace("Rx,Tx", "GSM,DCS"), ""),
        (f"Switched filter bank\n{TRIPLEXER}Isolation (dB),50 min,50 min,50 min", ""),
        (COLUMNS.replace("1805-1880 MHz\nReturn", "1785-1880 MHz\nReturn"), "touch or overlap"),
        (COLUMNS.replace("Passband,1710", "Passband,DC"), "is a low-pass or a high-pass"),
    ],
)
def test_filters_that_are_no_multiplexer_need_a_channel(table, why):
    refusal = read_pasted(table).refusal
    assert refusal.choices and re.search(f"{why}.*choose one with --channel$", str(refusal))


def test_a_junction_says_that_filters_share_a_port():
    spec = read_pasted(COLUMNS.replace("Rx,Tx", "GSM,DCS"), Choices({"junction": "resonator"})).spec
    assert (spec.junction, [each.name for each in spec.channels]) == ("resonator", ["GSM", "DCS"])


def test_each_value_keeps_its_cells_under_flags():
    rows = "Isolation,70 dB min,75 dB min\nPower,10 W,100 W\nPIM,-150 dBc max,-150 dBc max"
    reading = read_pasted(COLUMNS + rows, Choices({"unloaded_q": "3000"}, "GHz"))
    comments = reading.draft.comments()
    assert comments["channels[1].return_loss_db"] == 'C3 "17 dB min"'
    assert comments["channels[1].unchecked[0]"] == 'C6 "100 W"'
    assert comments["isolation[1].attenuation_db"] == 'C5 "75 dB min"'
    assert (reading.spec.isolation[1].attenuation_db, reading.spec.isolation[1].low) == (75, 1.71)
    assert [text[:3] for text in unchecked_of(reading.spec)] == ["PIM", "Rx:", "Tx:"]
    assert {each.row for each in reading.draft.unused} == {6, 7}


def test_a_draft_asks_in_the_channel_and_its_answers_give_the_spec():
    table = BLOCKS.replace("Tx,,", "Rechazo,1600-1650,30 dB min\nTx,,") + "Isolation,,60 dB min"
    reading = read_pasted(table)
    assert reading.spec is None and [each.row for each in reading.draft.unread] == [6]
    answered = re.sub(r"\[\[unread]]\n(?:\w.*\n)+", "", draft_as_toml(reading.draft))
    spec = MultiplexerSpec.from_dict(tomllib.loads(re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", answered)))
    assert [sorted(band.low for band in each.stopbands) for each in spec.channels] == [[1600, 1805], [1710]]
    assert isolation(spec) == [(*RX, 60), (*TX, 60)]
    settled = {(each.row, each.text): each.likely for each in reading.draft.unread}
    on_page = read_pasted(table, Choices(settled=settled)).spec
    assert [set(each.stopbands) for each in on_page.channels] == [set(e.stopbands) for e in spec.channels]


def test_a_missing_key_names_its_channel_and_a_flag_gives_it():
    table = BLOCKS.replace("Return loss,,17 dB min\n", "")
    assert str(read_pasted(table).refusal).startswith('for "Tx", no row gives a return loss')
    spec = read_pasted(table, Choices({"return_loss_db": "20"})).spec
    assert [each.return_loss_db for each in spec.channels] == [20, 20]
