"""A table that cannot be read whole becomes a draft, and one answer for each unread row makes it a spec."""

import random
import re
import shlex
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, gcheb

from gcheb_jax import Spec, SpecError, load_spec
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft_file import draft_as_toml
from gcheb_jax.reading.pasted import read_pasted
from gcheb_jax.reading.unread import Meaning
from gcheb_jax.spec.mask import return_losses_db, stated_passbands
from gcheb_jax.spec.notation.normalize import normalize

TABLES = DATA / "more-tables"
CHANNELS = {"channels-one-a-line": "1", "duplexer-channel-subcolumn": "PATH A"}
ASKED = ("bullets-with-symbols", "rejection-bandwidth-as-edges")
BAD_CELLS = """Item,Frequency (MHz),Limit
Passband,1920-1980,
Return loss,,20
Rejection,1805-188O,70
Rejection,2110-2170,80
Rejection,see plot,30
Sperrbereich,2400-2500,60
"""
SMALL = {"unit": "MHz", "passband": [1920, 1980], "return_loss_db": 20, "insertion_loss_db": 1.5}
SMALL |= {"stopbands": [{"from": 2110, "to": 2170, "attenuation_db": 80}]}
FOREIGN = {
    "German": "Größe;Frequenz (MHz);Grenzwert (dB)\nDurchlassbereich;1920 bis 1980;\n"
    "Rückflussdämpfung;;≥ 20\nEinfügedämpfung;;≤ 1,5\nSperrdämpfung;2110 bis 2170;≥ 80\n",
    "French": "Bande passante : de 1920 à 1980 MHz\nAdaptation : 20 dB\nPertes : 1,5 dB\n"
    "Réjection : 80 dB de 2110 MHz à 2170 MHz\n",
    "Russian": "Центральная частота: 1950 МГц\nПолоса: 60 МГц\nОбратные потери: 20 дБ\nПотери: 1,5 дБ\n"
    "Подавление 2110-2170 МГц: 80 дБ\n",
    "an open quotation mark": 'Item,Frequency,Limit\nPassband,"1920-1980 MHz,\nReturn loss,,20 dB\n'
    "Insertion loss,,1.5 dB\nRejection,2110-2170 MHz,80 dB\n",
}


def table(name):
    (path,) = (each for each in TABLES.glob(f"{name}.*") if ".want" not in each.name)
    return path


def wanted(name):
    return load_spec(TABLES / f"{name}.want.toml")


def in_mhz(spec):
    return Spec.from_dict(normalize(spec.to_dict(), "MHz"))


def settled_as_likely(content):
    unread = read_pasted(content).draft.unread
    return read_pasted(content, Choices(settled={(each.row, each.text): each.likely for each in unread}))


def with_suggestions_taken(toml):
    """What a user does who agrees with each: take away the # of its keys, and delete the entry."""
    toml = re.sub(r"(?m)^\[\[unread]]\n(?:\w.*\n)+", "", toml)
    return Spec.from_dict(tomllib.loads(re.sub(r"(?m)^# (?=\[\[|\w+ = )", "", toml)))


@pytest.mark.parametrize(
    "name", sorted({path.name.partition(".")[0] for path in TABLES.glob("*.want.toml")} - {*ASKED})
)
def test_tables_that_are_read_outright(name):
    assert load_spec(table(name), channel=CHANNELS.get(name)) == wanted(name)


@pytest.mark.parametrize("name", ASKED)
def test_one_answer_a_row_reaches_the_spec(name):
    assert settled_as_likely(table(name).read_bytes()).spec == wanted(name)
    assert with_suggestions_taken(gcheb("convert", table(name), "--draft").stdout) == wanted(name)


