"""`gcheb convert`: write a spec as TOML."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gcheb_jax.cli.shared import warn
from gcheb_jax.cli.spec_options import takes_draft
from gcheb_jax.reading.draft import Draft
from gcheb_jax.report.files.output import check_target, write_files
from gcheb_jax.spec.writing import as_toml


@takes_draft
def convert(
    draft: Draft,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="X.toml", help="Write here, not to the screen.")
    ] = None,
) -> None:
    """Turn a table, or any other spec with its flags, into a TOML spec.

    Beside each value from a table, a comment shows the cells that it came from.
    """
    check_target(output, "--output", [".toml"])
    if draft.is_open:
        from gcheb_jax.reading.draft_file import draft_as_toml

        warn("this is a draft, and gives no design until its [[unread]] entries are settled")
        content = draft_as_toml(draft).encode()
    else:
        content = as_toml(draft.spec(), draft.comments()).encode()
    if output is None:
        # TOML is UTF-8, whatever the console's code page.
        sys.stdout.buffer.write(content)
    else:
        write_files({output: content})
