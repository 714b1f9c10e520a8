"""The output of a batch: one whole line a result, in a file that a later run can continue."""

import csv
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gcheb_jax.report.files.spreadsheet import (
    BYTE_ORDER_MARK,
    FIRST_RESULT_COLUMNS,
    RESULT_COLUMNS,
    csv_line,
    result_cells,
    result_record,
)
from gcheb_jax.search.result import Design
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.json_format import FORMAT_VERSION

_LEADING = ("format_version", "line", "checksum", "name", "method")
_COLUMNS = (*_LEADING, *RESULT_COLUMNS)


def _header(columns: tuple[str, ...]) -> bytes:
    return (BYTE_ORDER_MARK + csv_line(columns)).encode()


# A file goes on with the columns that it was begun with.
_COLUMNS_BY_HEADER = {_header(columns): columns for columns in (_COLUMNS, (*_LEADING, *FIRST_RESULT_COLUMNS))}

# A line's number and checksum, and its result.
Tagged = tuple[dict[str, Any], Design | Exception]


class Earlier(NamedTuple):
    """What resuming needs of a result that is already written."""

    line: int
    checksum: str
    met: bool | None  # None for an error


def json_line(tag: dict[str, Any], result: Design | Exception) -> str:
    record = {"format_version": FORMAT_VERSION} | tag | result_record(result)
    return json.dumps(record, allow_nan=False) + "\n"


class BatchFile:
    """JSON Lines or CSV, by the suffix. Nothing is touched before the first `write`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_csv = path.suffix.lower() == ".csv"
        self._columns: tuple[str, ...] = _COLUMNS
        self._end = 0  # of the last whole line that is to be kept

    def earlier(self) -> Iterator[Earlier]:
        """The results that the file holds, which `write` then follows. A torn last line is dropped."""
        if not self._path.exists():
            return
        try:
            with self._path.open("rb") as file:
                for number, line in enumerate(file, 1):
                    if not line.endswith(b"\n") and (number > 1 or self._is_our_start(line)):
                        return
                    if self._is_csv and number == 1 and line in _COLUMNS_BY_HEADER:
                        self._columns = _COLUMNS_BY_HEADER[line]
                    else:
                        yield self._parsed(line, number)
                    self._end += len(line)
        except OSError as error:
            raise SpecError(f"--resume: cannot read {self._path}: {error.strerror}") from None

    def _is_our_start(self, torn: bytes) -> bool:
        start = _header(_COLUMNS) if self._is_csv else b'{"format_version": '
        return start.startswith(torn[: len(start)])

    def _parsed(self, line: bytes, number: int) -> Earlier:
        try:
            if self._is_csv:
                record = dict(zip(self._columns, next(csv.reader([line.decode()])), strict=True))
                met = None if record["error"] else record["meets_spec"] == "true"
            else:
                record = json.loads(line)
                met = None if "error" in record else record["meets_spec"]
            if int(record["format_version"]) <= FORMAT_VERSION:
                return Earlier(int(record["line"]), record["checksum"], met)
        except (ValueError, KeyError, TypeError, csv.Error):
            pass
        raise SpecError(
            f"--resume: line {number} of {self._path} is not a result that this version wrote. A file that a "
            "spreadsheet or an editor has saved again cannot be continued; leave --resume out to start again"
        )

    def write(self, results: list[Tagged]) -> None:
        lines = [_header(self._columns)] if self._is_csv and not self._end else []
        lines += [self._encoded(*tagged) for tagged in results]
        try:
            with self._path.open("ab", buffering=0) as file:
                try:
                    file.truncate(self._end)
                    # One system call a line, so that a kill falls between lines.
                    for line in lines:
                        rest = memoryview(line)
                        while rest:
                            rest = rest[os.write(file.fileno(), rest) :]
                        self._end += len(line)
                finally:
                    file.truncate(self._end)
        except OSError as error:
            raise SpecError(f"cannot write {self._path}: {error.strerror}") from None

    def _encoded(self, tag: dict[str, Any], result: Design | Exception) -> bytes:
        if self._is_csv:
            return csv_line(map((tag | result_cells(result)).get, self._columns)).encode()
        return json_line(tag, result).encode()
