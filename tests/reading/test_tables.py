import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA

from gcheb_jax import Spec, SpecError, load_spec
from gcheb_jax.reading.asking import read_table
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.table.cells.delimited import read_delimited
from gcheb_jax.spec.notation.normalize import normalize
from gcheb_jax.spec.text import printable

TABLES = DATA / "tables"
HEAD = "Parameter,Frequency (MHz),Limit\n"
BASE = HEAD + "Passband,1920-1980,\nReturn loss,,20\nRejection,2110-2170,80\n"
WIDE_HEAD = "Item,From (MHz),To (MHz),Min,Typ,Max,Unit\n"
WIDE = WIDE_HEAD + "Return loss,1920,1980,20,23,,dB\n"
BAND = {"from": 2110, "to": 2170, "attenuation_db": 80}
SMALL = {"unit": "MHz", "passband": [1920, 1980], "return_loss_db": 20, "stopbands": [BAND]}


def in_mhz(spec):
    return Spec.from_dict(normalize(spec.to_dict(), "MHz"))


def draft(text):
    return read_table(read_delimited(text), Choices(), [])


def read(text):
    return in_mhz(draft(text).spec())


@pytest.mark.parametrize("name", ["chinese.csv", "columns.csv", "datasheet.csv"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_samples_state_one_spec(tmp_path, name, encoding, line_end):
    text = (TABLES / name).read_text(encoding="utf-8")
    (tmp_path / name).write_bytes(text.replace("\n", line_end).encode(encoding))
    assert in_mhz(load_spec(tmp_path / name)) == load_spec(TABLES / "same.toml")


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", BASE.replace("1920-1980", "1950±30")),
        ("cp1252", BASE.replace("2110-2170", "2110–2170") + "Storage temperature,,85 °C\n"),
        ("cp1252", BASE.replace(",80", ",80\xa0dB")),
        ("gbk", BASE.replace(",80", ",≥80")),
        ("gbk", BASE.replace("1920-1980", "1950±30")),
    ],
)
def test_one_sign_is_enough_to_tell_the_code_page(tmp_path, encoding, text):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert load_spec(tmp_path / "a.csv") == Spec.from_dict(SMALL)