@pytest.mark.parametrize("text", FOREIGN.values(), ids=FOREIGN)
def test_any_text_is_a_draft_with_its_own_numbers(text):
    assert in_mhz(settled_as_likely(text).spec) == Spec.from_dict(SMALL)
    assert in_mhz(with_suggestions_taken(draft_as_toml(read_pasted(text).draft))) == Spec.from_dict(SMALL)


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("diplexer-side-by-side", "", '"XD65-A Low pass filter" .*"XD85-A High pass filter"'),
        ("diplexer-side-by-side", "--channel 'XD65-A low'", "no row gives a stopband"),
        ("dual-band-intervals", "", r"row 1: .*\n.*row 3: .*\n.*row 4: "),
        ("lowpass-up-to", "", "row 5: the stopband has an end, 8 GHz, but no start"),
        ("lowpass-up-to", "--passband '<1.6GHz'", "row 5: the stopband has an end, 8 GHz, but no start"),
        ("normalised-mask", "", "multiples of a nominal frequency"),
        ("spanish-lines", "", "English and Chinese"),
        ("tunable-duplexer-catalogue", "", "tuning range.*no Tx or Rx frequency"),
    ],
)
def test_tables_that_lack_something_say_what(name, flags, message):
    run = gcheb("convert", table(name), *shlex.split(flags))
    assert run.exit_code == 2 and re.search(message, run.stderr), run.stderr
    assert tomllib.loads(gcheb("convert", table(name), *shlex.split(flags), "--draft").stdout)["unread"]


def test_every_bad_row_is_listed_at_once_and_the_rest_is_read(tmp_path):
    (path := tmp_path / "a.csv").write_text(BAD_CELLS)
    run = gcheb("design", path)
    assert (run.exit_code, re.findall(r"row (\d): ", run.stderr)) == (2, ["4", "6", "7"])
    assert "--draft" in run.stderr
    assert gcheb("convert", path, "--draft", "-o", tmp_path / "a.toml").exit_code == 0
    keys = tomllib.loads((tmp_path / "a.toml").read_text(encoding="utf-8"))
    assert (keys["passband"], keys["stopbands"]) == (SMALL["passband"], SMALL["stopbands"])
    assert [(each["row"], each["text"]) for each in keys["unread"]][-1] == (
        7,
        "Sperrbereich | 2400-2500 | 60",
    )
    for command in (["design"], ["synth"], ["check", "--zeros", "2100", "--order", 6], ["convert"]):
        run = gcheb(*command, tmp_path / "a.toml")
        assert (run.exit_code, run.stdout, re.findall(r"row (\d) ", run.stderr)) == (2, "", ["4", "6", "7"])
    with pytest.raises(SpecError, match="row 4"):
        Spec.from_dict(keys)


def test_a_table_that_is_read_whole_is_its_own_draft():
    path = table("harmonic-in-name")
    assert gcheb("convert", path, "--draft").stdout == gcheb("convert", path).stdout


def test_an_answer_that_will_not_do_leaves_the_row_unread():
    answers = {(each.row, each.text): Meaning("nothing") for each in read_pasted(BAD_CELLS).draft.unread}
    assert read_pasted(BAD_CELLS, Choices(settled=answers)).spec
    for meaning in (("", "30"), ("2400 MHz", ""), ("1950 MHz", "30"), ("2400; 2500; 2600 MHz", "30; 40")):
        settled = answers | {(6, "Rejection | see plot | 30"): Meaning("rejection", *meaning)}
        assert [each.row for each in read_pasted(BAD_CELLS, Choices(settled=settled)).draft.unread] == [6]


REFUSED = [path for folder in ("more-tables", "vendor-tables") for path in (DATA / folder).iterdir()]
VALUES = {"--passband": "1-2kHz", "--return-loss": "20", "--stopband": "900-990GHz:40"}


@pytest.mark.parametrize(
    "path", sorted(each for each in REFUSED if ".want" not in each.name), ids=lambda p: p.stem
)
def test_following_the_advice_gets_further(path):
    """Each channel that is offered can be chosen, each flag ends its complaint, and the draft is TOML."""
    first = read_pasted(path.read_bytes())
    for channel in first.refusal.choices if first.refusal else ():
        assert "--channel" not in gcheb("convert", path, "--channel", channel).stderr
    channel = ["--channel", first.refusal.choices[0]] if first.refusal and first.refusal.choices else []
    advice = gcheb("convert", path, *channel).stderr.rpartition("with a question for the rest")
    for flag in re.findall(r"--[\w-]+", advice[2]) if advice[1] else ():
        assert (
            flag not in gcheb("convert", path, *channel, flag, VALUES[flag]).stderr.rpartition("the rest")[2]
        )
    assert tomllib.loads(gcheb("convert", path, *channel, "--draft").stdout)


