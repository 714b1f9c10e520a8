import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.numerals import COMMA, POINT, UNSURE, USUAL, read_numeral
from gcheb_jax.spec.notation.other_values import parse_complex, parse_ohms, parse_share
from gcheb_jax.spec.notation.values import Setting, parse_frequency, parse_level, read_span, setting_for
from gcheb_jax.spec.notation.vocabulary import TERMINALS, spellings


def span_mhz(text, **setting):
    span = read_span(text, Setting("MHz", **setting))
    return tuple(None if edge is None else float(edge / 10**6) for edge in span)


@pytest.mark.parametrize(
    "text",
    [
        *("1.92 GHz", "1920MHz", "1.92e9 Hz", "1 920 MHz", "1920", "1,92 ghz", "1,920 GHz", "1'920", "1920."),
        *("1\u202f920\xa0MHZ", "１９２０ＭＨｚ", "1920㎒", "1,920.0", "1.920,0", "1,920,000 kHz", "1.92E+03"),
        *(
            "at 1920 MHz",
            "@1.92GHz",
            "1920 (MHz)",
            "1920¹",
            "1920 MHz (2)",
            "1920 MHz*",
            "1920兆赫",
            "1920 MHz.",
        ),
    ],
)
def test_one_frequency_in_many_hands(text):
    assert parse_frequency(text, "MHz") == 1920


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        *(
            (f"1220{sign}1280MHz", (1220, 1280))
            for sign in ("-", "–", "—", "~", "～", " to ", "...", "…", "至")
        ),
        ("1575.42 ± 1.6 MHz", (1573.82, 1577.02)),
        ("1.95 GHz +/- 30 MHz", (1920, 1980)),
        ("900 MHz - 1.2 GHz", (900, 1200)),
        ("1.92-1.98 GHz", (1920, 1980)),
        ("1 920 - 1 980", (1920, 1980)),
        ("from 2110 to 2170", (2110, 2170)),
        ("2110 ≤ f ≤ 2170", (2110, 2170)),
        ("DC to 2175", (None, 2175)),
        ("0-2175", (None, 2175)),
        ("f ≤ 7.25 GHz", (None, 7250)),
        ("1880 > f", (None, 1880)),
        ("1880MHz以下", (None, 1880)),
        ("> 935 MHz", (935, None)),
        ("935 < f", (935, None)),
        ("935 MHz and above", (935, None)),
        ("935 to ∞", (935, None)),
        ("at 2227 MHz", (2227, 2227)),
    ],
)
def test_ranges(text, edges):
    assert span_mhz(text) == edges


def test_offsets_count_from_the_centre():
    centre = Fraction(1950 * 10**6)
    assert span_mhz("fc - 50 MHz", centre=centre) == (1900, 1900)
    assert span_mhz("f0-100 to f0-50", centre=centre) == (1850, 1900)
    assert span_mhz("> Fc+0.1GHz", centre=centre) == (2050, None)


@pytest.mark.parametrize(
    ("text", "edges"),
    [("-3--1.5", (-3, -1.5)), ("<-1.5", (None, -1.5)), ("−2", (-2, -2)), ("+2..inf", (2, None))],
)
def test_prototype_ranges_have_signs(text, edges):
    assert read_span(text, setting_for(None)) == edges


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,920", "thousands or decimals"),
        ("2110,2170", "one number or two"),
        ("880 915", "two numbers"),
        ("1 920 GHz", "not one number"),
        ("1.2.3", "not one number"),
        ("1980-1920", "reversed"),
        ("inf-1920", "reversed"),
        ("1.9 GHz - 2000", "could be in GHz or MHz"),
        ("2.4 ± 50 MHz", "below DC"),
        ("+50 MHz", "offset"),
        ("-50", "negative"),
        ("fc + 50", "centre frequency"),
        ("1e999", "too large"),
        ("DC to ∞", "no edge"),
        # Windows-1252 has no ≤, and leaves one of these in its place.
        ("f = 7.25 GHz", "cannot read"),
        ("? 1880", "cannot read"),
        *(
            (text, "cannot read")
            for text in ("10⁹ Hz", "±50", "2110-", "~2110", "1920 (1)", "2fc", "", "nan")
        ),
    ],
)
def test_doubtful_ranges_are_refused(text, cause):
    with pytest.raises(SpecError, match=cause):
        span_mhz(text)


@pytest.mark.parametrize("text", ["10⁴", "≥ 10⁴", "10⁻¹"])
def test_a_power_of_ten_is_not_ten_with_a_footnote(text):
    with pytest.raises(SpecError, match="cannot read"):
        parse_level(text, "unloaded_q")
    assert [parse_level(each) for each in ("110⁴", "0.10²")] == [110, 0.1]


