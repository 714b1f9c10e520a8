import copy
import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA

from gcheb_jax import Spec, SpecError, load_spec
from gcheb_jax.reading.files import parse_json
from gcheb_jax.spec.writing import as_toml

SAME = DATA / "tables" / "same.toml"
TOML = SAME.read_text(encoding="utf-8")
KEYS = tomllib.loads(TOML)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    ("name", "text"), [("a.toml", TOML), ("a.txt", TOML), ("a.JSON", json.dumps(KEYS))], ids=str.__len__
)
def test_any_unicode_encoding(tmp_path, encoding, name, text):
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_spec(str(tmp_path / name)) == Spec.from_dict(KEYS)


@pytest.mark.parametrize(
    ("name", "encoding", "label"),
    [("接收带通滤波器", "gbk", "GBK"), ("Filtre de réception", "cp1252", "Windows-1252")],
)
def test_a_code_page_is_read_and_named(tmp_path, caplog, name, encoding, label):
    (tmp_path / "a.toml").write_bytes(f'name = "{name}"\n{TOML}'.encode(encoding))
    assert load_spec(tmp_path / "a.toml").name == name
    assert f"read as {label}" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.toml", b"#" * 1_000_001, "limit of 1 MB"),
        ("a.toml", b" \n", "empty"),
        ("a.toml", b"unit = MHz", "not valid TOML.*line 1"),
        ("a.toml", b"a = " + b"[" * 5000, "nested too deeply"),
        ("a.toml", b"a." * 400_000 + b"a = 1", "nested too deeply"),
        ("a.toml", b"a={" + b"b." * 200 + b"b=1}", "nested too deeply"),
        ("a.toml", b'"=".' + b"b." * 200 + b"b=1", "nested too deeply"),
        ("a.toml", b"[" + b""" "#\\"" .\t'=' .""" * 100 + b"b]", "nested too deeply"),
        ("a.toml", "# é\norder =\xa03".encode(), r"line 2, column 8.* U\+00A0 NO-BREAK SPACE"),
        ("a.txt", "vswr\xa0= 1.2".encode(), "NO-BREAK SPACE"),
        ("a.toml", "unit = “MHz”".encode(), "LEFT DOUBLE QUOTATION MARK"),
        ("a.toml", "unit = MHz # é".encode(), r"column 8\)$"),
        ("a.toml", b"order = 0x" + b"f" * 5000 + b"\n" + TOML.encode(), "order: a value this large"),
        ("a.json", b'{"a": ' + b"[" * 200_000, "nested too deeply"),
        ("a.json", b'{"a": ' + b"1" * 5000 + b"}", "not valid JSON"),
        ("a.json", b"[1]", "one object"),
        ("a.json", b'{"stopbands": [{"at": 1, "at": 2}]}', '"at" is given twice'),
        ("a.json", b"\xff\xfe{", "not valid UTF-16"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1\0\0\0\1", "not a text file"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        ("a.xlsx", b"PK\x03\x04", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SpecError, match=cause):
        load_spec(tmp_path / name)


@pytest.mark.parametrize("name", ["missing.toml", ".", "a\0b"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(SpecError, match="cannot read it"):
        load_spec(tmp_path / name)


def test_many_dots_need_not_be_a_key(tmp_path):
    (tmp_path / "a.toml").write_text(f'name = """\n{"." * 200}"""\n{TOML}', encoding="utf-8")
    assert load_spec(tmp_path / "a.toml").name == "." * 200


def test_one_line_of_json():
    assert parse_json("\ufeff" + json.dumps(KEYS) + "\r\n") == KEYS


def test_values_with_units_need_no_unit_key():
    keys = {
        "passband": "1950 ± 30 mhz",
        "return_loss_db": -20,
        "stopbands": [
            {"from": "DC", "to": "1.88 GHz", "attenuation_db": "≥ 70"},
            {"range": "1890–1910MHz", "attenuation_db": -45},
            {"from": "1.99e9 Hz", "to": "2.025GHz", "attenuation_db": "45 dB min."},
            {"range": "2.11 to 2.17 GHz", "attenuation_db": "-80 dB"},
            {"range": "@2.4GHz", "attenuation_db": 50},
        ],
    }
    before = copy.deepcopy(keys)
    assert Spec.from_dict(keys) == load_spec(SAME)
    assert keys == before


def test_values_are_converted_into_the_unit_key():
    spec = Spec.from_dict(KEYS | {"unit": "mhz", "passband": ["1.92 GHz", 1980], "drift": "±300 kHz"})
    assert (spec.unit, spec.passband, spec.drift) == ("MHz", (1920, 1980), 0.3)


def with_band(**band):
    return {"stopbands": [{"attenuation_db": 50, **band}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"unit": None, "passband": "1920-1980 MHz"}, r"stopbands\[0\].to: 1880 has no frequency unit"),
        ({"unit": None, "passband": None, **with_band(at="2 GHz")}, "prototype"),
        ({"name": "\udcff"}, "name: holds bytes that are not text"),
        ({"unit": "furlongs"}, "unit: unknown unit"),
        ({"passband": "1920"}, "passband: a passband is a range"),
        ({"passband": ["1920", "1950", "1980"]}, "passband: must be two"),
        ({"return_loss_db": True}, "return_loss_db: must be a valid number"),
        ({"drift": "-1 MHz"}, "drift: .*negative"),
        ({"\x1b[2J": 1}, r"\\x1b\[2J: unknown key"),
        (with_band(range="2110-2170", at=2400), "not both"),
        (with_band(range=[2110, 2170]), r"stopbands\[0\].range: must be text"),
        (with_band(rnage="2110-2170"), "did you mean `range`"),
        (with_band(at="2110-2170"), "one frequency"),
    ],
)
def test_bad_values_name_their_key(change, message):
    with pytest.raises(SpecError, match=message):
        Spec.from_dict(KEYS | change)


@given(name=st.text(), low=st.floats(1, 1e12), ratio=st.floats(1.001, 2), level=st.floats(1, 200))
def test_toml_reads_back(name, low, ratio, level):
    band = {"from": 3 * low, "attenuation_db": level}
    spec = Spec.from_dict(
        {"name": name, "unit": "Hz", "passband": [low, low * ratio], "vswr": ratio, "stopbands": [band]}
    )
    assert Spec.from_dict(tomllib.loads(as_toml(spec))) == spec


ANYTHING = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "2 GHz", "DC", "1-2", "inf"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["from", "to", "at", "range", "attenuation_db"]), inner)
    ),
    max_leaves=6,
)


@given(st.dictionaries(st.sampled_from([*Spec.model_fields, "vswr", "ripple_db"]), ANYTHING, max_size=2))
def test_any_keys_give_a_spec_or_an_error(change):
    try:
        spec = Spec.from_dict(KEYS | change)
    except SpecError as error:
        assert ": " in str(error)
    else:
        assert Spec.from_dict(spec.to_dict()) == spec
