"""Tell a multiplexer's table from a catalogue of filters, and read its rows of isolation."""

import itertools
import re

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.table.channels import Channel, choice_needed
from gcheb_jax.reading.table.ledger import Ledger
from gcheb_jax.reading.table.meaning.statement import Fate, Statement
from gcheb_jax.reading.table.passband import passed_ranges
from gcheb_jax.reading.table.phrases import CHANNELS, DEVICES, PORTS, ROW_NAMES
from gcheb_jax.reading.table.sheet import Sheet
from gcheb_jax.reading.table.spans import CitedSpan, contains, overlap
from gcheb_jax.spec.limits import MAX_CHANNELS
from gcheb_jax.spec.notation.normalize import band_keys
from gcheb_jax.spec.text import plain, quoted

_DUPLEX = ({"Rx", "Tx"}, {"Uplink", "Downlink"})
_MODEL = r"\b(?:models?|parts?|p/n|types?|products?|options?)\b|型号"
_ONE_EDGE = r"(?:low|high)[ -]?pass(?! ?band)|\b[lh]pf?\b|低通|高通"
_TO = r"\bto\b|→|->|到|至"
_IN_BAND = r"\bin[ -]?band|pass ?band|带内"
_PLACE = r"(?:\b(?:in|at|over)\b|@)(.*)|(\w+[ -]?(?:(?:pass ?)?band|freq|频段))"  # as "in the Tx band"


def is_multiplexer(channels: list[Channel], sheet: Sheet, choices: Choices) -> bool:
    """Whether the channels share a port. Raises `SpecError` if they do, and cannot be designed as one."""
    if not all(channel.band for channel in channels) or len(channels) > MAX_CHANNELS:
        return False
    ports = [each for each in channels if _side(each.name) or "common" not in PORTS.found_in(each.name)]
    if "junction" not in choices.flags and not _has_signs(ports, sheet):
        return False
    if obstacle := _obstacle(channels):
        raise choice_needed(channels, choices, f"they cannot be designed as one, since {obstacle}")
    return True


def _has_signs(channels: list[Channel], sheet: Sheet) -> bool:
    """Names such as Tx and Rx; or two of: names of ports, a word such as duplexer, and mutual rejection."""
    text = " | ".join(cell for line in sheet.lines for cell in line.cells.values())
    devices, sides = DEVICES.found_in(text), [_side(each.name) for each in channels]
    are_ports = all(_is_port(each.name) for each in channels)
    if "bank" in devices or (not are_ports and re.search(_MODEL, plain(text))):
        return False
    are_channels = all("port" in PORTS.found_in(each.name) for each in channels)
    is_pair = set(sides) in _DUPLEX or (are_channels and set(sides) == {"Low", "High"})
    if len(sides) == 2 and is_pair and "multiband" not in devices:  # "Low band" may be a dual-band filter's
        return True
    is_isolated = len(channels) == 2 and all(map(_without_range, channels))
    if is_isolated or all(itertools.starmap(_rejects, itertools.permutations(channels, 2))):
        return are_ports or "multiplexer" in devices
    is_repeated = any(side and sides.count(side) > 1 for side in sides)  # as in a list of duplexers
    return are_ports and "multiplexer" in devices and not is_repeated


def _side(name: str) -> str | None:
    return CHANNELS.only_in(name) or next(iter(PORTS.found_in(name) & {"Low", "High"}), None)


def _is_port(name: str) -> bool:
    """As "Path A" and "Antenna to Rx" are, and a part number is not."""
    rest = PORTS.removed_from(CHANNELS.removed_from(plain(name)))
    if "port" in PORTS.found_in(name):
        return not re.search(r"[^\W\d]{2}|\d{2}", rest)
    return bool(_side(name)) and not re.search(r"\w", rest)


def _rejects(one: Channel, other: Channel) -> bool:
    band = other.band
    return any(band and each.kind == "stopband" and each.touches(band.span) for each in one.requirements)


def _obstacle(channels: list[Channel]) -> str | None:
    for each in channels:
        if re.search(_ONE_EDGE, plain(each.name)) or not (each.band and all(each.band.span[:2])):
            return f"{quoted(each.name)} is a low-pass or a high-pass, and a channel must be a band-pass"
        if len(passed_ranges(each.requirements)) > 1:
            return f"{quoted(each.name)} has several passbands"
    for one, other in itertools.combinations(channels, 2):
        if one.band and other.band and overlap(one.band.span, other.band.span):
            names = f"{quoted(one.name)} and {quoted(other.name)}"
            return f"the passbands of {names} touch or overlap, and no port can be matched there"
    return None


def take_isolation(chosen: Channel, channels: list[Channel], ledger: Ledger) -> Channel:
    """Put the rows of isolation between two channels into the ledger. Returns the channel without them."""
    kept = []
    for each in chosen.requirements:
        if not _is_between_channels(each, chosen, channels):
            kept.append(each)
        elif demands := _demands(each, chosen, channels):
            ledger.isolation += demands
        else:
            kept.append(each._replace(kind="other").unchecked("its ports, band or reference are not clear"))
    return chosen._replace(requirements=kept)


