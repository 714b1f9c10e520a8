from support import DATA

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.reading.table.sheet import Cell

TABLE = "Item\tFrequency (MHz)\tLimit\nReturn loss\t1920-1980\t20\nRejection\t2110-2170\t80\nPower\t\t5 W\n"


def test_a_reading_keeps_the_grid_the_sources_and_the_unused_rows():
    grid, draft, spec, refusal, _ = read_pasted(TABLE)
    assert (spec.passband, refusal) == ((1920, 1980), None)
    assert grid.lines[2].cells == {0: "Rejection", 1: "2110-2170", 2: "80"}
    assert {path: [cell.address for cell in cells] for path, cells in draft.sources.items()} == {
        "passband": ["B2"],
        "return_loss_db": ["C2"],
        "stopbands[0].from": ["B3"],
        "stopbands[0].to": ["B3"],
        "stopbands[0].attenuation_db": ["C3"],
        "unchecked[0]": ["C4"],
    }
    assert draft.unused == [(4, "a spec has no place for it", "Power | 5 W")]


def test_a_refusal_carries_its_row_and_the_grid():
    for row in ("Rejection\tsoon\t40", "Rejection\t1900-1930\t40"):  # the reader's, and the model's
        reading = read_pasted(TABLE + row)
        assert (reading.spec, reading.refusal.row, len(reading.grid.lines)) == (None, 5, 5)
        assert read_pasted(TABLE + row, Choices(ignored_rows=("5",))).spec == read_pasted(TABLE).spec


def test_edits_change_clear_and_add_cells():
    edits = [Cell(3, 2, "70"), Cell(4, 0, ""), Cell(4, 2, ""), Cell(6, 2, "50"), Cell(6, 1, "2400")]
    spec = read_pasted(TABLE, edits=edits).spec
    assert [(band.low, band.attenuation_db) for band in spec.stopbands] == [(2110, 70), (2400, 50)]
    assert not spec.unchecked


def test_a_duplexer_lists_its_channels_and_each_row_of_the_other():
    content = (DATA / "vendor-tables" / "passband-flag-duplexer.csv").read_bytes()
    assert [channel.name for channel in read_pasted(content).spec.channels] == ["Rx", "Tx"]
    assert [unused.row for unused in read_pasted(content, Choices(channel="Rx")).draft.unused] == [
        8,
        9,
        10,
        11,
        12,
    ]


def test_a_workbook_toml_and_flags():
    assert read_pasted((DATA / "vendor-tables" / "merged-item-header.xlsx").read_bytes()).spec.passband == (
        2420,
        2520,
    )
    reading = read_pasted((DATA / "tables" / "same.toml").read_text(), Choices({"unloaded_q": "3000"}))
    assert (reading.grid, reading.spec.unloaded_q) == (None, 3000)
    assert "empty" in str(read_pasted("").refusal)