PIECES = [*'0123456789 ,;.:-"\n\t[]#<≥±é', " MHz", " dB", "Rejection", "Passband", "Item,Limit\n"]


@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_with_a_number_has_a_draft(text):
    draft = read_pasted(f"a 1\n{text}").draft
    assert tomllib.loads(draft_as_toml(draft))["unread"]


def test_load_spec_takes_the_choices_and_names_them_as_keywords(tmp_path):
    path = table("duplexer-channel-subcolumn")
    (catalogue := tmp_path / "parts.csv").write_text(path.read_text().replace("PATH ", "BPF-"))
    with pytest.raises(SpecError, match=r"choose one with `channel=`$"):
        load_spec(catalogue)
    assert load_spec(path, channel=2).passband == (460.1, 460.7)
    (path := tmp_path / "a.csv").write_text(BAD_CELLS)
    assert len(load_spec(path, ignore_rows=[4, "6-7"]).stopbands) == 1
    with pytest.raises(SpecError, match="`sheet=`: this is not a workbook"):
        load_spec(path, sheet="Rx")


@pytest.mark.parametrize(
    ("row", "bands"),
    [
        ("| 2nd and 3rd harmonic | 60<sup>1</sup> dB |", [(3840, 3960, 60), (5760, 5940, 60)]),
        (
            "| <b>Rejection</b> | &ge; 60 dB @ 2400 MHz<br>&#8805; 50 dB @ 2500 MHz |",
            [(2400, 2400, 60), (2500, 2500, 50)],
        ),
        ("| Harmonics up to the 3rd | 60 dB |", None),
        ("| Rejection [2400, 2500] MHz | 60 dB |", None),
    ],
)
def test_harmonics_html_and_intervals(row, bands):
    spec = read_pasted(
        f"| Item | Value |\n|---|---|\n| Passband | 1920-1980 MHz |\n| VSWR | 1.3 |\n{row}"
    ).spec
    assert (spec and [(each.low, each.high, each.attenuation_db) for each in spec.stopbands]) == bands


LINES = "Passband: 975-1025 MHz\nCentre: 1000 MHz\nReturn loss: 20 dB\nRejection: 40 dB at 1100 MHz\n"
CELLS = "| Item | Value |\n" + "".join(f"| {line.replace(':', ' |')} |\n" for line in LINES.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        LINES + "Pérdidas: 1,5 dB",
        LINES + "ROS: 1.2:1",
        LINES + "挿入損失: 1.8 dB以下",
        LINES + "Also we need 2 dB of loss.",
        CELLS + "| Unloaded Q | 10<sup>4</sup> |",
        CELLS + "| Bandwidth | 5% (30 MHz) |",
        CELLS + "| Filter order | 6 |\n| Filter order | 8 |",
        CELLS.replace("40 dB", "40 dB typ") + "| Filter order | 6 |",
    ],
)
def test_what_might_be_misread_is_asked(text):
    assert read_pasted(text).draft.unread


@pytest.mark.parametrize(
    ("text", "order", "stopbands", "unchecked"),
    [
        (LINES + "Filter order: 6", 6, 1, 0),
        (LINES + "2nd harmonic: 60 dB", None, 2, 0),
        (CELLS + "| Maximum filter order | 8 |", None, 1, 1),
        (CELLS + "| TZ rejection at 950 MHz | 70 dB min |", None, 2, 0),
        (CELLS + "| Harmonics (2nd…5th) | 60 dB |", None, 1, 1),
        (CELLS + "| 2nd harmonic of LO | 60 dB |", None, 1, 1),
        (CELLS + "| 2nd harmonic distortion | -60 dBc max |", None, 1, 1),
        (LINES + "Rejection: 900MHz:60dB 800MHz:40dB", None, 3, 0),
    ],
)
def test_a_row_is_used_or_named_as_unchecked(text, order, stopbands, unchecked):
    spec = read_pasted(text).spec
    assert (spec.order, len(spec.stopbands), len(spec.unchecked)) == (order, stopbands, unchecked)


def test_a_slip_of_the_pen_is_left_blank_and_a_vswr_stays_a_ratio():
    (slip,) = read_pasted(CELLS + "| Rejection at 900 MHz | 5O |").draft.unread
    assert slip.likely == ("rejection", "900 MHz", "")
    text = CELLS.replace("20 dB", "5 dB") + "| VSWR | 3.0 |"
    assert read_pasted(text).draft.unread[0].likely == ("match", "", "3:1")


