"""Read CSV, TSV and text saved from a spreadsheet."""

import csv
import html
import io
import re

from gcheb_jax.reading.table.cells.aligned import split_at_gaps, split_from_right, whole_lines
from gcheb_jax.reading.table.layout.header import find_headers
from gcheb_jax.reading.table.layout.transposed import find_titles
from gcheb_jax.reading.table.sheet import MAX_ROWS, Sheet, SheetLine, check_size, is_blank, raised
from gcheb_jax.spec.errors import SpecError, refusal

_DELIMITERS = "\t;,|"
_ENTITY = r"&#?\w{2,8};"
_DEEPEST_ELEMENT = 3
_TAGS = "sub|sup|b|i|u|p|em|strong|span|small|code|font|nobr"
_ELEMENT = rf"(?i)<({_TAGS})(?: [^<>\n]{{0,200}})?>((?:[^<\n]|<[ =\d]){{0,300}}+)</\1>"


def read_delimited(text: str) -> Sheet:
    """The delimiter is the one that gives the fullest header. Spaces serve where no other does."""
    text = _without_html(text) if "|" in text or ";" not in re.sub(_ENTITY, "", text) else text
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared and declared[1] in _DELIMITERS:
        return _split(text[declared.end() :], declared[1])
    sheets, failure = {}, None
    for delimiter in filter(text.__contains__, _DELIMITERS):
        try:
            sheets[delimiter] = _split(text, delimiter)
        except SpecError as error:
            # The right delimiter is the commonest far more often than not.
            if delimiter == max(_DELIMITERS, key=text.count):
                failure = error
    if sheet := _with_fullest_header(list(sheets.values())):
        return sheet
    plain_text = Sheet("", whole_lines(text), fault=failure)
    check_size(plain_text.lines)
    if failure:
        return plain_text
    spaced = [Sheet("", split(text)) for split in (split_at_gaps, split_from_right)]
    listed = (sheet for delimiter, sheet in sheets.items() if _parts_most_lines(delimiter, plain_text.lines))
    return _with_fullest_header(spaced) or next(listed, plain_text)


def _without_html(text: str) -> str:
    """As in Markdown. A raised number marks a footnote, and a vertical tab stands for a cell's new line."""
    text = re.sub(r"(?i)<sup>([\d, ]{1,9})</sup>", lambda mark: raised(re.sub("[, ]", "", mark[1])), text)
    text = re.sub(r"(?i)\b10<sup>", "10^", text)  # with a sign
    text = re.sub(r"(?i)<br ?/?>", "\v", text)
    for _ in range(_DEEPEST_ELEMENT):
        text = re.sub(_ELEMENT, r"\2", text)
    return re.sub(_ENTITY, lambda entity: html.unescape(entity[0]).replace("|", "/"), text)


def _with_fullest_header(sheets: list[Sheet]) -> Sheet | None:
    widths = [_header_width(sheet) for sheet in sheets]
    return sheets[widths.index(max(widths))] if any(widths) else None


def _header_width(sheet: Sheet) -> int:
    header = find_titles(sheet.lines) or next(iter(find_headers(sheet.lines)), None)
    titles = [title for line in header.lines for title in line.cells.values()] if header else []
    has_other_delimiter = any(re.search(r"\t|;\S", title) for title in titles)
    return len(header.columns) if header and not has_other_delimiter else 0


def _parts_most_lines(delimiter: str, lines: list[SheetLine]) -> bool:
    """Without a header, a comma may as well belong to a sentence or to a number."""
    heads = [line.cells[0].partition(delimiter) for line in lines]
    if delimiter == "," and any(re.search(r" \d+$", head) and rest[:1].isdigit() for head, _, rest in heads):
        return False
    names = [head for head, found, _ in heads if found]
    return 2 * sum(delimiter == "\t" or not re.search(r": *\S", name) for name in names) > len(lines)


def _split(text: str, delimiter: str) -> Sheet:
    # The csv module refuses a space between a closing quote and the delimiter.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines, number = [], 0
    try:
        for number, cells in enumerate(reader, 1):
            texts = (cell.strip().replace("\v", "\n") for cell in cells)
            if filled := {index: text for index, text in enumerate(texts) if text and not is_blank(text)}:
                lines.append(SheetLine(number, filled))
            if len(lines) > MAX_ROWS:
                break
    except csv.Error as error:
        if "limit" in str(error):
            raise refusal(number + 1, "a cell is too long") from None
        raise refusal(number + 1, "a quotation mark is not closed, or is misplaced") from None
    check_size(lines)
    return Sheet("", lines, semicolons=delimiter == ";")
