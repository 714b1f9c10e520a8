"""Lay the values of flags over what a file states."""

import math
import re
from collections.abc import Mapping
from typing import Any

from gcheb_jax.reading.draft import Draft, Note, naming_places, top_key
from gcheb_jax.spec.checks import check_band
from gcheb_jax.spec.errors import Place, SpecError, refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.keys import refuse_unread
from gcheb_jax.spec.model import LIMIT_KEYS, MATCH_KEYS
from gcheb_jax.spec.multiplexer import bare_keys, within
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.normalize import normalize, passband_edges, passband_span, spec_unit
from gcheb_jax.spec.text import quoted

# The flags that each hold a list of passband limits, and the key of the limit that each sets.
LIMIT_FLAGS = {"part_band_loss_db" if key == "insertion_loss_db" else key: key for key in LIMIT_KEYS}
_FLAG_NAMES = {
    "passbands": "--passband",
    "stopbands": "--stopband",
    "fixed_zeros": "--fixed-zero",
    "part_band_loss_db": "--insertion-loss",
}
MULTIPLEXER_FLAGS = ("name", "junction")
_OF_ONE_FILTER = ("passband", "passbands", "stopbands", "fixed_zeros", "order")
_COLON = "[:：]"
_SAME_THING = (MATCH_KEYS, ("passband", "passbands"))  # a flag for one key of a group replaces them all