LAYOUTS = {
    "declared delimiter": "sep=;\n" + BASE.replace(",", ";"),
    "tabs, upper case and a margin": "\n\tRX FILTER\n\n"
    + "".join(f"\t{line}\n" for line in BASE.upper().replace(",", "\t").splitlines()),
    "markdown": (
        "| Item | Frequency | Spec |\n"
        "|---|---|---|\n"
        "| Return loss | 1.92-1.98 GHz | 20 |\n"
        "| Isolation | 2110-2170 MHz | 80 |"
    ),
    "negative level in Max": WIDE_HEAD + "S11,1920,1980,,,-20,dB\nRejection,2110,2170,,-85,-80,dBc\n",
    "Min and Max both": WIDE + "Rejection,2110,2170,80,85,90,dB\n",
    "dashes for nothing": WIDE + "Rejection,2110,2170,80,—,-,dB\n",
    "range in From": WIDE + "Rejection,2110-2170,,80,,,dB\n",
    "header in two rows": (
        "Parameter,Frequency (MHz),,Specification,,,Unit\n"
        ",Start,Stop,Min.,Typ.,Max.,\n"
        "Return loss,1920,1980,20,22,,dB\n"
        "Rejection,2110,2170,80,90,,dB\n"
    ),
    "units under the header": (
        "Item,Start,Stop,Limit\n,MHz,MHz,dB\nReturn loss,1920,1980,20\nStopband,2110,2170,80\n"
    ),
    "unit column": (
        "Item,Frequency,Unit,Limit,Unit\nReturn loss,1.92-1.98,GHz,20,dB\nRejection,2110-2170,MHz,80,dB\n"
    ),
    "edges called min and max": (
        "Name,Min frequency [MHz],Max frequency [MHz],Level [dB]\nRL,1920,1980,20\nRejection,2110,2170,80\n"
    ),
    "Min (MHz) and Max (MHz)": (
        "Name,Min (MHz),Max (MHz),Limit (dB)\nRL,1920,1980,20\nRejection,2110,2170,80\n"
    ),
    "names under Requirement": BASE.replace("Parameter", "Requirement"),
    "names under nothing": BASE.replace("Parameter", ""),
    "columns in another order": (
        "Limit,Frequency/MHz,Item\n20,1920-1980,Return loss\n80,2110-2170,Rejection\n"
    ),
    "centre and bandwidth": HEAD
    + "Center frequency,1950,\nBandwidth,,≥ 60 MHz\n"
    + "Return loss,In passband,20\nRejection,fc+160 to fc+220,80\n",
    "conditions": (
        "Parameter,Conditions,Min,Typ,Max,Unit\n"
        "Centre frequency,,,1950,,MHz\n"
        "Bandwidth,,60,65,,MHz\n"
        "Return loss,25 °C,20,,,dB\n"
        "Attenuation,2110-2170 MHz,80,,,dB\n"
    ),
    "passband in Min and Max": (
        "Parameter,Frequency (MHz),Min,Max,Unit\n"
        "Passband,,1920,1980,MHz\n"
        "Return loss,,20,,dB\n"
        "Rejection,2110-2170,80,,dB\n"
    ),
    "frequency in the name": (
        "Parameter,Value\n"
        "Passband (MHz),1920-1980\n"
        "Return loss (50 ohm),20 dB\n"
        "Rejection @ 2110-2170 MHz,80 dB\n"
    ),
    "frequency in the limit": (
        "序号,项目,技术指标,备注\n"
        "1,中心频率,1950MHz,\n"
        "2,带宽,±30MHz,\n"
        "3,回波损耗,≥20dB,\n"
        "4,带外抑制,≥80dB@2110～2170MHz,常温\n"
    ),
    "Chinese edges": (
        "指标名称,起始频率(MHz),终止频率(MHz),最小值,最大值,单位\n"
        "回波损耗,1920,1980,20,,dB\n"
        "阻带,2110,2170,80,,dB\n"
    ),
    "sections": (
        "Parameter,,Frequency (MHz),Min,Max\n"
        "Pass Band,Return loss,1920-1980,20,\n"
        "Stop Band,Insertion loss,2110-2170,80,\n"
        ",VSWR,2110-2170,,20\n"
    ),
    "heading row": HEAD + "Return loss,1920-1980,20\nRejection,,\n,2110-2170,80\n",
    "repeated header": HEAD + "Return loss,1920-1980,20\nItem,Frequency (GHz),Min\nRejection,2.11-2.17,80\n",
    "footnotes": HEAD
    + "Return loss (1),1920-1980,20*\nRejection²,2110-2170,80¹\n1. Rejection is relative to the passband.\n",
    "thousands beside decimals": HEAD + 'Return loss,"1,920 - 1,980",20.0\nRejection,"2,110 - 2,170",80\n',
    "German thousands": (
        "Item;From (MHz);To (MHz);Min\nReturn loss;1.920;1.980;20,0\nRejection;2.110;2.170;80\n"
    ),
    "three decimals in GHz": (
        "Item;From (GHz);To (GHz);Min\nReturn loss;1,920;1,980;20\nRejection;2,110;2,170;80\n"
    ),
    "a mask with labels": (
        "Band,Frequency (MHz),Attenuation (dB)\nReturn loss,1920-1980,20\nTx,2110-2170,80\n"
    ),
    "relative to the centre": BASE.replace("Rejection", "Rejection relative to fc"),
    "unit in another column's title": HEAD + "Centre,,1950\nBW,,60\nRL,,20\nRejection,2110-2170,80\n",
    "a match at a temperature": BASE.replace("Return loss", "Return loss at any temperature"),
    "an equal VSWR": BASE + "VSWR,,1.23:1 max\n",
    "a looser ripple": BASE + "Passband ripple,1920-1980,0.5 dB max\n",
    "a looser port": BASE + "Output return loss,,18\n",
}


