"""Keep account of a table as it becomes a spec: the cells behind each value, and every row left out."""

import re
from collections.abc import Iterable, Mapping

from gcheb_jax.reading.draft import Draft, Note, Unused
from gcheb_jax.reading.table.meaning.statement import NO_PLACE, NO_REQUIREMENT, Statement
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, LimitCell, Row, cells_of
from gcheb_jax.reading.table.sheet import Cell
from gcheb_jax.reading.table.spans import CitedSpan
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.limits import MAX_UNCHECKED
from gcheb_jax.spec.model import MATCH_KEYS
from gcheb_jax.spec.text import printable

REPLACED = "a flag replaces it"
OTHER_CHANNEL = "it is for another channel"
_LONGEST_TEXT = 120


class Ledger:
    def __init__(self, notes: list[Note], faults: Mapping[int, str], is_asking: bool) -> None:
        """`faults` are by row, from earlier readings. With `is_asking`, unknown rows are asked too."""
        self.draft, self.faults, self.is_asking = Draft.of_keys({}, notes), faults, is_asking
        self.asked: list[Statement] = []  # each with its cause as its reason
        self.centre: CitedSpan | None = None
        self.passbands: list[CitedSpan] = []
        self.channels: list[str] = []  # of a multiplexer, which is then read once for each
        self.isolation: list[tuple[Statement, list[str]]] = []  # each with one range, and its two channels

    @property
    def is_open(self) -> bool:
        return bool(self.asked or self.draft.missing)

    def credit(self, path: str, cells: Iterable[Cell], row: Row) -> None:
        """Record where the value at a path, such as "stopbands[0].to", came from."""
        self.draft.sources[path] = tuple(dict.fromkeys(cells))
        self.draft.places.setdefault(path.partition(".")[0], row.number)

    def set(self, key: str, found: Statement, passband: int | None = None) -> None:
        """A key of the spec, or of one of its several passbands."""
        keys, place = self.draft.keys, ""
        if passband is not None:
            keys, place = keys["passbands"][passband], f"passbands[{passband}]."
        keys[key] = found.level
        self.credit(place + key, found.cells, found.row)
        if key in MATCH_KEYS[1:]:  # the spec keeps it as a return loss, so the name must show beside it
            self.credit(f"{place}return_loss_db", found.row.names[-1:] + found.cells, found.row)

    def strictest(self, found: list[Statement], *, most: bool = False) -> Statement:
        """The one with the least value, or with `most` the largest. The other rows are left out."""
        strictest = (max if most else min)(found, key=lambda each: each.level or 0)
        for each in found:
            if each.row.number not in (strictest.row.number, self.draft.places.get("passband")):
                self.leave_out(each.row, f"row {strictest.row.number} asks at least as much")
        return strictest

    def note(self, row: Row, text: str) -> None:
        if text and (note := Note(text, row.number)) not in self.draft.notes:
            self.draft.notes.append(note)

    def leave_out(self, row: Row, reason: str, *, is_noted: bool = True) -> None:
        if (unused := Unused(row.number, reason, row.text)) not in self.draft.unused:
            self.draft.unused.append(unused)
        if is_noted:
            why = "" if reason in (NO_PLACE, NO_REQUIREMENT) else f", as {reason}"
            self.note(row, f"not used{why}: {row.shown}")

    def leave_unchecked(self, row: Row, reason: str = "", *, part: str = "") -> None:
        """Name a requirement beside the verdict. With `part`, only that much of it goes unchecked."""
        if part:
            self.note(row, f"not checked {part}: {row.shown}")
        else:
            self.leave_out(row, reason)
        texts = self.draft.keys.setdefault("unchecked", [])
        if (text := _in_words(row) + (f" ({part})" if part else "")) in texts:
            return
        if len(texts) == MAX_UNCHECKED:
            cause = f"more than the limit of {MAX_UNCHECKED} requirements cannot be checked"
            raise refusal(row.number, cause)
        self.draft.sources[f"unchecked[{len(texts)}]"] = cells_of(row.having(*LIMIT_ROLES)) or row.names[-1:]
        texts.append(text)

    def finished(self) -> Draft:
        self.draft.notes.sort(key=lambda note: note.row or 0)
        self.draft.unused.sort()
        return self.draft


def _with_bound(entry: LimitCell) -> str:
    says_it = entry.role == "limit" or re.search("(?i)min|max|[<>≤≥]", entry.text)
    return entry.text if says_it else f"{entry.role} {entry.text}"


def _in_words(row: Row) -> str:
    """Such as "Phase linearity, 1920-1980 MHz: max 2 deg"."""
    unit = "".join(f" {entry.text.strip('()[]')}" for entry in row.having("unit")[:1])
    where = [entry for entry in row.having(*FREQUENCY_ROLES, "where") if entry.cells[0] not in row.names]
    place = " to ".join(entry.text for entry in where)
    if where and where[-1].column.unit and place[-1].isdigit():
        place += f" {where[-1].column.unit}"
    limits = dict.fromkeys(_with_bound(entry) + unit for entry in row.having(*LIMIT_ROLES))
    text = ": ".join(filter(None, [", ".join(filter(None, [row.name, place])), ", ".join(limits)]))
    text = printable(" ".join(text.split()))
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