def with_losses_apart(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Sort the values of --insertion-loss: the one without a range is the key, and the rest are limits.

    A batch's checksums cover this dictionary, so a flag's entry in it must keep its form.
    """
    result = dict(flags)
    losses = result.pop("insertion_loss_db", [])
    whole = [text for text in losses if not re.search(_COLON, text)]
    if len(whole) > 1:
        raise refusal("--insertion-loss", "given twice for the whole passband; write RANGE:DB for a part")
    if whole:
        result["insertion_loss_db"] = whole[0]
    if parts := [text for text in losses if text not in whole]:
        result["part_band_loss_db"] = parts
    return result


def with_passbands_named(flags: Mapping[str, Any]) -> dict[str, Any]:
    """One --passband is the key `passband`, and several are `passbands`."""
    result = dict(flags)
    if texts := result.pop("passband", None):
        result |= {"passband": texts[0]} if len(texts) == 1 else {"passbands": texts}
    return result


def no_file(flags: Mapping[str, Any]) -> Draft:
    """An empty draft, if the flags are enough to stand for a file."""
    if "stopbands" not in flags and "order" not in flags:
        remedy = "give a spec FILE, or --return-loss and at least one --stopband"
        raise SpecError(f"there is no stopband; {remedy}")
    if not flags.keys() & MATCH_KEYS:
        raise refusal("--return-loss", "missing; give it, or --ripple, or --vswr")
    return Draft.of_keys({})


def overridden(draft: Draft, flags: Mapping[str, Any], unit: str | None) -> Draft:
    """The draft with these keys replaced, and all its frequencies in `unit` if that is given.

    A number in the file keeps the unit that the file states. One in a flag is in `unit`, or else the file's.
    """
    refuse_unread(draft.keys.get("unread"))
    if draft.has_channels:
        return _over_channels(draft, flags, unit)
    if "junction" in flags:
        raise refusal("--junction", "is for a multiplexer, and this is one filter")
    stated, places = _stated_by(flags)
    if len(matches := [flag_name(key) for key in MATCH_KEYS if key in flags]) > 1:
        raise refusal(" and ".join(matches), "these state the same thing; give only one")

    alike = [key for group in _SAME_THING if flags.keys() & group for key in group]
    replaced = {*stated, *alike} - {"passband_limits"}
    kept = {key: value for key, value in draft.keys.items() if key not in replaced}
    if unit and kept.get("unit") is None:
        kept["unit"] = unit
    stated["unit"] = unit or spec_unit(draft.keys)
    target = spec_unit(stated)
    if stated["unit"] is None and kept.get("passband") is not None:
        raise refusal("unit", "missing, though `passband` is given; add it to the file, or give --unit")
    notes = draft.notes + [
        Note(f"{flag_name(key)} replaces all the {key.replace('_', ' ')} of the file")
        for key in ("passbands", "stopbands", "fixed_zeros")
        if key in replaced and draft.keys.get(key)
    ]
    if matches and (bands := _without_matches(kept.get("passbands"))) != kept.get("passbands"):
        kept["passbands"] = bands
        notes.append(Note(f"{matches[0]} replaces the match of each passband of the file"))
    with naming_places(places):
        keys = normalize(stated, target)
    kept = normalize(kept, target)
    places = {key: place for key, place in draft.places.items() if top_key(key) not in replaced} | places
    moved = replaced | ({"passband_limits"} & keys.keys())
    sources = {path: cells for path, cells in draft.sources.items() if top_key(path) not in moved}
    result = draft._replace(keys=kept | keys, places=places, notes=notes, sources=sources)
    if "passband_limits" in keys:
        _add_file_limits(result, draft._replace(keys=kept), flags)
    return result


def _over_channels(draft: Draft, flags: Mapping[str, Any], unit: str | None) -> Draft:
    """The name and the junction are the multiplexer's, and any other flag serves every channel."""
    refuse_flags_of_one_filter(flags)
    own = {key: value for key, value in flags.items() if key in MULTIPLEXER_FLAGS}
    shared = {key: value for key, value in flags.items() if key not in own}
    with naming_places(draft.places):
        keys = bare_keys(draft.keys, unit, unit)
    whole = draft._replace(keys=keys | own, places=draft.places | {key: flag_name(key) for key in own})
    channels, has_power = [], ["power_w" in table | shared for table in keys["channels"]]
    for index in range(len(keys["channels"]) if shared else 0):
        served = dict(shared)
        if any(has_power) and not has_power[index]:
            served.pop("max_energy_nj", None)  # it is for the channels that are driven
        with within(f"channels[{index}]", ["unit"]):
            channels.append(overridden(whole.channel(index), served, None))
    return whole.with_channels(channels) if channels else whole


def refuse_flags_of_one_filter(flags: Mapping[str, Any]) -> None:
    """Those that name a frequency or an order cannot serve every channel of a multiplexer."""
    for key, value in flags.items():
        has_range = key in LIMIT_FLAGS and any(re.search(_COLON, text) for text in value)
        if has_range or key in _OF_ONE_FILTER:
            cause = f"{'with a range it' if has_range else 'it'} cannot serve every channel of a multiplexer"
            raise refusal(flag_name(key), f"{cause}; put it in the file, or choose one with --channel")


def _without_matches(bands: Any) -> Any:
    """What is no list of tables is left for the model to refuse."""
    if not isinstance(bands, list) or not all(isinstance(band, dict) for band in bands):
        return bands
    return [{key: value for key, value in band.items() if key not in MATCH_KEYS} for band in bands]


def passband_text(flag: str) -> str:
    """--passband also takes LOW:HIGH."""
    return _as_range(*flag.split(":")) if flag.count(":") == 1 else flag


def read_band(flag: str, unit: str | None) -> FrequencyMap:
    """A band, written and checked as --passband is. It is in `unit`, or else in its own."""
    unit = unit or values.unit_in(flag)
    low, high = passband_edges(passband_span(passband_text(flag), values.Setting(unit)), unit)
    band = FrequencyMap(low or 0.0, math.inf if high is None else high, unit)
    check_band(*band)
    return band


def _stated_by(flags: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Place]]:
    """The flags as the keys of a spec file, and the flag behind each key."""
    stated = {key: value for key, value in flags.items() if key not in LIMIT_FLAGS}
    places: dict[str, Place] = {key: flag_name(key) for key in stated}
    stated.pop("stopbands", None)
    if "passband" in flags:
        stated["passband"] = passband_text(flags["passband"])
    if texts := flags.get("passbands"):
        stated["passbands"] = [{"range": passband_text(text)} for text in texts]
        places |= {f"passbands[{index}]": f"--passband {quoted(text)}" for index, text in enumerate(texts)}
    if "fixed_zeros" in flags:
        stated["fixed_zeros"] = [zero for text in flags["fixed_zeros"] for zero in _listed_zeros(text)]
    for index, text in enumerate(flags.get("stopbands", ())):
        place = places[f"stopbands[{index}]"] = f"--stopband {quoted(text)}"
        if "range" not in (band := _ranged(text, "attenuation_db", place)):
            raise refusal(place, "write RANGE:LEVEL, such as 2110-2170MHz:80")
        stated.setdefault("stopbands", []).append(band)
    limits = [(flag, text) for flag in LIMIT_FLAGS for text in flags.get(flag, ())]
    for index, (flag, text) in enumerate(limits):
        place = places[f"passband_limits[{index}]"] = f"{flag_name(flag)} {quoted(text)}"
        stated.setdefault("passband_limits", []).append(_ranged(text, LIMIT_FLAGS[flag], place))
    return stated, places


