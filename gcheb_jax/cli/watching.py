"""Repeat a command whenever its input file changes."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import sleep, strftime

import typer

from gcheb_jax.cli.command import reporting_errors
from gcheb_jax.spec.text import printable

_POLL_SECONDS = 0.25  # polling also works on the network shares to which analysers save


def watch_file(path: Path, run: Callable[[], bool]) -> bool:
    """Run now and after every change, until Ctrl-C, and return the last result.

    A file is read once it has stood still for one poll. One that is missing or half written gives an error
    message, and the watch goes on.
    """
    handled: tuple[int, ...] | None = None
    seen, result = file_stamp(path), False
    try:
        while True:
            previous, seen = seen, file_stamp(path)
            if seen == previous != handled:
                handled, result = seen, False
                with suppress(typer.Exit), reporting_errors():
                    result = run()
                sys.stdout.flush()
                print(f"\n{strftime('%X')} Watching {printable(str(path))}. Ctrl-C stops.", file=sys.stderr)
            sleep(_POLL_SECONDS)
    except KeyboardInterrupt:
        return result


def file_stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
