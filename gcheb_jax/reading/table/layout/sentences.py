"""Read the lines that hold one cell: "Return loss: 20 dB min", and footnotes."""

import re
from unicodedata import normalize

from gcheb_jax.reading.table.phrases import CHANNELS, bound_in
from gcheb_jax.reading.table.row import VALUE_ROLES, LimitCell, Row, words_of
from gcheb_jax.reading.table.sheet import Cell, SheetLine
from gcheb_jax.reading.table.wording import wording_of
from gcheb_jax.spec.notation.vocabulary import BAND_NAMES, LEVEL_NAMES, LOSS_NAMES, QUANTITY_NAMES
from gcheb_jax.spec.text import plain

_LONGEST_HEADING = 70
_MARK = r"(?:notes? ?|注)?(?:\(?(\d{1,2})[).:](?!\d)|\[(\d{1,2})]|([⁰¹²³⁴-⁹]+)|(\*+|[†‡]))"
_BULLET = r"^(?:[-•·▪*] |\d{1,2}[.)、] ?(?=\D))"
_VALUE_START = r"(?<![\w.])(?=[<>≤≥±]|dc\b|\d+(?![\d.]* ?db (?:band|bw|pass|cut)))"


def is_footnote(text: str) -> bool:
    text = plain(text)
    is_sentence = re.search(r"\b(?:is|are|shall|must|may)\b", text)
    return bool(re.match(rf"{_MARK}|notes?\b|注", text) or is_sentence) or len(text) > _LONGEST_HEADING


def as_name_and_value(cell: Cell, *, needs_bound: bool) -> tuple[Cell, LimitCell] | None:
    """A requirement written as one phrase. Beside a Typ column it counts only if it says min or max."""
    text = re.sub(_BULLET, "", cell.text.strip())
    parts = re.split(r"(?<!\d)[:：=](?!=)|[:：](?!\s?1\b)", text, maxsplit=1)
    if len(parts) < 2 or parts[0].rstrip().endswith(("<", ">")):
        parts = re.split(_VALUE_START, text, maxsplit=1, flags=re.IGNORECASE)
        if len(parts) < 2 or is_footnote(text[:_LONGEST_HEADING]):
            return None
    name, value = (part.strip(" ,") for part in parts)
    words, wording = set(wording_of(name).words), wording_of(value)
    if not re.search(r"\d", value) or re.search(r"(?i)\bfilter\b(?! order)|^notes?\b", name):
        return None
    if not name:
        is_complete = bool(wording.level and wording.frequencies)
    elif words & (LEVEL_NAMES | {"far_off"}) and not words & {"other", "derived"}:
        is_complete = bool(wording.level or re.search(r"\d", wording.rest))
    else:
        is_complete = bool(words & (QUANTITY_NAMES | BAND_NAMES | {"temperature"}))
    is_level = words & LEVEL_NAMES or not name
    if not is_complete or (needs_bound and is_level and not bound_in(value)):
        return None
    return cell._replace(text=name), LimitCell(value, "limit", (cell,))


def pairs_of(line: SheetLine) -> list[Row]:
    """A whole channel on one line, as in "Rx: passband:1920-1980MHz order:6 RL:20dB"."""
    cell = line.cell(min(line.cells))
    text = cell.text.rstrip(";.")
    if len(line.cells) > 1 or not re.fullmatch(r"[^ :]*+:(?: [^ :]*+:[^ ]++){2,}", text):
        return []
    (label, _), *pairs = (word.split(":", 1) for word in text.split(" "))
    if wording_of(label).words[:1] not in ((), ("lower",), ("upper",)):  # it names a quantity
        return []
    rows = []
    for name, value in pairs:
        limit = LimitCell(value, "limit", (cell,))
        rows.append(Row(cell.row, (cell._replace(text=name),), (limit,), (name, value), channel=label))
    return rows


def with_footnotes(rows: list[Row]) -> list[Row]:
    """Tie each note that says "relative to" to its rows: those with its mark, those below it, or all."""
    # A sub-heading of the loss says nothing of the rejection.
    of_loss = {row.reference[-1].row for row in rows if LOSS_NAMES.intersection(words_of(row.reference[:-1]))}
    notes = [row for row in rows if _makes_levels_relative(row) and row.number not in of_loss]
    marks = [_marks_in(row) if notes and row.entries else set() for row in rows]
    used = set().union(*marks)
    by_mark = {mark: note for note in notes if (mark := _mark_of(note)) in used}
    general = [note for note in notes if _mark_of(note) not in used]
    for_all = [note for note in general if not re.search(r"\b(?:below|following)\b", plain(note.name))]
    result = []
    for row, own in zip(rows, marks, strict=True):
        found = [by_mark[mark] for mark in sorted(own & by_mark.keys())]
        found += for_all[:1] or [note for note in general[:1] if note.number < row.number]
        result.append(row._replace(footnotes=tuple(note.names[-1] for note in found[:1])))
    return result


def _makes_levels_relative(row: Row) -> bool:
    words = set(row.words)
    is_channel = CHANNELS.found_in(row.name) and row.section == row.name
    if row.having(*VALUE_ROLES) or "relative" not in words or is_channel:
        return False
    return is_footnote(row.name) or not words & (QUANTITY_NAMES | BAND_NAMES)


def _mark_of(note: Row) -> str | None:
    match = re.match(_MARK, plain(" ".join(note.texts)))
    return normalize("NFKC", next(filter(None, match.groups()))) if match else None


def _marks_in(row: Row) -> set[str]:
    titles = [entry.column.title for entry in row.entries]
    text = plain(" | ".join([*(cell.text for cell in row.names), *row.texts, *titles]))
    numbers = re.findall(r"[(\[](?:see )?(?:notes? ?)?([\d, ]+)[)\]]|notes? ?(\d+)|([⁰¹²³⁴-⁹]+)", text)
    marks = {mark for found in numbers for mark in re.findall(r"\d+", normalize("NFKC", "".join(found)))}
    notes = {plain(entry.text) for entry in row.having("remark")}
    return marks | set(re.findall(r"\*+|[†‡]", text)) | notes
