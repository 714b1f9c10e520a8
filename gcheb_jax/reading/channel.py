"""Choose a channel by its name, and take one channel of a multiplexer's file as a filter of its own."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft, Note
from gcheb_jax.reading.table.phrases import CHANNELS
from gcheb_jax.spec.describe import describe_range
from gcheb_jax.spec.errors import Place, SpecError, refusal
from gcheb_jax.spec.keys import shown
from gcheb_jax.spec.match import with_return_loss
from gcheb_jax.spec.multiplexer import bare_keys, channel_keys
from gcheb_jax.spec.text import plain, quoted


def index_of(name: str, names: Sequence[str]) -> int | None:
    """That of the only channel with this name, this number, or this part of a name."""
    known = CHANNELS.found_in(name)
    tests: list[Callable[[str], object]] = [
        lambda own: own == name,
        lambda own: plain(own) == plain(name),
        lambda own: known and CHANNELS.found_in(own) == known,
        lambda own: re.search(rf"(?<!\w){re.escape(plain(name))}(?!\w)", plain(own)),
        lambda own: name == str(names.index(own) + 1),
        lambda own: not name.isdigit() and plain(name) in plain(own),
    ]
    matches = ([index for index, own in enumerate(names) if test(own)] for test in tests)
    return next((found[0] for found in matches if len(found) == 1), None)


def no_such_channel(choices: Choices, names: Sequence[str], listed: str) -> SpecError:
    cause = f"{quoted(choices.channel or '')} is not the name of one channel; there are {listed}"
    return SpecError(cause, place=choices.name_of("channel"), choices=tuple(names))


def names_of_channels(keys: Mapping[str, Any]) -> list[str]:
    """Of a multiplexer's keys. A channel with no name has its number."""
    return [str(table.get("name", number)) for number, table in enumerate(bare_keys(keys)["channels"], 1)]


def one_channel(keys: Mapping[str, Any], choices: Choices, notes: list[Note]) -> Draft:
    """The chosen channel. What only the whole multiplexer can meet is named as unchecked."""
    data = bare_keys(keys, bare_unit=choices.unit)
    names = names_of_channels(data)
    if (index := index_of(choices.channel or "", names)) is None:
        raise no_such_channel(choices, names, ", ".join(map(quoted, names)))
    own = channel_keys(data, index)
    lists = [data.get("unchecked", []), own.get("unchecked", []), _left_out(data, names[index])]
    if not all(isinstance(texts, list) for texts in lists):
        raise refusal("unchecked", "must be a list, in square brackets")
    own["unchecked"] = [text for texts in lists for text in texts]
    note = Note(f"of {len(names)} channels, {quoted(names[index])} is read")
    return Draft.of_keys(own, [*notes, note])._replace(places=_places(data["channels"][index], index))


def _places(table: Mapping[str, Any], index: int) -> dict[str, Place]:
    """So that an error names the key as the file has it."""
    entries = [f"{key}[{k}]" for key, own in table.items() if isinstance(own, list) for k in range(len(own))]
    return {path: f"channels[{index}].{path}" for path in (*table, *entries) if path != "unit"}


def _left_out(data: Mapping[str, Any], name: str) -> list[str]:
    """The isolation of this channel, and the match of the common port alone."""
    texts = []
    for index, table in enumerate(data["isolation"]):
        between = table.get("between") if isinstance(table.get("between"), list) else None
        if between is None or name in between or not set(map(str, between)) <= set(names_of_channels(data)):
            title = f"Isolation between {' and '.join(map(str, between or ['the channels']))}"
            texts.append(_in_words(title, table, "attenuation_db", f"isolation[{index}]", data.get("unit")))
    for index, table in enumerate(data["common_return_loss"]):
        place = f"common_return_loss[{index}]"
        match = with_return_loss(table, f"{place}.")
        texts.append(_in_words("Common port's return loss", match, "return_loss_db", place, data.get("unit")))
    return texts


def _in_words(title: str, table: Mapping[str, Any], level: str, place: str, unit: str | None) -> str:
    """Such as "Isolation between rx and tx, 703 to 748 MHz: 80 dB"."""
    edges = {key: table[key] for key in ("from", "to", "at") if table.get(key) is not None}
    for key, value in (edges | {level: table.get(level)}).items():
        if not isinstance(value, int | float) or math.inf > abs(value) > 1e100:
            raise refusal(f"{place}.{key}", "missing" if value is None else f"{shown(value)} is not a number")
    low, high = edges.get("at", edges.get("from", -math.inf)), edges.get("at", edges.get("to", math.inf))
    where = f", {describe_range(low, high, unit)}" if edges else ""
    return f"{title}{where}: {table[level]:.4g} dB"
