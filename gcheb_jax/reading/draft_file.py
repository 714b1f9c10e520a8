"""Write a draft as TOML: what was read, and an [[unread]] entry for each thing that was not."""

import re
from typing import Any

from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.unread import CHOICES, NEEDED, NOTHING, Meaning, is_vswr, unasked_keys
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.text import printable
from gcheb_jax.spec.writing import toml_lines

_HEAD = [
    "# A draft. For each [[unread]] entry, correct the keys above it and take away their #, if the row asks",
    "# for them. Then delete the entry.",
]
_NO_FREQUENCY, _NO_LEVEL = "FROM to TO UNIT", "LEVEL"


def draft_as_toml(draft: Draft) -> str:
    """A multiplexer's questions stand in the channels that they are about."""
    if not draft.has_channels:
        return "\n".join([*_HEAD, *_lines(draft)]) + "\n"
    top, tables = toml_lines(_stated(draft) | {"channels": []}, draft.comments())
    for index in range(len(draft.keys["channels"])):
        top += ["", "[[channels]]", *_lines(draft.channel(index), "channels.")]
    return "\n".join([*_HEAD, *top, *tables]) + "\n"


def _stated(draft: Draft) -> dict[str, Any]:
    return {key: value for key, value in draft.keys.items() if value not in (None, [])}


def _lines(draft: Draft, parent: str = "") -> list[str]:
    """Keys of the top level must stand above every table, so the entries that suggest them come first."""
    entries = [
        ({"row": each.row, "text": each.text, "cause": each.cause}, each.likely) for each in draft.unread
    ]
    for key in unasked_keys(draft.unread, draft.missing):
        entries.append(({"missing": key, "cause": draft.missing[key]}, Meaning(NEEDED[key][1][0])))
    keys = _stated(draft)
    taken, questions = {key for key in keys if key not in ("stopbands", "passband_limits")}, []
    for entry, likely in entries:
        suggested = _keys_for(likely)
        again = {_slot(key) for key in suggested} & set(map(_slot, taken))
        taken |= {key for key, value in suggested.items() if not isinstance(value, list)}
        needs_channel = draft.fault and draft.fault.choices
        comment = [] if needs_channel else _comment(suggested, again, parent)
        questions.append((comment, toml_lines({"unread": [entry]})[1][1:]))
    questions.sort(key=lambda question: any(line.startswith("# [[") for line in question[0]))
    top, tables = toml_lines(keys, draft.comments(), parent)
    asked = [line for comment, entry in questions for line in ["", *comment, *entry]]
    return [*top, *asked, *tables]


def _slot(key: str) -> str:
    """Keys that state the same thing share a slot."""
    return {"vswr": "return_loss_db", "ripple_db": "return_loss_db", "passbands": "passband"}.get(key, key)


def _comment(suggested: dict[str, Any], again: set[str], parent: str) -> list[str]:
    top, tables = toml_lines(suggested, parent=parent)
    if again:
        offer = printable(" ".join(top + tables).strip())
        several = ", or give each band its own under [[passbands]]" * bool(again & NEEDED.keys())
        return [f"## Another key gives this already. Keep one{several}: {offer}"]
    return [f"# {line}" for line in top + tables if line] or ["## It seems to be no requirement."]


def _keys_for(likely: Meaning) -> dict[str, Any]:
    if likely.choice == NOTHING:
        return {}
    try:
        demands = likely.demands()
    except SpecError:
        demands = [(likely.frequencies, likely.level)]
    key, (place, level) = CHOICES[likely.choice].key, demands[0]
    if key == "passband" and len(demands) > 1:
        return {"passbands": [{"range": place} for place, _ in demands]}
    if key == "passband":
        return {key: likely.frequencies or _NO_FREQUENCY}
    if key == "attenuation_db":
        relative = {"relative": True} if likely.choice == "relative" else {}
        bands = [
            {"range": place or _NO_FREQUENCY, key: _number(level)} | relative for place, level in demands
        ]
        return {"stopbands": bands}
    if key == "return_loss_db":
        return {"vswr" if is_vswr(level) else key: _number(level.removesuffix(":1"))}
    if key == "insertion_loss_db" and not place:
        return {key: _number(level)}
    limits = [({"range": place} if place else {}) | {key: _number(level)} for place, level in demands]
    return {"passband_limits": limits}


def _number(level: str) -> float | str:
    return float(level) if re.fullmatch(r"\d+(\.\d+)?", level) else level or _NO_LEVEL