def test_a_prototype_takes_no_unit():
    assert parse_frequency("-1.5", None) == -1.5
    with pytest.raises(SpecError, match="prototype"):
        parse_frequency("2 GHz", None)


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,920", COMMA, "1.92"),
        ("1,920", POINT, "1920"),
        ("1.920", COMMA, "1920"),
        ("1.920", USUAL, "1.92"),
        ("0,125", UNSURE, "0.125"),
    ],
)
def test_the_decimal_mark_settles_three_digits(text, mark, value):
    assert read_numeral(text, mark) == Fraction(value)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "60 dB min.",
            "≥ 60",
            ">60dBc",
            "-60 dB",
            "大于60 dB",
            "−60",
            "≤ -60 dBc",
            "-60 dB max",
            "-60 dB min",
        ),
        *(
            "min. 60",
            "60,0",
            "60 dB (min)",
            "60²",
            "60 dB (Note 1)",
            "60 dB min (65 typ)",
            "60dB以上",
            "60 dB.",
        ),
    ],
)
def test_one_level_in_many_hands(text):
    assert parse_level(text, "attenuation_db") == parse_level(text) == 60


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("1.5:1 max", "vswr", 1.5),
        ("≤1：1,5", "vswr", 1.5),
        ("±0.05 dB", "ripple_db", 0.1),
        ("≥ -1.5 dB", "insertion_loss_db", 1.5),
        ("≥ 3 000", "unloaded_q", 3000),
    ],
)
def test_other_levels(text, key, value):
    assert parse_level(text, key) == value


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ("60 dB max", "attenuation_db", "needs a minimum"),
        ("1.5 dB min", "insertion_loss_db", "needs a maximum"),
        ("60 dB typ", "attenuation_db", "typical"),
        ("-60 dBm", "attenuation_db", "cannot read"),
        ("45/50", "attenuation_db", "cannot read"),
        ("1.5:1", "return_loss_db", "only a VSWR"),
        ("14 dB", "vswr", "not a level in dB"),
        ("3:2", "vswr", "ratio to 1"),
        ("3,000", "unloaded_q", "thousands or decimals"),
    ],
)
def test_doubtful_levels_are_refused(text, key, cause):
    with pytest.raises(SpecError, match=cause):
        parse_level(text, key)


@given(
    khz=st.lists(st.integers(1, 10**8), min_size=2, max_size=2, unique=True).map(sorted),
    unit=st.sampled_from([("Hz", 3), ("khz", 0), ("MHz", -3), ("GHZ", -6)]),
    sign=st.sampled_from(["-", "–", "~", "～", "to", "..."]),
    space=st.sampled_from(["", " ", "\xa0"]),
)
def test_a_written_range_reads_back_exactly(khz, unit, sign, space):
    low, high = (f"{Decimal(edge).scaleb(unit[1]):f}" for edge in khz)
    span = read_span(space.join([low, sign, high, unit[0]]), Setting())
    assert span == (1000 * khz[0], 1000 * khz[1])


@given(st.floats(-1e30, 1e30))
def test_any_float_reads_back(number):
    assert parse_frequency(repr(number), None) == number


@given(
    st.text()
    | st.lists(st.sampled_from([*spellings(TERMINALS), "1", "2,5", "1.920", " "]), max_size=6).map("".join)
)
def test_any_text_gives_a_value_or_an_error(text):
    for read in (lambda: [parse_level(text)], lambda: span_mhz(text, centre=Fraction(10**9))):
        try:
            assert all(number is None or math.isfinite(number) for number in read())
        except SpecError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize("text", ["0,5%", "0.5 %", "+.5%", "5e-1％", "0,005", "0.005", "0.00_5"])
def test_a_share(text):
    assert parse_share(text) == 0.005


@pytest.mark.parametrize(
    "text", ["75", "75.", "75,0", "75.000", "7.5e1", "75 ohm", "75Ω", "75 \u2126", "7_5"]
)
def test_a_resistance(text):
    assert parse_ohms(text) == 75


@pytest.mark.parametrize(
    ("text", "unit", "values"),
    [
        ("-0.15+0.92j", None, [-0.15 + 0.92j]),
        ("(-0.15-0.92i)", None, [-0.15 - 0.92j]),
        ("±j0.9", None, [0.9j, -0.9j]),
        ("2 140 +/- 9j", "MHz", [2140 + 9j, 2140 - 9j]),
        ("2.01−7e-3j GHz", "MHz", [2010 - 7j]),
    ],
)
def test_a_complex_frequency(text, unit, values):
    assert parse_complex(text, unit) == values


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (parse_share, "1 dB", "as a share"),
        (parse_share, "nan", "as a share"),
        (parse_ohms, "75 MHz", "as a resistance"),
        (parse_ohms, "1,000", "thousands or decimals"),
        (lambda text: parse_complex(text, None), "1±2j MHz", "prototype zeros have none"),
        (lambda text: parse_complex(text, "MHz"), "1±2j miles", "a complex pair is such as"),
    ],
)
def test_other_values_that_are_refused(read, text, cause):
    with pytest.raises(SpecError, match=cause):
        read(text)
