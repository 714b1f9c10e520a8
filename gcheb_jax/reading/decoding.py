"""Turn a file's bytes into text."""

import codecs
import contextlib

from gcheb_jax.reading.draft import Note
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation import vocabulary

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "gb18030": "GBK"}  # GB 18030 holds all of GBK


def marked_encoding(content: bytes) -> str | None:
    """The Unicode encoding that a byte-order mark or a pattern of NUL bytes shows, if any."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 8:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return encoding


def decode(content: bytes, notes: list[Note] | None = None) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32, GBK or Windows-1252.

    A file does not say which code page it is in, so the choice of one is added to `notes`.
    """
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise SpecError(f"byte {error.start} is not valid {encoding.upper()}; save it again") from None
        page = _code_page(content)
        text = content.decode(page)
        if notes is not None:
            notes.append(Note(f"the file is not in UTF-8, and is read as {_CODE_PAGES[page]}"))
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SpecError(f"line {line} holds a NUL byte, so this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _code_page(content: bytes) -> str:
    readings = {}
    for name in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings[name] = content.decode(name)
    if not readings:
        raise SpecError("this is not text in UTF-8, UTF-16, GBK or Windows-1252; save it as UTF-8")
    # A short table gives statistics little to go on, but the right reading spells the signs of a spec.
    scores = {name: _familiarity(text) for name, text in readings.items()}
    best = [name for name in readings if scores[name] == max(scores.values())]
    if len(best) > 1:
        from charset_normalizer import from_bytes

        if match := from_bytes(content, cp_isolation=best).best():
            return match.encoding
    return best[0]


def _familiarity(text: str) -> float:
    """The share of the characters beyond ASCII that belong in a spec."""
    tables = (vocabulary.TERMINALS, vocabulary.ROW_NAMES, vocabulary.HEADERS)
    known = set("–—…～°\xa0").union(*(words for table in tables for words in table.values()))
    special = [char for char in text if not char.isascii()]
    return sum(char in known for char in special) / len(special)
