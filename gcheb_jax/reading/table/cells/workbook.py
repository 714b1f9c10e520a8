"""Read the visible sheets of an xlsx workbook as they look on the screen.

`openpyxl.load_workbook` is not used: it makes an object for every cell that a comment, a link or a merge
covers, and nothing bounds its work. Here only the cells and their styles are read, in one pass, and all that
a small file can multiply is counted against `_LIMITS`.
"""

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import coordinate_to_tuple
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.worksheet.cell_range import CellRange

from gcheb_jax.reading.table.sheet import Cell, Doubtful, Exact, Merged, Sheet, SheetLine, is_blank, raised
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.text import quoted

_LIMITS = {"unpacked bytes": 5_000_000, "characters": 5_000_000, "merged cells": 100_000, "sheets": 500}
_LONGEST_FORMAT = 255  # as in Excel
_LAST_ROW, _LAST_DAY = 2**20, 2_900_000
_ON = ("1", "true")


class _Format(NamedTuple):
    """What a number format shows around the number, as in `0.0 "GHz"`."""

    before: str = ""
    after: str = ""
    scale: int = 1
    is_date: bool = False
    misleads: bool = False


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        return _Workbook(content).sheets()
    except SpecError:
        raise
    except Exception:  # a damaged file fails in zipfile, zlib, expat or a look-up, each in its own way
        cause = "this is not an xlsx workbook, or it is damaged"
        raise SpecError(f"{cause}; save it again as xlsx or CSV") from None


class _Workbook:
    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        self.spent: Counter[str] = Counter()
        types = self.part("[Content_Types].xml").iterfind("Override")
        parts = {each.attrib["ContentType"].split(".")[-1]: each.attrib["PartName"] for each in types}
        folder, name = posixpath.split(parts.get("main+xml", "/xl/workbook.xml"))
        self.book = self.part(f"{folder}/{name}")
        self.links = {
            link.get("Id"): posixpath.join(folder, link.attrib["Target"])
            for link in self.part(f"{folder}/_rels/{name}.rels")
        }
        self.strings = list(map(_string, self.part(parts.get("sharedStrings+xml", "")).iterfind("si")))
        self.styles = _styles(self.part("xl/styles.xml"))
        from_1904 = any(each.get("date1904") in _ON for each in self.book.iterfind("workbookPr"))
        self.epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH

    def spend(self, what: str, amount: int) -> None:
        self.spent[what] += amount
        if self.spent[what] > _LIMITS[what]:
            limit = f"{_LIMITS[what]:,} {what}"
            raise SpecError(f"the workbook has more than the limit of {limit}; copy the table into a new one")

    def part(self, name: str) -> Element:
        return _tree(self.unpacked(name))

    def unpacked(self, name: str) -> bytes:
        """A missing part is empty. Each reading counts, since many sheets may name one part."""
        if not (info := self.archive.NameToInfo.get(posixpath.normpath(name).lstrip("/"))):
            return b"<missing/>"
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile  # zipfile unpacks the others without a limit
        self.spend("unpacked bytes", info.file_size)
        return self.archive.open(info).read(info.file_size)

    def sheets(self) -> list[Sheet]:
        """All are counted before any is parsed."""
        (entries,), pages = self.book.findall("sheets"), []
        for entry in entries:
            link = next((value for key, value in entry.items() if key.endswith(":id")), None)
            if link and entry.get("state", "visible") == "visible":
                self.spend("sheets", 1)
                pages.append((entry.attrib["name"], self.unpacked(self.links[link])))
        trees = ((name, _tree(xml)) for name, xml in pages)
        return [Sheet(name, self.lines(page)) for name, page in trees if page.find("sheetData") is not None]

    def lines(self, page: Element) -> list[SheetLine]:
        grid = {place: text for place, text in self.cells(page) if not is_blank(text)}
        for merge in page.iterfind("mergeCells/mergeCell"):
            merged = CellRange(merge.attrib["ref"])
            text = grid.get((merged.min_row, merged.min_col), "")
            count = merged.size["rows"] * merged.size["columns"]
            self.spend("merged cells", count)
            self.spend("characters", count * len(text))
            below = Merged(text) if type(text) is str else text
            grid |= {place: text if place[0] == merged.min_row else below for place in merged.cells}
        rows: dict[int, dict[int, str]] = {}
        for (row, column), text in sorted(grid.items()):
            if text:
                rows.setdefault(row, {})[column - 1] = text
        return [SheetLine(*row) for row in rows.items()]

    def cells(self, page: Element) -> Iterator[tuple[tuple[int, int], str]]:
        """A row or a cell that states no place follows the one before it."""
        row = 0
        for line in page.iterfind("sheetData/row"):
            row, column = int(float(line.get("r", row + 1))), 0
            for cell in line.findall("c"):
                place = coordinate_to_tuple(cell.attrib["r"]) if cell.get("r") else (row, column + 1)
                column = place[1]
                if place[0] > _LAST_ROW:
                    raise IndexError
                if len(cell) and (text := self.text(cell, f"cell {Cell(place[0], column - 1, '').address}")):
                    self.spend("characters", len(text))
                    hidden = line.get("hidden") in _ON
                    yield place, Doubtful(text, "it is hidden; show the row or delete it") if hidden else text

    def text(self, cell: Element, place: str) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("v", "")
        struck, shown = self.styles[int(cell.get("s") or 0)]
        if kind == "inlineStr" or (kind == "s" and value):
            value, strikes = self.strings[int(value)] if kind == "s" else _string(cell.find("is"))
            struck = True in strikes or (struck and None in strikes)
        # Programs that do not calculate store nothing for a formula, or 0. A calculated "" is a "str".
        is_zero = value and kind in ("n", "b") and not float(value)
        if cell.find("f") is not None and kind != "str" and (is_zero or not value):
            cause = "is a formula with no stored value; calculate the workbook and save it"
            return Doubtful("=", f"{place} {cause}")
        if not value:
            return ""
        if kind == "e":
            return Doubtful(value, f"{place} holds the error {quoted(value)}")
        if kind == "d" or (kind == "n" and shown.is_date):
            if kind == "n" and 0 <= float(value) < _LAST_DAY:
                value = str(from_excel(float(value), self.epoch))
            return Doubtful(value, f"{place} was turned into a date or time; format it as text and retype it")
        if kind == "n":
            text: str = Exact(f"{shown.before}{float(value) * shown.scale:.15g}{shown.after}".strip())
            if shown.misleads:
                text = Doubtful(text, f"{place} has a format that shows another number than it holds")
        else:
            text = str(not is_zero) if kind == "b" else value.replace("_x000D_", "").strip()
        if struck and text:
            return Doubtful(text, f"{place} is struck through; delete it or restore it")
        return text


