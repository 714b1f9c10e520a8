"""Several passbands are one filter's only where that is sure, and each limit goes to its own."""

import pytest

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.spec.mask import stated_passbands

HEADER = "Parameter,Frequency (MHz),Limit,Notes\n"
TITLE = "Dual-band filter,,\n"
LIMITS = "VSWR,,1.5\nRejection,130-180,30\n"
BOTH = "Passband,100-110 & 200-210,\n"
LOWER, UPPER = (100, 110), (200, 210)


def table(first, second, rest=LIMITS):
    return f"{HEADER}{first},100-110,\n{second},200-210,\n{rest}"


TWO_FILTERS = {
    "options": table("Passband (option A)", "Passband (option B)"),
    "part numbers": table("Passband BPF-105", "Passband BPF-205"),
    "connectors": table("Passband J1-J2", "Passband J1-J3"),
    "states": table("Passband state 1", "Passband state 2"),
    "channels": table("Passband CH01", "Passband CH02"),
    "models": table("Model X100,,\nPassband", "Model X200,,\nPassband"),
    "low-pass and high-pass": table("Low pass,,\nPassband", "High pass,,\nPassband"),
    "S-parameters": f"{HEADER}Insertion loss S21,100-110,2\nInsertion loss S31,200-210,2\n{LIMITS}",
    "ports in remarks": f"{HEADER}Passband,100-110,,ANT-LB\nPassband,200-210,,ANT-HB\n{LIMITS}",
    "alternatives": f"{HEADER}Passband,100-110 or 200-210,\n{LIMITS}",
    "three ports": f"{HEADER}{BOTH}{LIMITS}Number of ports,,3",
    "rejections by band": table(
        "Passband 1",
        "Passband 2",
        "VSWR,,1.5\nBand 1 rejection,DC-80 & 130-150,30\nBand 2 rejection,160-180 & 230-300,30",
    ),
    "rejections by channel": (
        f"{HEADER}{BOTH}VSWR,,1.5\nTx rejection,DC-80 & 130-150,30\nRx rejection,160-180 & 230-300,30"
    ),
    "rejections first": table(
        "Rejection,DC-80 & 130-150,30\nPassband", "Rejection,160-180 & 230-300,30\nPassband", "VSWR,,1.5"
    ),
}


@pytest.mark.parametrize("title", ["", TITLE], ids=["untitled", "called dual-band"])
@pytest.mark.parametrize("name", TWO_FILTERS)
def test_two_filters_are_not_read_as_one(title, name):
    assert read_pasted(title + TWO_FILTERS[name]).spec is None


def test_a_match_elsewhere_is_no_second_passband():
    assert read_pasted(table("Passband", "VSWR", LIMITS).replace("200-210,", "200-210,2")).refusal.row == 3


@pytest.mark.parametrize(
    "names", [("1", "2"), ("L2", "L1"), ("n77", "n78"), ("Galileo", "Iridium"), ("(low band)", "(high band)")]
)
def test_a_limit_goes_to_the_passband_that_it_is_named_after(names):
    losses = "".join(f"Insertion loss {name},,{level} dB max\n" for level, name in enumerate(names, 1))
    spec = read_pasted(TITLE + table(*(f"Passband {name}" for name in names), LIMITS + losses)).spec
    limits = [((each.from_, each.to), each.insertion_loss_db) for each in spec.passband_limits]
    assert limits == [(LOWER, 1), (UPPER, 2)]


def test_the_mid_band_of_three_is_a_passband_and_not_a_centre():
    rows = (
        "Passband,100-110 & 200-210 & 300-310,\nRejection,230-280,30\nInsertion loss (mid band),,2 dB max\n"
    )
    (limit,) = read_pasted(HEADER + rows + LIMITS).spec.passband_limits
    assert (limit.from_, limit.to) == UPPER


@pytest.mark.parametrize(
    "row",
    [
        "Insertion loss at high temperature,,1 dB max",
        "Insertion loss (low power),,1 dB max",
        "Insertion loss,,1 dB max,upper limit",
        "Insertion loss,,1 dB max,end of life",
        "Insertion loss,,1 dB max,2",
    ],
)
def test_a_condition_names_no_passband(row):
    assert read_pasted(table("Passband 1", "Passband 2", LIMITS + row)).spec.insertion_loss_db == 1


def test_a_repeated_passband_says_that_two_headings_are_one_filter():
    text = table("Low band,,\nPassband", "High band,,\nPassband")
    assert read_pasted(text).refusal.choices == ("Low band", "High band")
    spec = read_pasted(text, Choices({"passbands": ["100-110MHz", "200-210MHz"]})).spec
    assert stated_passbands(spec) == [LOWER, UPPER]


def test_an_answer_says_that_unknown_names_are_one_filter():
    text = table("Passband Alpha", "Passband Beta")
    settled = {(each.row, each.text): each.likely for each in read_pasted(text).draft.unread}
    assert stated_passbands(read_pasted(text, Choices(settled=settled)).spec) == [LOWER, UPPER]
