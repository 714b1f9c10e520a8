"""Read a spec file of any kind."""

import json
import logging
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gcheb_jax.reading.channel import one_channel
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.decoding import decode
from gcheb_jax.reading.draft import Draft, Note
from gcheb_jax.reading.table.sheet import Sheet
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.text import printable, quoted

WORKBOOK_MARKS = _ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TOML_KEY = (
    r"(?m)^(?:\[\[(?:passbands|stopbands|passband_limits|channels|unread)]]"
    r"|(?:passbands|stopbands|return_loss_db|ripple_db|vswr)\s*=)"
)
# tomllib's time grows with the square of the parts of a dotted key, wherever it stands. A spec needs two.
_LONG_TOML_KEY = r"""(?:\.[ \t]*+(?:[A-Za-z0-9_-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){16}"""


def load_spec(
    path: str | os.PathLike[str],
    *,
    channel: str | int | None = None,
    sheet: str | None = None,
    ignore_rows: Iterable[int | str] | int | str = (),
) -> Spec | MultiplexerSpec:
    """Read a spec from TOML, JSON, or a table in CSV, TSV, text or xlsx.

    A file with `channels`, or a duplexer's table, gives a `MultiplexerSpec` unless a channel is chosen.
    Rows of a table that are not used are logged as warnings.

    Args:
        path: The file.
        channel: A duplexer's channel or a catalogue's filter: its name, a part of that, or its number.
        sheet: The name of the sheet to read, where a workbook has several tables.
        ignore_rows: A table's rows to leave out: numbers, ranges such as "7-9", or parts of names.

    Raises:
        SpecError: For bad input. It lists every row of a table that cannot be read.
    """
    rows = (
        ignore_rows
        if isinstance(ignore_rows, Iterable) and not isinstance(ignore_rows, str)
        else [ignore_rows]
    )
    sheet, channel = (None if each is None else str(each) for each in (sheet, channel))
    choices = Choices(sheet=sheet, channel=channel, ignored_rows=tuple(map(str, rows)), are_keywords=True)
    draft = read_draft(Path(path), choices)
    spec = draft.spec()
    for note in draft.notes:
        logging.getLogger("gcheb_jax").warning("%s", note)
    return spec


def read_draft(path: Path, choices: Choices | None = None, *, may_be_open: bool = False) -> Draft:
    """What a file states, before any flag is laid over it. Unread rows raise, but with `may_be_open`."""
    choices = choices or Choices()
    with naming(printable(str(path))):
        content = read_bytes(path)
        source, notes = opened(content, path.suffix.lower(), sheets_of(content), choices)
        draft = draft_of(source, choices, notes)
        if draft.is_open and not may_be_open:
            draft.spec()
        return draft


def sheets_of(content: bytes) -> list[Sheet] | None:
    """The sheets of a workbook, or None for any other file."""
    check_file_size(content)
    if content.startswith(_OLD_WORKBOOK):
        raise SpecError("this is an xls or password-protected workbook; save it as plain xlsx or CSV")
    if not content.startswith(_ZIP):
        return None
    from gcheb_jax.reading.table.cells.workbook import read_workbook

    return read_workbook(content)


def opened(
    content: bytes, suffix: str, sheets: list[Sheet] | None, choices: Choices
) -> tuple[dict[str, Any] | Sheet, list[Note]]:
    """The keys of TOML or JSON, or else the cells of a table; and notes on the reading."""
    if sheets is not None:
        from gcheb_jax.reading.table.stages import choose_sheet

        return choose_sheet(sheets, choices)
    if choices.sheet is not None:
        raise refusal(choices.name_of("sheet"), "this is not a workbook")
    notes: list[Note] = []
    text = decode(content, notes)
    if not text.strip():
        raise SpecError("the file is empty")
    if suffix == ".json" or text.lstrip().startswith("{"):
        return parse_json(text), notes
    if suffix == ".toml" or (suffix not in (".csv", ".tsv") and re.search(_TOML_KEY, text)):
        return _parse_toml(text), notes

    from gcheb_jax.reading.table.cells.delimited import read_delimited

    return read_delimited(text), notes


def draft_of(source: dict[str, Any] | Sheet, choices: Choices, notes: list[Note]) -> Draft:
    if isinstance(source, Sheet):
        from gcheb_jax.reading.asking import read_table

        return read_table(source, choices, notes)
    if choices.ignored_rows:
        raise refusal(choices.name_of("ignore_rows"), "this is not a table")
    if choices.channel is None:
        return Draft.of_keys(source, notes)
    if "channels" not in source:
        raise refusal(choices.name_of("channel"), "this is not a table, and has no [[channels]]")
    return one_channel(source, choices, notes)


def parse_json(text: str) -> dict[str, Any]:
    """The keys of one JSON object. Raises `SpecError` for anything else, and for a repeated key."""
    try:
        data = _JSON.decode(text.lstrip("\ufeff"))
    except SpecError:
        raise
    except RecursionError:
        raise SpecError("not a spec: the JSON is nested too deeply") from None
    except ValueError as error:
        raise SpecError(f"not valid JSON: {_first_clause(error)}") from None
    if not isinstance(data, dict):
        raise SpecError("a spec in JSON is one object, in braces")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = {}
    for key, value in pairs:
        if key in data:
            raise SpecError(f"the key {quoted(key)} is given twice")
        data[key] = value
    return data


_JSON = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _parse_toml(text: str) -> dict[str, Any]:
    if re.search(_LONG_TOML_KEY, text):
        raise SpecError("not a spec: the TOML is nested too deeply")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise SpecError("not a spec: the TOML is nested too deeply") from None
    except ValueError as error:
        raise SpecError(f"not valid TOML: {_first_clause(error)}{_odd_character(text, error)}") from None


def _odd_character(text: str, error: ValueError) -> str:
    """Names the space, quotation mark or dash of a word processor, if that is where tomllib stopped."""
    place = re.search(r"line (\d+), column (\d+)\)$", str(error))
    char = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if char.isascii():
        return ""
    return f"; the character there is U+{ord(char):04X} {unicodedata.name(char, '')}: retype it in ASCII"


def _first_clause(error: ValueError) -> str:
    """Without Python's advice on its limit for digits."""
    return printable(str(error).partition("; use sys.")[0][:200])


def read_bytes(path: Path, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    """One byte more than the limit at the most, for `check_file_size` to refuse."""
    try:
        with path.open("rb") as file:
            return file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise SpecError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None


def check_file_size(content: bytes, most_bytes: int = MAX_FILE_BYTES) -> None:
    if len(content) > most_bytes:
        raise SpecError(f"the file is larger than the limit of {most_bytes / 1e6:g} MB")
