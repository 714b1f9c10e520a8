"""Assemble the commands."""

import gc
import io
import pkgutil
import sys
from importlib import import_module

import typer

from gcheb_jax.cli import commands
from gcheb_jax.cli.command import Command
from gcheb_jax.cli.runtime import keep_traced_programs

app = typer.Typer(
    help="From a rejection mask to the least filter order, its transmission zeros and its coupling matrix."
    "\n\nExit status: 0 when the spec is met, 1 when it is not, 2 for bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


for _module in pkgutil.iter_modules(commands.__path__):
    _command = getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name)
    app.command(_module.name.removesuffix("_"), cls=Command)(_command)


def main() -> None:
    # Importing and tracing make many objects and little garbage, so frequent collection only adds waiting.
    gc.set_threshold(50_000)
    # A name in Chinese must not crash a console in a legacy code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    keep_traced_programs()
    app(prog_name="gcheb")
