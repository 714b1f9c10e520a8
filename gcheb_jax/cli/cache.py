"""Look after the folder in which JAX keeps compiled code from one run to the next.

JAX writes each entry in place and never replaces one, so an interrupted write would cost a compilation
on every later run. Its own size limit needs a lock, and fails on entries that were written without the
limit. So both are done here, by deleting files, which is safe at any time.
"""

import os
import re
import warnings
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from gcheb_jax.cli.watching import file_stamp

MOST_BYTES = 256 * 2**20

_ENTRY = re.compile(r"(?P<module>.+)-[0-9a-f]{64}-cache")
_UNREADABLE = re.compile(r"Error reading persistent compilation cache entry for '(?P<module>[^']+)'")


def _installed_code() -> str:
    """All that decides a traced program: our sources, the libraries that it calls, and JAX's settings."""
    sources = [(str(path), file_stamp(path)) for path in sorted(Path(__file__).parent.parent.rglob("*.py"))]
    names = ("jax", "jaxlib", "numpy", "optax", "scipy")
    libraries = [(name, found.version) for name in names for found in distributions(name=name)]
    return repr((sources, libraries, sorted(item for item in os.environ.items() if "JAX_" in item[0])))


_CODE_AT_START = _installed_code()  # the command imports this module before any kernel


def code_version() -> str | None:
    """What this process runs, or None after a change on disk, when it may have imported either version."""
    return _CODE_AT_START if _installed_code() == _CODE_AT_START else None


def trim(folder: Path, most_bytes: int = MOST_BYTES) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    sized = []
    for path in _entries(folder):
        with suppress(OSError):
            status = path.stat()
            sized.append((max(status.st_atime, status.st_mtime), status.st_size, path))
    total = 0
    for _, size, path in sorted(sized, reverse=True):
        total += size
        if total > most_bytes:
            _delete(path)


def repair_when_unreadable(folder: Path) -> None:
    """Take JAX's warning of an unreadable entry as the cue to delete it, so that JAX writes it anew.

    The warning names the function and not the entry, so all the entries of that function go.
    """
    show_other = warnings.showwarning

    def show(message: Warning | str, *details: Any, **keys: Any) -> None:
        if unreadable := _UNREADABLE.match(str(message)):
            for path in _entries(folder, unreadable["module"]):
                _delete(path)
        else:
            show_other(message, *details, **keys)

    warnings.showwarning = show
    warnings.filterwarnings("always", message=_UNREADABLE.pattern)


def _entries(folder: Path, module: str | None = None) -> list[Path]:
    """The files that JAX wrote, of one compiled function or of all. Nothing else is ever touched."""
    try:
        matches = [match for path in folder.iterdir() if (match := _ENTRY.fullmatch(path.name))]
    except OSError:
        return []
    return [folder / match[0] for match in matches if module in (None, match["module"])]


def _delete(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
