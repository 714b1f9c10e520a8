"""`gcheb ui`."""

from pathlib import Path
from typing import Annotated

import typer

from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.reading.files import read_bytes
from gcheb_jax.spec.errors import naming
from gcheb_jax.spec.text import printable
from gcheb_jax.web.listening import DEFAULT_PORT, listen
from gcheb_jax.web.spec_files import spec_file


def ui(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A spec or a table to start from. It is never written."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"The port on 127.0.0.1; 0 for any. If not given, {DEFAULT_PORT} when it is free.",
        ),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a local page: paste the table, drag the mask, and watch the order change."""
    with naming(printable(str(file))):
        first = None if file is None else spec_file(file.name, read_bytes(file))
    with listen(port) as listener:
        start_jax()
        from gcheb_jax.web.server import serve

        serve(listener, first, open_browser=not no_browser)
