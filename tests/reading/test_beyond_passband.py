"""Limits that a table sets between the passband and the stopbands are checked, or else named."""

import pytest

from gcheb_jax import design, synthesize
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.verdict.judged_filter import map_of
from references.inversion import figures

BASE = """Parameter,Frequency (MHz),Min,Max
Centre frequency,1000,,
Return loss,990-1010,18,
Rejection,DC-960,40,
Rejection,1050-2000,40,
"""
LOW_PASS = "Parameter,Frequency (MHz),Min,Max\nReturn loss,DC-100,18,\nRejection,150-500,40,\n"
HIGH_PASS = "Parameter,Frequency (MHz),Min,Max\nReturn loss,>100,18,\nRejection,DC-60,40,\n"


def read(text, **flags):
    reading = read_pasted(text, Choices(flags))
    assert reading.spec, reading.refusal
    return reading.spec


def limits(spec):
    return spec.to_dict().get("passband_limits", [])


def over(low, high, **levels):
    return {"from": low, "to": high, **levels}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1 dB bandwidth,,26,", [over(987, 1013, flatness_db=1)]),
        ("3 dB bandwidth,,30,", [over(985, 1015, flatness_db=3)]),
        ("3 dB bandwidth,,10,", [over(995, 1005, flatness_db=3)]),
        ("3 dB passband,980-1015,,", [over(980, 1015, flatness_db=3)]),
        (
            "3 dB passband,980-1010 & 990-1015,,",
            [over(980, 1010, flatness_db=3), over(990, 1015, flatness_db=3)],
        ),
        ("Bandwidth (loss < 3 dB),,30,", [over(985, 1015, flatness_db=3, insertion_loss_db=3)]),
        ("Lower 3 dB edge,,,984", [over(984, 1010, flatness_db=3)]),
        ("Upper 3 dB edge,,1017,", [over(990, 1017, flatness_db=3)]),
        ("Lower 1 dB edge,,,987\nUpper 1 dB edge,,1014,", [over(987, 1014, flatness_db=1)]),
        ("Ripple,985-1015,,2", [over(985, 1015, flatness_db=2)]),
        ("Insertion loss,1020,,4", [over(1020, 1020, insertion_loss_db=4)]),
        ("Group delay,985-1015,,90 ns", [over(985, 1015, group_delay_ns=90)]),
        # A relative loss counts from the least, which its own range does not hold.
        ("Relative attenuation,1010-1015,,3", [over(990, 1015, flatness_db=3)]),
        ("Relative attenuation,1006-1010,,1", [over(1000, 1010, flatness_db=1)]),
    ],
)
def test_a_limit_is_checked_where_the_table_puts_it(rows, expected):
    spec = read(BASE + rows)
    assert (spec.passband, limits(spec), spec.unchecked) == ((990, 1010), expected, ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LOW_PASS + "3 dB passband,DC-115,,", {"to": 115, "flatness_db": 3}),
        (LOW_PASS + "Relative attenuation,70-90,,1", {"to": 90, "flatness_db": 1}),
        (HIGH_PASS + "3 dB passband,>85,,", {"from": 85, "flatness_db": 3}),
    ],
)
def test_a_filter_with_one_edge(text, expected):
    assert limits(read(text)) == [expected]


@pytest.mark.parametrize(
    ("row", "flags"),
    [
        ("3 dB bandwidth,,90,", {}),  # into a stopband
        ("3 dB bandwidth,,80,", {}),  # touches one
        ("3 dB bandwidth,,70,", {"drift": "3"}),
        ("3 dB bandwidth,,30,", {"stopbands": ["1014-1100:20"]}),
        ("3 dB passband,980-1045,,", {"symmetric": True}),
        ("3 dB passband,>980,,", {}),
        ("3 dB bandwidth,28-32,,", {}),  # a tolerance on the width
        ("3 dB bandwidth,,,980-1020", {}),
        ("Maximum 3 dB bandwidth,30,,", {}),
        ("3 dB bandwidth (max),30,,", {}),
        ("3 dB bandwidth not more than,30,,", {}),
        ("Maximum 1 dB bandwidth,30,,", {}),
        ("1 dB bandwidth (max),30,,", {}),
        ("1 dB bandwidth,,,985-1015", {}),
        ("Lower 3 dB edge,984,,", {}),
        ("Lower 3 dB edge,,975,", {}),
        ("Lower 3 dB edge,,,see figure 2", {}),
        ("Insertion loss,1100,,4", {}),
    ],
)
def test_what_cannot_be_checked_is_named(row, flags):
    spec = read(BASE + row, **flags)
    assert not limits(spec) and len(spec.unchecked) == 1 and spec.unchecked[0].startswith(row.split(",")[0])