def _add_file_limits(result: Draft, file: Draft, flags: Mapping[str, Any]) -> None:
    """Put the file's passband limits after those of the flags, except for the kinds that a flag gives."""
    replaced = {key: flag_name(flag) for flag, key in LIMIT_FLAGS.items() if flag in flags}
    limits, in_file = result.keys["passband_limits"], file.keys.get("passband_limits") or []
    if not isinstance(in_file, list) or not all(isinstance(limit, dict) for limit in in_file):
        raise refusal("passband_limits", "must be a list of tables (in TOML, write [[passband_limits]])")
    for index, limit in enumerate(in_file):
        rest = {key: value for key, value in limit.items() if key not in replaced}
        if rest == limit or rest.keys() & LIMIT_KEYS:
            old, new = f"passband_limits[{index}]", f"passband_limits[{len(limits)}]"
            result.places[new] = file.places.get(old, old)
            if file.sources:
                result.sources.update({f"{new}.{key}": file.sources[f"{old}.{key}"] for key in rest})
            limits.append(rest)
    result.notes.extend(
        Note(f"{flag} replaces the {key} of the file's passband limits")
        for key, flag in replaced.items()
        if any(key in limit for limit in in_file)
    )


def flag_name(key: str) -> str:
    return _FLAG_NAMES.get(key) or "--" + re.sub("_(db|ns|nj|w)$", "", key).replace("_", "-")


def _ranged(text: str, key: str, place: str) -> dict[str, str]:
    """From VALUE, RANGE:VALUE, or FROM:TO:VALUE where an empty end is open."""
    *edges, value = re.split(_COLON, text)
    if len(edges) > 2:
        raise refusal(place, "write RANGE:LEVEL, with one colon between them")
    if not edges:
        return {key: value}
    return {"range": edges[0] if len(edges) == 1 else _as_range(*edges), key: value}


def _as_range(low: str, high: str) -> str:
    low, high = low.strip(), high.strip()
    return f"{low} to {high}" if low and high else f">{low}" if low else f"<{high}"


def _listed_zeros(text: str) -> list[str]:
    """In "2010,2050MHz" the last unit serves all."""
    if re.fullmatch(r"\s*(\d{1,3},\d+ ?[^\d\s.,]+|\d+,0\d.*)\s*", text):
        remedy = "write a decimal point, or give each number its unit"
        raise refusal("--fixed-zero", f"{quoted(text)} could be one number or two; {remedy}")
    zeros = text.split(",")
    unit = values.unit_in(zeros[-1])
    return [zero if unit is None or values.unit_in(zero) else f"{zero} {unit}" for zero in zeros]
