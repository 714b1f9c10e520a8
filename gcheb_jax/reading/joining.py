"""Join the drafts of a table's channels, each read alone, into that of a multiplexer."""

from collections.abc import Mapping
from typing import Any

from gcheb_jax.reading.draft import Draft, Note, Unused, top_key
from gcheb_jax.reading.table.ledger import OTHER_CHANNEL
from gcheb_jax.reading.table.phrases import CHANNELS
from gcheb_jax.spec.notation.normalize import normalize
from gcheb_jax.spec.text import quoted


def joined(drafts: Mapping[str, Draft], option: str) -> Draft:
    """`drafts` are by the table's names for the channels. `option` is the one that chooses a channel."""
    names = _short_names(list(drafts))
    named = {names[name]: draft for name, draft in drafts.items()}
    first = next(iter(drafts.values()))
    heading = f"it is read as a multiplexer of {', '.join(map(quoted, named))}; {option} gives one filter"
    whole = Draft.of_keys({"unit": first.keys["unit"]}, [Note(heading), *_notes(named)])
    texts = [draft.keys.get("unchecked", []) for draft in drafts.values()]
    shared = whole.keys["unchecked"] = [text for text in texts[0] if all(text in own for own in texts)]
    whole.sources.update(_sources_of_unchecked(first, shared))
    for draft in drafts.values():
        _add_isolation(whole, draft, names)
    channels = [_own_part(draft, name, whole.keys) for name, draft in named.items()]
    unread = {(each.row, each.text): each for draft in reversed(channels) for each in draft.unread}
    return whole.with_channels(channels)._replace(
        unused=_unused(list(drafts.values())),
        unread=sorted(unread.values(), key=lambda each: each.row),
        missing=_missing(named),
        questions=tuple((each.unread, each.missing) for each in channels),
    )


def _short_names(names: list[str]) -> dict[str, str]:
    """Such as "Rx" for "Antenna to Rx port", where that tells them apart."""
    short = [CHANNELS.only_in(name) or name if len(name.split()) > 2 else name for name in names]
    return dict(zip(names, short if len(set(short)) == len(names) else names, strict=True))


def _notes(drafts: Mapping[str, Draft]) -> list[Note]:
    """One that holds for only some channels says which."""
    notes = [
        note
        if all(note in each.notes for each in drafts.values())
        else Note(f"{name}: {note.text}", note.row)
        for name, draft in drafts.items()
        for note in draft.notes
    ]
    return sorted(dict.fromkeys(notes), key=lambda note: note.row or 0)


def _missing(drafts: Mapping[str, Draft]) -> dict[str, str]:
    missing = {}
    for key, cause in (item for draft in drafts.values() for item in draft.missing.items()):
        names = [quoted(name) for name, draft in drafts.items() if key in draft.missing]
        missing[key] = cause if len(names) == len(drafts) else f"for {' and '.join(names)}, {cause}"
    return missing


def _unused(drafts: list[Draft]) -> list[Unused]:
    """The rows that give no channel a value, and those that are unchecked in any."""
    cited = [(top_key(path), cell.row) for d in drafts for path, cells in d.sources.items() for cell in cells]
    used = {row for _, row in cited} - {row for key, row in cited if key == "unchecked"}
    unused = {each for draft in drafts for each in draft.unused}
    return sorted(each for each in unused if each.row not in used and each.reason != OTHER_CHANNEL)


def _sources_of_unchecked(draft: Draft, texts: list[str]) -> dict[str, Any]:
    """Those of these texts of the draft, numbered anew."""
    olds = (f"unchecked[{draft.keys['unchecked'].index(text)}]" for text in texts)
    return {f"unchecked[{index}]": draft.sources[old] for index, old in enumerate(olds)}


def _own_part(draft: Draft, name: str, top: Mapping[str, Any]) -> Draft:
    """Without what has gone to the top level."""
    texts = [text for text in draft.keys.get("unchecked", []) if text not in top["unchecked"]]
    keys = {"name": name} | draft.keys | {"unchecked": texts}
    del keys["isolation"]
    if keys["unit"] == top["unit"]:
        del keys["unit"]
    sources = {
        path: c for path, c in draft.sources.items() if top_key(path) not in ("isolation", "unchecked")
    }
    return draft._replace(keys=keys, notes=[], sources=sources | _sources_of_unchecked(draft, texts))


def _add_isolation(whole: Draft, channel: Draft, names: Mapping[str, str]) -> None:
    """A row that both channels have read is added once."""
    tables = whole.keys.setdefault("isolation", [])
    stated = {"unit": channel.keys["unit"], "stopbands": channel.keys["isolation"]}
    for index, table in enumerate(normalize(stated, whole.keys["unit"])["stopbands"]):
        if (table := table | {"between": [names[name] for name in table["between"]]}) in tables:
            continue
        old, new = f"isolation[{index}]", f"isolation[{len(tables)}]"
        whole.places[new] = channel.places[old]
        whole.sources.update({f"{new}.{k}": channel.sources[f"{old}.{k}"] for k in table if k != "between"})
        tables.append(table)