def _is_between_channels(found: Statement, chosen: Channel, channels: list[Channel]) -> bool:
    """An "isolation" from the antenna, or one channel's beyond the passbands, is a rejection."""
    row, section = found.row, plain(found.row.section or "")
    if found.kind != "stopband" or not found.level or (found.bands and not found.is_used):
        return False
    if "isolation" not in row.words:
        return bool(re.search(_TO, section)) and len(_named_in(section, channels)) == 2
    if len(_named_in(_ports_text(found), channels)) == 2:
        return True
    if "common" in PORTS.found_in(_text(found)) or "outside" in row.words:
        return False
    if not found.bands and all(found.level in (e.level for e in _without_range(one)) for one in channels):
        return True
    passbands = [each.band.span for each in channels if each.band]
    is_in_band = all(any(contains(band, span) for band in passbands) for span in found.spans)
    return not _is_own(found, chosen, channels) or (len(channels) == 2 and is_in_band)


def _demands(found: Statement, chosen: Channel, channels: list[Channel]) -> list[tuple[Statement, list[str]]]:
    """One for each range and each pair of channels; none if the row does not say which."""
    named = _named_in(_ports_text(found), channels)
    if len(channels) == 2 or len(named) == 2:
        pairs = [channels if len(channels) == 2 else named]
    else:
        pairs = [] if named or found.bands else list(map(list, itertools.combinations(channels, 2)))
    demands = []
    for pair in () if found.relative else pairs:
        for band in found.bands or _passbands_meant(found, chosen, pair):
            reason = found.reason if found.bands else f"it is applied over {band.shown}"
            demand = found._replace(bands=(band,), fate=Fate.USED, reason=reason)
            demands.append((demand, [each.name for each in pair]))
    return demands


def _passbands_meant(found: Statement, chosen: Channel, pair: list[Channel]) -> list[CitedSpan]:
    """By a row with no range: the one that it names, the other's if each channel has a row, or both."""
    text = _text(found)
    if _is_qualified(found, pair):
        return []
    meant = _named_in(" ".join(map("".join, re.findall(_PLACE, text))), pair)
    if not meant and re.search(_IN_BAND, text) and _is_own(found, chosen, pair):
        return []  # the channel's own band may be meant, or the other's
    if not meant and all(any(_is_own(e, one, pair) for e in _without_range(one)) for one in pair):
        meant = [each for each in pair if each is not chosen and _is_own(found, chosen, pair)]
    rivals = [each for each in _without_range(chosen) if _named_in(_ports_text(each), pair) == pair]
    if not meant and len({each.level for each in rivals}) > 1:
        return []  # "Tx to Rx" and "Rx to Tx" differ only by their bands, which neither gives
    return [each.band for each in meant or pair if each.band]


def _is_qualified(found: Statement, pair: list[Channel]) -> bool:
    """Whether a word such as "crossover" may put a row with no range outside the passbands."""
    text = rest = _text(found)
    for each in pair:
        rest = rest.replace(plain(each.name), " ")
    for phrases in (CHANNELS, PORTS, ROW_NAMES):
        rest = phrases.removed_from(rest)
    is_between = re.search(r"between (?:the )?(?:pass ?)?bands|mid", text) and not _named_in(text, pair)
    is_elsewhere = {"far_off", "outside", "centre", "edge"}.intersection(found.row.words)
    return bool(is_between or is_elsewhere or re.search(r"[^\W\d]{2}", rest))


def _without_range(channel: Channel) -> list[Statement]:
    return [each for each in channel.requirements if "isolation" in each.row.words and not each.bands]


def _is_own(found: Statement, owner: Channel, channels: list[Channel]) -> bool:
    return not any(found in each.requirements for each in channels if each is not owner)


def _text(found: Statement) -> str:
    beside = [entry.text for entry in found.row.having("where", "frequency", "remark", "channel")]
    return plain(" | ".join([found.row.name, *beside]))


def _ports_text(found: Statement) -> str:
    """Without the words that say over which band."""
    return re.sub(_PLACE, "", _text(found))


def _named_in(text: str, channels: list[Channel]) -> list[Channel]:
    sides = CHANNELS.found_in(text) | PORTS.found_in(text)
    return [
        each
        for each in channels
        if _side(each.name) in sides or re.search(rf"(?<!\w){re.escape(plain(each.name))}(?!\w)", text)
    ]


def add_isolation(ledger: Ledger) -> None:
    """Write the ledger's isolation among the channel's keys, in its unit."""
    tables = ledger.draft.keys["isolation"] = []
    for index, (found, between) in enumerate(ledger.isolation):
        edges = band_keys(found.span, ledger.draft.keys["unit"])
        tables.append({"between": between, **edges, "attenuation_db": found.level})
        ledger.credit(f"isolation[{index}].attenuation_db", found.cells, found.row)
        for key in edges:
            ledger.credit(f"isolation[{index}].{key}", found.bands[0].cells, found.row)
        ledger.note(found.row, found.reason)