def _tree(xml: bytes) -> Element:
    """Without namespaces or a DTD, either of which can add a long text to every element."""

    def refuse(*_: object) -> None:
        raise expat.ExpatError

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler, parser.CharacterDataHandler = builder.end, builder.data
    parser.StartDoctypeDeclHandler = refuse
    parser.Parse(xml, True)
    return builder.close()


def _styles(styles: Element) -> list[tuple[bool, _Format]]:
    """For each style, whether its font is struck through, and its number format."""
    codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
    codes |= {each.attrib["numFmtId"]: each.attrib["formatCode"] for each in styles.iterfind("numFmts/*")}
    formats = {key: _format(code) for key, code in codes.items()}
    struck = [_font(font, "strike") in _ON for font in styles.iterfind("fonts/*")] or [False]
    return [
        (struck[int(style.get("fontId", 0))], formats.get(style.get("numFmtId", "0"), _Format()))
        for style in styles.iterfind("cellXfs/*")
    ] or [(False, _Format())]


def _string(string: Element | None) -> tuple[str, set[bool | None]]:
    """The text, and whether its runs are struck through. That is None for a run in the cell's own font."""
    text, strikes = "", set()
    for run in [] if string is None else string.findall("r") or [string]:
        words, font = run.findtext("t", "").replace("x005F_", ""), run.find("rPr")
        text += raised(words) if _font(font, "vertAlign") == "superscript" else words
        strikes.add(None if font is None else _font(font, "strike") in _ON)
    return text.replace("_x000D_", "").strip(), strikes


def _font(font: Element | None, feature: str) -> str:
    found = None if font is None else font.find(feature)
    return "" if found is None else found.get("val", "1")


def _format(code: str) -> _Format:
    if len(code) > _LONGEST_FORMAT:
        return _Format(misleads=True)
    if is_date_format(code):
        return _Format(is_date=True)
    shown = re.sub(r"\[[^]]*]|[_*].", "", code.split(";")[0])
    pieces = re.findall(r'"([^"]*)"|\\(.)|(General|[0#?][0#?.,]*(?:[eE][-+]0+)?|@)|(.)', shown)
    digits = [piece[2] for piece in pieces if piece[2]]
    if len(digits) > 1 or (digits and digits[0].endswith(",")) or re.search(r"\[[<>=]", code):
        return _Format(misleads=True)
    before, number, after = "".join("\0" if piece[2] else "".join(piece) for piece in pieces).partition("\0")
    return _Format(before if number else "", after, 100 if any(piece[3] == "%" for piece in pieces) else 1)
