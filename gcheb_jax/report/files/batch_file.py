"""The output of a batch: one whole line a result, in a file that a later run can continue."""

import csv
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gcheb_jax.report.files.spreadsheet import BYTE_ORDER_MARK, RESULT_COLUMNS, csv_line, result_cells
from gcheb_jax.search.result import FORMAT_VERSION
from gcheb_jax.spec.errors import SpecError

_LEADING = ("format_version", "line", "checksum", "name", "method")
_HEADER = (BYTE_ORDER_MARK + csv_line([*_LEADING, *RESULT_COLUMNS])).encode()


class Earlier(NamedTuple):
    """What resuming needs of a result that is already written."""

    line: int
    checksum: str
    met: bool | None  # None for an error


def json_line(record: dict[str, Any]) -> str:
    return json.dumps(record, allow_nan=False) + "\n"


class BatchFile:
    """JSON Lines or CSV, by the suffix. Nothing is touched before the first `write`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_csv = path.suffix.lower() == ".csv"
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
                    if not (self._is_csv and number == 1 and line == _HEADER):
                        yield self._parsed(line, number)
                    self._end += len(line)
        except OSError as error:
            raise SpecError(f"--resume: cannot read {self._path}: {error.strerror}") from None

    def _is_our_start(self, torn: bytes) -> bool:
        start = _HEADER if self._is_csv else b'{"format_version": '
        return start.startswith(torn[: len(start)])

    def _parsed(self, line: bytes, number: int) -> Earlier:
        try:
            if self._is_csv:
                record = dict(
                    zip((*_LEADING, *RESULT_COLUMNS), next(csv.reader([line.decode()])), strict=True)
                )
                met = None if record["error"] else record["meets_spec"] == "true"
            else:
                record = json.loads(line)
                met = None if "error" in record else record["meets_spec"]
            if int(record["format_version"]) <= FORMAT_VERSION:
                return Earlier(int(record["line"]), record["checksum"], met)
        except (ValueError, KeyError, TypeError, csv.Error):
            pass
        raise SpecError(f"--resume: line {number} of {self._path} is not a result that this version wrote")

    def write(self, records: list[dict[str, Any]]) -> None:
        lines = [_HEADER] if self._is_csv and not self._end else []
        lines += [self._encoded(record) for record in records]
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

    def _encoded(self, record: dict[str, Any]) -> bytes:
        if self._is_csv:
            return csv_line([*map(record.get, _LEADING), *result_cells(record)]).encode()
        return json_line(record).encode()