@pytest.mark.parametrize(
    "row",
    ["3 dB bandwidth,,30,", "Ripple,985-1015,,2", "Flatness,985-1015,,2", "Relative attenuation,1015,,3"],
)
def test_a_flag_for_the_passband_does_not_drop_a_wider_limit_in_silence(row):
    spec = read(BASE + row, flatness_db=["0.5"])
    assert limits(spec) == [{"flatness_db": 0.5}] and len(spec.unchecked) == 1


def test_a_wider_loss_is_the_loss_of_the_passband_too():
    text = BASE + "Insertion loss,985-1015,,3"
    spec = read(text)
    assert (spec.insertion_loss_db, limits(spec)) == (3, [over(985, 1015, insertion_loss_db=3)])
    spec = read(text, insertion_loss_db="4")
    assert (spec.insertion_loss_db, limits(spec), len(spec.unchecked)) == (4, [], 1)


def test_a_limit_that_reaches_a_stopband_is_cut_to_the_passband():
    spec = read(BASE + "Ripple,950-1015,,2")
    assert limits(spec) == [{"flatness_db": 2}]
    assert spec.unchecked == ("Ripple, 950-1015 MHz: max 2 (outside the passband)",)


@pytest.mark.parametrize("where", ["over BW3", "(BW1)", "between the -3dB points", "in the 3-dB band"])
def test_a_limit_over_the_filters_own_width_is_named_however_that_is_written(where):
    spec = read(BASE + f"1 dB bandwidth,,26,\nGroup delay {where},,,90 ns")
    assert spec.unchecked == (f"Group delay {where}: max 90 ns (outside the passband)",)


def test_of_an_edge_with_two_bounds_the_other_is_named():
    spec = read(BASE + "Lower 3 dB edge,,975,984")
    assert (limits(spec), spec.unchecked) == ([over(984, 1010, flatness_db=3)], ("Lower 3 dB edge: min 975",))


def test_an_edge_holds_at_every_temperature():
    spec = read(
        "Parameter,Frequency (MHz),Limit at 25 °C,Limit at 85 °C\n"
        "Return loss,990-1010,18,18\nRejection,1050-2000,40,40\nUpper 3 dB edge,,≥ 1014 MHz,≥ 1018 MHz\n"
    )
    assert over(990, 1018, flatness_db=3) in limits(spec)


def test_a_range_that_moves_with_temperature_holds_on_both_sides():
    spec = read(
        "Parameter,Frequency (MHz),Limit at 25 °C,Limit at 85 °C\nReturn loss,990-1010,18,18\n"
        "1 dB passband,,985-1012,988-1014\n40 dB bandwidth,,960-1030,970-1045\n"
    )
    assert limits(spec) == [over(985, 1014, flatness_db=1)]
    assert [band["at"] for band in spec.to_dict()["stopbands"]] == [970, 1030]


def test_a_wide_band_does_not_stand_for_the_match():
    text = BASE.replace("Return loss,990-1010,18", "Passband,990-1010,") + "3 dB bandwidth,,30,"
    assert "no row gives a return loss" in str(read_pasted(text).refusal)


def test_the_design_keeps_the_3_db_bandwidth():
    spec = read(BASE + "3 dB bandwidth,,34,")

    def by_inversion(designed_to):
        found = design(designed_to)
        return figures(spec, synthesize(found).matrix, map_of(found)[:2])

    assert by_inversion(read(BASE)).limits[0, "flatness_db"] > 4
    assert by_inversion(spec).least_slack > -1e-6


def test_a_deep_bandwidth_that_may_be_the_least_is_named():
    assert "10 dB bandwidth" in read(BASE + "10 dB bandwidth,,975-1025,").unchecked[-1]
    assert not read(BASE + "10 dB bandwidth,,,975-1025").unchecked