@pytest.mark.parametrize("start", [CELLS, ""], ids=["in a known layout", "in an unknown one"])
@pytest.mark.parametrize(
    ("place", "offer"),
    [
        ("unterhalb 900 MHz", "< 900 MHz"),
        ("à partir de 1200 MHz", "> 1200 MHz"),
        ("900 MHz 이하", "< 900 MHz"),
        ("sub 900 MHz", "sub 900 MHz"),
        ("exceeding 1200 MHz", "exceeding 1200 MHz"),
        ("at 1200 MHz üzeri", "1200 MHz üzeri"),
        ("1200 MHz+", "1200 MHz +"),
    ],
)
def test_a_word_beside_a_frequency_may_make_it_a_range(start, place, offer):
    (asked,) = read_pasted(f"{start}| {'Rejection' if start else 'Sperre'} | 50 dB {place} |").draft.unread
    assert asked.likely[1:] == (offer, "50")
    assert ("write < or >" in asked.cause) == (offer[0] not in "<>")


def test_an_offer_with_an_unknown_word_cannot_be_taken_unseen():
    text = CELLS + "| Rejection | 50 dB exceeding 1200 MHz |"
    assert [each.row for each in settled_as_likely(text).draft.unread] == [6]
    with pytest.raises(SpecError, match="exceeding 1200 MHz"):
        with_suggestions_taken(draft_as_toml(read_pasted(text).draft))


def test_a_side_in_a_cell_of_its_own_stays_in_the_offer():
    (asked,) = read_pasted("Sperre;oberhalb;150 MHz;40 dB").draft.unread
    assert asked.likely.frequencies == "150 MHz oberhalb"


def test_every_stopband_that_a_spec_refuses_is_asked_at_once():
    text = CELLS + "| Rejection at 1000 MHz | 50 dB |\n| Rejection at 900 MHz | 500 dB |"
    assert [each.row for each in read_pasted(text).draft.unread] == [6, 7]


@pytest.mark.parametrize(
    "row",
    [
        "Rejection,felett,2200,50",
        "Rejection felett,,2200,50",
        "Rejection (felett),,2200,50",
        "Rejection,,2200 MHz (felett),50",
        "Rejection,,,50 dB @ 2200 MHz (felett)",
    ],
)
def test_an_unknown_word_apart_from_its_frequency_is_asked_and_stays_in_the_offer(row):
    text = f"Item,Condition,Frequency (MHz),Limit\nReturn loss,,1920-1980,20\n{row}"
    (asked,) = read_pasted(text).draft.unread
    assert asked.likely == ("rejection", "2200 MHz felett", "50")


NOTCH = {"unit": "MHz", "passbands": [{"to": 800, "vswr": 1.5}, {"from": 1000, "to": 3000, "vswr": 1.8}]}
NOTCH |= {"stopbands": [{"from": 880, "to": 915, "attenuation_db": 50}]}
NOTCH_ROWS = "Item,Frequency (MHz),Limit\nPassband,DC-800 & 1000-3000,\nVSWR,DC-800,1.5\n"


@pytest.mark.parametrize(
    "rows",
    [
        "VSWR,1000-3000,1.8\nRejection,880-915,50 dBc",
        "VSWR,1000-3000,1.8\nRejection,880-915,50\nSperre,880-915,50",
        "Anpassung,1000-3000,10.881360887005512 dB\nRejection,880-915,50",
    ],
)
def test_the_draft_of_a_notch_keeps_its_passbands(rows):
    text, want = NOTCH_ROWS + rows, Spec.from_dict(NOTCH)
    for spec in (
        settled_as_likely(text).spec,
        with_suggestions_taken(draft_as_toml(read_pasted(text).draft)),
    ):
        assert return_losses_db(spec) == pytest.approx(return_losses_db(want))
        assert (stated_passbands(spec), {*spec.stopbands}) == (stated_passbands(want), {*want.stopbands})


def test_a_passband_without_a_match_is_named():
    assert "no row gives the match of passband 2" in str(read_pasted(NOTCH_ROWS + "Notch,880-915,50").refusal)


