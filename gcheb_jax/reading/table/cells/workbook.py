"""Read the visible sheets of an xlsx workbook as they look on the screen."""

import io
import re
import warnings
import zipfile
from typing import Any

from gcheb_jax.reading.table.sheet import MAX_CELLS, Doubtful, Exact, Merged, Sheet, SheetLine, is_blank
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.text import quoted

MAX_UNPACKED_BYTES = 5_000_000
_MAX_PARTS = 500
_MAX_SPANNED_CELLS = 100_000
_SUPERSCRIPTS = str.maketrans("0123456789()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾")


def read_workbook(content: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            _check_unpacked(content)
            import openpyxl

            values, formulas = (
                openpyxl.load_workbook(
                    io.BytesIO(content), data_only=cached, rich_text=True, keep_links=False
                )
                for cached in (True, False)
            )
            return [_sheet(page, formulas[page.title]) for page in values if page.sheet_state == "visible"]
    except SpecError:
        raise
    except (
        Exception
    ):  # a damaged file fails in zipfile, zlib, the XML parser or openpyxl, each in its own way
        raise SpecError(
            "this is not an xlsx workbook, or it is damaged; save it again as xlsx or CSV"
        ) from None


def _check_unpacked(content: bytes) -> None:
    """zipfile never yields more than a part's declared size, so the declared sizes are a true bound."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise SpecError(
                f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB or "
                f"{_MAX_PARTS} parts; copy the table into a new one"
            )
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile
        markup = b"".join(archive.open(part).read(part.file_size) for part in parts).replace(b"\0", b"")

    from openpyxl.utils import range_boundaries

    # openpyxl makes an object for every cell that one of these covers.
    spanned = 0
    for ref in re.findall(rb"""[<:](?:mergeCell|hyperlink)\s[^<>]*?\bref\s*=\s*["']([^"'<>]*)""", markup):
        left, top, right, bottom = range_boundaries(ref.decode())
        spanned += (abs(right - left) + 1) * (abs(bottom - top) + 1)
    if spanned > _MAX_SPANNED_CELLS:
        raise SpecError(f"merged cells and links cover more than the limit of {_MAX_SPANNED_CELLS} cells")


def _sheet(page: Any, formulas: Any) -> Sheet:
    # The public iterators create every cell up to the last formatted one, which can be billions.
    grid: dict[tuple[int, int], str] = {}
    for place, cell in page._cells.items():
        text = _text(cell, is_formula=formulas._cells[place].data_type == "f")
        if text and page.row_dimensions[cell.row].hidden:
            text = Doubtful(text, "it is hidden; show the row or delete it")
        if not is_blank(text):
            grid[place] = text
    for merged in page.merged_cells.ranges:
        if (corner := (merged.min_row, merged.min_col)) in grid and len(grid) <= MAX_CELLS:
            text = grid[corner]
            below = Merged(text) if type(text) is str else text
            grid |= {place: text if place[0] == corner[0] else below for place in merged.cells}
    rows: dict[int, dict[int, str]] = {}
    for (row, column), text in sorted(grid.items()):
        rows.setdefault(row, {})[column - 1] = text
    return Sheet(page.title, [SheetLine(*row) for row in rows.items()])


def _text(cell: Any, *, is_formula: bool) -> str:
    value, place = cell.value, f"cell {cell.coordinate}"
    # Programs that do not calculate store nothing for a formula, or 0. A calculated "" has the type "str".
    if is_formula and not value and cell.data_type != "str":
        return Doubtful("=", f"{place} is a formula with no stored value; calculate the workbook and save it")
    if value is None:
        return ""
    if cell.data_type == "e":
        return Doubtful(str(value), f"{place} holds the error {quoted(str(value))}")
    if cell.data_type == "d":
        return Doubtful(
            str(value), f"{place} was turned into a date or time; format it as text and retype it"
        )
    struck = cell.font.strike
    if isinstance(value, list):
        fonts = [getattr(run, "font", None) for run in value]
        struck = any(font.strike if font else struck for font in fonts)
        text = "".join(
            _raised(str(run)) if font and font.vertAlign == "superscript" else str(run)
            for run, font in zip(value, fonts, strict=True)
        ).strip()
    elif cell.data_type == "n":
        text = _as_formatted(value, cell.number_format, place)
    else:
        text = str(value).replace("_x000D_", "").strip()
    return Doubtful(text, f"{place} is struck through; delete it or restore it") if struck and text else text


def _raised(text: str) -> str:
    """Superscript runs must stay apart from the number before them: 60¹ is not 601."""
    return "*" * bool(text.strip()) if re.search(r"[^\d()]", text) else text.translate(_SUPERSCRIPTS)


def _as_formatted(number: float, number_format: str, place: str) -> str:
    """The full number, with the words that its format shows around it, as in `0.0 "GHz"`."""
    shown = re.sub(r"\[[^]]*]|[_*].", "", number_format.split(";")[0])
    pieces = re.findall(r'"([^"]*)"|\\(.)|(General|[0#?][0#?.,]*(?:[eE][-+]0+)?|@)|(.)', shown)
    digits = [piece[2] for piece in pieces if piece[2]]
    if len(digits) > 1 or (digits and digits[0].endswith(",")) or re.search(r"\[[<>=]", number_format):
        return Doubtful(f"{number:.15g}", f"{place} has a format that shows another number than it holds")
    scale = 100 if any(piece[3] == "%" for piece in pieces) else 1
    text = f"{number * scale:.15g}"
    return Exact(
        "".join(text if piece[2] else "".join(piece) for piece in pieces).strip() if digits else text
    )