RELATIVE = {"stopbands": [BAND | {"relative": True}]}
BEYOND_THE_MASK = {
    **dict.fromkeys(["negative level in Max", "footnotes", "relative to the centre"], RELATIVE),
    "sections": {"unchecked": ["Stop Band VSWR, 2110-2170 MHz: max 20"]},
    "a looser ripple": {"passband_limits": [{"flatness_db": 0.5}]},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    assert read(LAYOUTS[name]) == Spec.from_dict(SMALL | BEYOND_THE_MASK.get(name, {}))


@pytest.mark.parametrize(
    ("text", "bands"),
    [
        (
            WIDE + "Rejection,,1880,70,,,dB\n,2110,,80,,,dB\n",
            [{"to": 1880, "attenuation_db": 70}, {"from": 2110, "attenuation_db": 80}],
        ),
        (WIDE + "Rejection,@2400,,50,,,dB\n", [{"at": 2400, "attenuation_db": 50}]),
        (
            BASE + ",DC-1880 & 2400,50\n",
            [BAND, {"to": 1880, "attenuation_db": 50}, {"at": 2400, "attenuation_db": 50}],
        ),
        (
            BASE + ',"<1880\n2400","70\n50"\n',
            [BAND, {"to": 1880, "attenuation_db": 70}, {"at": 2400, "attenuation_db": 50}],
        ),
        (BASE + "Rejection above 2.5 GHz,,30\n", [BAND, {"from": 2500, "attenuation_db": 30}]),
        (
            WIDE.replace(" (MHz)", "").replace("1980", "1980 MHz")
            + "Rejection,2110 MHz,2170,80\nItem,Frequency,Min\n"
            + 'Rejection,"2.4, 4.8 GHz",30',
            [BAND, {"at": 2400, "attenuation_db": 30}, {"at": 4800, "attenuation_db": 30}],
        ),
    ],
    ids=range(6),
)
def test_stopbands(text, bands):
    assert read(text) == Spec.from_dict(SMALL | {"stopbands": bands})


@pytest.mark.parametrize("name", ["电压驻波比", "Voltage standing wave ratio", "V.S.W.R."])
def test_a_vswr_by_its_full_name(name):
    assert draft(BASE.replace("Return loss,,20", f"{name},,1.3")).keys["vswr"] == 1.3


def test_loss_q_and_vswr():
    text = WIDE_HEAD + (
        "VSWR,1920,1980,,1.3,1.5,:1\n"
        "Insertion loss,1920,1980,,0.9,1.2,dB\n"
        "Q,,,3000,,,\n"
        "Rejection,2110,2170,80,,,dB\n"
    )
    expected = SMALL | {"return_loss_db": None, "vswr": 1.5, "insertion_loss_db": 1.2, "unloaded_q": 3000}
    assert read(text) == Spec.from_dict(expected)


@pytest.mark.parametrize(
    ("row", "unchecked"),
    [
        ("Impedance,,50 Ω", None),
        ("Colour,,grey", None),
        ("Insertion loss,,1.0 dB typ", None),
        ("Loaded Q,,32", None),
        ("Delivery Q3,,2025", None),
        ("Rejection,2400,50 typ.", None),
        ("Rejection (typical),2400,50", None),
        ("Power handling,1920-1980,50 W", "Power handling, 1920-1980 MHz: 50 W"),
        ("PIM,2110-2170,-150 dBc", "PIM, 2110-2170 MHz: -150 dBc"),
        ("3 dB bandwidth,,400 MHz", "3 dB bandwidth: 400 MHz"),
        ("Ripple over any 5 MHz,,0.01", "Ripple over any 5 MHz: 0.01"),
        ("Stopband return loss,2110-2170,1", "Stopband return loss, 2110-2170 MHz: 1"),
        ("Harmonics,,60 dBc", "Harmonics: 60 dBc"),
        ("Group delay,,20", "Group delay: 20"),
        ("Return loss,1930-1970,25", "Return loss, 1930-1970 MHz: 25"),
    ],
)
def test_other_rows_are_listed_and_requirements_named(row, unchecked):
    found = draft(BASE + row)
    assert found.spec() == Spec.from_dict(SMALL | {"unchecked": unchecked})
    (note,) = found.notes
    assert str(note).startswith("row 5: not used") and row.split(",")[0] in note.text


SPOTS = [{"at": 1900, "attenuation_db": 40}, {"at": 2000, "attenuation_db": 40}]


@pytest.mark.parametrize(
    ("row", "keys"),
    [
        ("Group delay ripple,1920-1980,20 ns", {"passband_limits": [{"delay_variation_ns": 20}]}),
        ("Ripple,,0.01", {"passband_limits": [{"flatness_db": 0.01}]}),
        ("Insertion loss,1950,1.0", {"passband_limits": [{"at": 1950, "insertion_loss_db": 1}]}),
        (
            "Insertion loss,1900-2000,3",
            {"insertion_loss_db": 3, "passband_limits": [{"range": "1900-2000", "insertion_loss_db": 3}]},
        ),
        ("Rejection,fc ± 50 MHz,40", {"stopbands": [BAND, *SPOTS]}),
        ("Rejection,1950 ± 50,40", {"stopbands": [BAND, *SPOTS]}),
        ("Centre,1950,\nRejection at offset,50,40", {"stopbands": [BAND, *SPOTS]}),
        ("40 dB bandwidth,,100 MHz", {"stopbands": [BAND, *(spot | {"relative": True} for spot in SPOTS)]}),
        ("Rejection,,\nGPS band,1575,≥ 40 dB", {"stopbands": [BAND, {"at": 1575, "attenuation_db": 40}]}),
        ("Rejection GPS 1575 MHz,,40", {"stopbands": [BAND, {"at": 1575, "attenuation_db": 40}]}),
        ("Rejection required at 1575 MHz,,40", {"stopbands": [BAND, {"at": 1575, "attenuation_db": 40}]}),
    ],
)
def test_rows_beyond_a_plain_mask(row, keys):
    assert read(BASE + row) == Spec.from_dict(SMALL | keys)


def test_a_ripple_that_is_the_match_is_a_flatness_too_once_there_is_loss():
    text = BASE.replace("Return loss,,20", "Ripple,,0.1")
    assert read(text) == Spec.from_dict(SMALL | {"return_loss_db": None, "ripple_db": 0.1})
    assert read(text + "Unloaded Q,,3000").to_dict()["passband_limits"] == [{"flatness_db": 0.1}]


def test_a_row_above_the_header_counts():
    assert read("Rejection,2400 MHz,50 dB\n" + BASE).stopbands[0].at == 2400


REFUSED = [
    (BASE.replace(" (MHz)", ""), "row 2: .*no frequency unit"),
    (BASE + ',"2,400",50', "row 5: .*thousands or decimals"),
    (BASE + ',"900, 2.4 GHz",50', "row 5: .*could be in GHz or MHz"),
    (BASE + ",2.4,50,GHz", "row 5: .*could be in GHz or MHz"),
    ("Item,,Frequency (MHz),Min\nRL,,1920-1980,20\nRejection,2110,2170,80", "row 3: .*under no column title"),
    (BASE + ",2,400,50", "row 5: .*under no column title"),
    ("Item;From (MHz);To (MHz);Min\nReturn loss;1.920;1.980;20\n", "row 2: .*thousands or decimals"),
    (BASE + "GPS band,1575,40", "row 5: .*looks like a demand for rejection"),
    (BASE + "Gain,2400-2500,≥ 6 dB", "row 5: .*under another name"),
    (BASE + "Stopband,,\nReflexion,2400-2500,≥ 6 dB", "row 6: .*under another name"),
    (BASE + "Insertion loss throughout 1950 MHz,,1 dB max", 'row 5: "throughout" is not known'),
    (BASE + "Rejection from,2400,50", "row 5: .*suggests a range"),
    (BASE + "Rejection (до),1800,50", "row 5: .*suggests a range"),
    (BASE + "Rejection BIS 1800 MHz,,50", "row 5: .*suggests a range"),
    (BASE + "Unloaded Q,,10⁴", r'row 5: cannot read "10\^4"'),
    (BASE + "Rejection,2400,≥ 10² dB", "row 5: "),
    (BASE + "Rejection,2×10³,50", "row 5: cannot read"),
    (BASE + "Attenuation,,\nGain,2400-2500,≥ 6 dB", "row 6: .*under another name"),
    (BASE + "Attenuation,,\n方向性,2400-2500,20", "row 6: .*under another name"),
    (BASE + "Gain,2400-2500,≥ 40 dB", "row 5: .*under another name"),
    (BASE + "GPS band,1575,≥ 12 dB", "row 5: .*under another name"),
    (BASE + "Passband,1925-1975,", "row 2: .*one of two passbands"),
    # The name below has no row beneath it, and so does not stand midway.
    (BASE.replace("Rejection", ",2400-2500,10 dB min\nRejection"), "row 4: .*apart from the passband"),
    (BASE + "Also 60 dB at 2400 MHz", "row 5: .*looks like"),
    (BASE + "Impedance,,50\n,2400,50 dB", "row 6: .*looks like"),
    (WIDE + "Rejection,2110,2170,,85,,dB", "row 3: .*only a typical value"),
    (WIDE_HEAD + "Return loss,1920,1980,,20,,dB\nRejection,2110,2170,80,,,dB", "row 2: .*typical"),
    (WIDE + "Rejection,2110,2170,,,80,dB", "row 3: .*needs a minimum"),
    (WIDE + "Rejection,2110,2170,-80,,,dBm", 'row 3: "dBm" is not a unit'),
    (WIDE + "Rejection,2.11,2.17,80,,,GHz", "row 3: .*could be in GHz or MHz"),
    (WIDE + "Rejection,2170,2110,80,,,dB", "row 3: .*reversed"),
    (BASE + ",2400,", "row 5: .*no limit"),
    (BASE + ",,50", "row 5: .*no frequency"),
    (BASE + ",1900-1930,50", "row 5: .*overlaps the passband"),
    (BASE + ",2400,500", "row 5: .*limit of 200"),
    (BASE + ",01-Feb,50", "row 5: cannot read"),
    (BASE + ',"2400,50\n,2500,50', "row 5: a quotation mark"),
    (BASE + "VSWR,,1.5", "row 3: .*20 dB, and row 5 for 13.98 dB"),
    (BASE + "Return loss,1700-1800,25", "row 5: .*apart from the passband in row 2"),
    (BASE + "Passband,2110-2170,", "row 5: .*one passband"),
    (BASE + "Centre frequency,2140,", "row 2: .*does not hold the centre"),
    (BASE + "Rejection at offset,100,40", "row 5: .*offset"),
    (BASE + "Rejection at fc ±,100,40", "row 5: .*offset"),
    (BASE + "Rejection above,2500,40", "row 5: .*suggests a range"),
    (BASE.replace("Frequency", "Frequency offset"), "row 2: .*offset"),
    ("Item,Frequency (MHz),Min,Max,Min,Max\n", "row 1: .*could each be the Min column"),
    (BASE.replace("Frequency", "Δf"), "row 2: .*offset"),
    (HEAD + "Bandwidth,60,\n", "row 2: .*needs a centre frequency"),
    (HEAD + "Return loss,1920-1980,20\n", "no row gives a stopband"),
    (HEAD, "no row gives the passband"),
    ("a,b\n1,2\n", "no table header"),
    (BASE + "a,b\n" * 2000, "limit of 2000 rows"),
    (BASE + "".join(f",{2400 + step},50\n" for step in range(200)), "limit of 200"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_doubt_is_refused_with_its_row(text, message):
    with pytest.raises(SpecError, match=message) as refusal:
        read(text)
    assert not message.startswith("row") or message.startswith(f"row {refusal.value.row}:")


def test_load_spec_logs_rows_that_are_not_used(tmp_path, caplog):
    (tmp_path / "a.csv").write_text(BASE + "Impedance,,50\n")
    load_spec(tmp_path / "a.csv")
    assert caplog.messages == ['row 5: not used: "Impedance | 50"']


@given(
    edges=st.lists(st.integers(1, 10**6), min_size=6, max_size=6, unique=True).map(sorted),
    level=st.integers(1, 200),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    order=st.permutations(range(4)),
)
def test_a_written_table_reads_back(edges, level, delimiter, mark, order):
    a, b, c, d, e, f = (edge / 100 for edge in edges)
    rows = [
        ["Item", "From (MHz)", "To (MHz)", "Min"],
        ["Return loss", c, d, 20],
        ["Rejection", a, b, level],
        ["", e, f, -level],
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [str(row[i]).replace(".", mark) for i in order] for row in rows
    )
    bands = [{"from": low, "to": high, "attenuation_db": level} for low, high in ((a, b), (e, f))]
    assert read(text.getvalue()) == Spec.from_dict(SMALL | {"passband": [c, d], "stopbands": bands})


CELLS = sorted({cell for text in LAYOUTS.values() for line in text.splitlines() for cell in line.split(",")})


@given(st.sampled_from(list(LAYOUTS.values())), st.data())
def test_any_change_gives_a_spec_or_an_error(text, data):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(data.draw(st.integers(1, 3))):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(CELLS) | st.text())
    try:
        assert read("\n".join(map(",".join, rows))).stopbands
    except SpecError as error:
        assert all(line == printable(line) for line in str(error).split("\n  "))