def test_one_answer_a_row_reaches_a_dual_band_spec():
    path = table("dual-band-intervals")
    for spec in (
        settled_as_likely(path.read_bytes()).spec,
        with_suggestions_taken(gcheb("convert", path, "--draft").stdout),
    ):
        assert (stated_passbands(spec), spec.return_loss_db) == ([(3.4, 3.45), (3.55, 3.62)], 18)
        assert [band.attenuation_db for band in spec.stopbands] == [20, 20, 25]


def test_a_second_passband_is_taken_once_the_user_says_so():
    text = "Passband: 975-1025 MHz\nPassband: 1200-1250 MHz\nVSWR: 1.5\nRejection: 30 dB at 800 MHz"
    assert "[[passbands]]" in draft_as_toml(read_pasted(text).draft)
    assert stated_passbands(settled_as_likely(text).spec) == [(975, 1025), (1200, 1250)]


def test_an_answer_for_one_channel_leaves_the_other_asked():
    text = "Item,Rx,Tx\nPassband,1920-1980 MHz,2110-2170 MHz\nVSWR,1.3,1.3\n"
    text += "Sperre,50 dB @ 2400 MHz,55 dB @ 2500 MHz"
    (asked,) = read_pasted(text, Choices(channel="Rx")).draft.unread
    settled = {(asked.row, asked.text): asked.likely}
    assert [band.at for band in read_pasted(text, Choices(channel="Rx", settled=settled)).spec.stopbands] == [
        2400
    ]
    assert read_pasted(text, Choices(channel="Tx", settled=settled)).spec is None


def nested_table(seed):
    """Rejections beneath random nestings of headings, and for each channel what they ask in MHz."""
    chance = random.Random(seed)
    relative, in_ghz = chance.random() < 0.6, chance.random() < 0.4
    statements = ["relative to the least loss"] * relative + ["GHz" if in_ghz else "MHz"]
    where = {each: chance.choice(["name", "line"]) for each in statements}
    heading = [" ".join(["Attenuation", *(f"({each})" for each in statements if where[each] == "name")])]
    heading += [f"({each})" for each in statements if where[each] == "line"]
    # A name of its own keeps the heading's reference, but starts afresh with the unit and the channel.
    channels_within = chance.random() < 0.5
    is_free = not in_ghz and not channels_within
    named = [["Close-in rejection", "Far rejection"]] * is_free
    levels = [
        ["Rx", "Tx"],
        ["At 25 °C", "From -40 to 85 °C"],
        chance.choice([["Near", "Far"], ["Lower stopband", "Upper stopband"], *named]),
    ]
    levels = [levels[0], *chance.sample(levels[1:], chance.randint(0, 2))]
    lines, wants, places = ["Item;Min;Max;Unit"], {"Rx": set(), "Tx": set()}, iter(range(3000, 9000, 100))

    def write(depth, channel):
        if depth == len(levels):
            low, level = next(places), chance.randint(20, 90)
            scale = 1000 if in_ghz else 1
            lines.append(f"{low / scale:g} ... {(low + 50) / scale:g}{' MHz' * is_free};{level};;dB")
            wants[channel].add((low, low + 50, level, relative))
            return
        for label in levels[depth]:
            lines.append(label)
            if label in wants and not channels_within:
                lines.extend([passbands[label], *heading])
            write(depth + 1, label if label in wants else channel)

    passbands = {"Rx": "Return loss 1920 ... 1980 MHz;15;;dB", "Tx": "Return loss 2110 ... 2170 MHz;15;;dB"}
    if channels_within:
        lines.extend(["Return loss", "Rx", passbands["Rx"][12:], "Tx", passbands["Tx"][12:], *heading])
    write(0, None)
    return "\n".join(lines), wants


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_what_a_heading_states_holds_for_all_beneath_it(first):
    for seed in range(first, first + 40):
        text, wants = nested_table(seed)
        for channel, want in wants.items():
            reading = read_pasted(text, Choices(channel=channel))
            assert reading.spec, f"{text}\n{reading.refusal}"
            found = {(b.low, b.high, b.attenuation_db, b.relative) for b in in_mhz(reading.spec).stopbands}
            assert found == want, text
