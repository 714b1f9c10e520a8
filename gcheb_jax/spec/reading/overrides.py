"""Lay the values of flags over what a file states."""

import re
from collections.abc import Mapping
from typing import Any

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import MATCH_KEYS
from gcheb_jax.spec.reading.draft import Draft, naming_places
from gcheb_jax.spec.reading.normalize import normalize, spec_unit
from gcheb_jax.spec.text import quoted


def no_file(flags: Mapping[str, Any]) -> Draft:
    """An empty draft, if the flags are enough to stand for a file."""
    if "stopbands" not in flags:
        raise SpecError(
            "there is no stopband; give a spec FILE, or --return-loss and at least one --stopband"
        )
    if not flags.keys() & MATCH_KEYS:
        raise SpecError("--return-loss: missing; give it, or --ripple, or --vswr")
    return Draft({}, {}, [])


def overridden(draft: Draft, flags: Mapping[str, Any], unit: str | None) -> Draft:
    """The draft with these keys replaced, and all its frequencies in `unit` if that is given.

    A number in the file keeps the unit that the file states. One in a flag is in `unit`, or else the file's.
    """
    places = {key: _flag_name(key) for key in flags}
    stated = dict(flags)
    if "passband" in flags and flags["passband"].count(":") == 1:
        stated["passband"] = flags["passband"].replace(":", " to ")
    if "stopbands" in flags:
        stated["stopbands"] = [_stopband(text) for text in flags["stopbands"]]
        places |= {
            f"stopbands[{i}]": f"--stopband {quoted(text)}" for i, text in enumerate(flags["stopbands"])
        }
    if len(matches := [places[key] for key in MATCH_KEYS if key in flags]) > 1:
        raise SpecError(f"{' and '.join(matches)}: these state the same thing; give only one")

    replaced = {*flags, *(MATCH_KEYS if matches else ())}
    kept = {key: value for key, value in draft.keys.items() if key not in replaced}
    if unit and kept.get("unit") is None:
        kept["unit"] = unit
    stated["unit"] = unit or spec_unit(draft.keys)
    target = spec_unit(stated)
    if stated["unit"] is None and kept.get("passband") is not None:
        raise SpecError("unit: missing, though `passband` is given; add it to the file, or give --unit")
    notes = list(draft.notes)
    if "stopbands" in flags and draft.keys.get("stopbands"):
        notes.append("--stopband replaces all the stopbands of the file")
    with naming_places(places):
        keys = normalize(stated, target)
    return Draft(normalize(kept, target) | keys, draft.places | places, notes)


def _flag_name(key: str) -> str:
    return "--" + key.removesuffix("_db").replace("stopbands", "stopband").replace("_", "-")


def _stopband(text: str) -> dict[str, str]:
    """From RANGE:LEVEL, or FROM:TO:LEVEL where an empty end is open."""
    *edges, level = re.split("[:：]", text)
    if len(edges) == 1:
        return {"range": edges[0], "attenuation_db": level}
    if len(edges) != 2:
        raise SpecError(f"--stopband {quoted(text)}: write RANGE:LEVEL, such as 2110-2170MHz:80")
    low, high = (edge.strip() for edge in edges)
    span = f"{low} to {high}" if low and high else f">{low}" if low else f"<{high}"
    return {"range": span, "attenuation_db": level}
