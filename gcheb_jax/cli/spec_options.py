"""The FILE argument and the flags of every command that takes a spec."""

import functools
import sys
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from gcheb_jax.cli.flag_groups import Command, with_parameters
from gcheb_jax.reading.channel import names_of_channels
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.files import read_draft
from gcheb_jax.reading.overrides import (
    flag_name,
    no_file,
    overridden,
    with_losses_apart,
    with_passbands_named,
)
from gcheb_jax.spec.errors import SpecError, naming
from gcheb_jax.spec.kinds import KINDS, STORED_ENERGY
from gcheb_jax.spec.model import LIMIT_KEYS
from gcheb_jax.spec.notation.normalize import read_unit
from gcheb_jax.spec.text import printable, quoted


def _flag(kind: Any, names: str, metavar: str | None, text: str) -> Any:
    option = typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel="Spec")
    return Annotated[kind | None, option]


_optional = functools.partial(Parameter, kind=Parameter.KEYWORD_ONLY, default=None)
_FILE_HELP = "A spec in TOML or JSON, or a table in CSV, TSV, text or xlsx."
_FILE = _optional("file", annotation=Annotated[Path | None, typer.Argument(metavar="FILE", help=_FILE_HELP)])
_DRAFT_HELP = "Write what can be read of any table, with an entry for each row that cannot."
_MAY_BE_OPEN = _optional(
    "may_be_open", default=False, annotation=Annotated[bool, typer.Option("--draft", help=_DRAFT_HELP)]
)

# By the key of the spec that each one sets; the last three set none.
_FLAGS = {
    "passband": _flag(
        list[str],
        "--passband",
        "RANGE",
        "Such as 1920-1980MHz, '<30MHz' or '>900MHz'. Repeat it for a notch or a multi-band filter. "
        "None for a prototype.",
    ),
    "unit": _flag(str, "--unit", "UNIT", "Hz, kHz, MHz, GHz or THz: for results and numbers without one."),
    "return_loss_db": _flag(str, "--return-loss", "DB", "Least return loss in the passband."),
    "ripple_db": _flag(str, "--ripple", "DB", "Most ripple, in place of the return loss."),
    "vswr": _flag(str, "--vswr", "RATIO", "Most VSWR, in place of the return loss."),
    "stopbands": _flag(
        list[str], "--stopband", "RANGE:DB", 'Such as 2110-2170MHz:80, ">1.3:50" or @2.4GHz:50dBc. Repeat it.'
    ),
    "max_zeros": _flag(int, "--max-zeros", "K", "Most finite transmission zeros."),
    "fixed_zeros": _flag(
        list[str],
        "--fixed-zero --fixed-zeros",
        "FREQ",
        "Fix a zero here. Repeat it, or list several: 2010,2050.",
    ),
    "max_complex_pairs": _flag(
        int, "--max-complex-pairs", "K", "Most pairs of complex zeros, to flatten delay."
    ),
    "min_infinite_zeros": _flag(int, "--min-infinite-zeros", "K", "Least zeros at infinity; 2 if not given."),
    "order": _flag(int, "--order", "N", "Fix the order."),
    "drift": _flag(str, "--drift", "FREQ", "How far the response may shift either way."),
    "symmetric": _flag(bool, "--symmetric/--no-symmetric", None, "Mirror the mask, for zeros in pairs."),
    "unloaded_q": _flag(str, "--unloaded-q --q", "Q", "Unloaded Q of the resonators."),
    **{
        key: _flag(list[str], flag_name(key), f"[RANGE:]{KINDS[key].unit.upper()}", KINDS[key].help)
        for key in LIMIT_KEYS
    },
    "power_w": _flag(str, "--power", "POWER", "Power at the source, such as 100W or 50dBm."),
    "max_energy_nj": _flag(str, "--max-energy", "NJ", STORED_ENERGY.help),
    "junction": _flag(str, "--junction", "node|resonator", "How the channels of a multiplexer are joined."),
    "name": _flag(str, "--name", "TEXT", "A name for the spec."),
    "sheet": _flag(str, "--sheet", "NAME", "The sheet to read, where a workbook has several tables."),
    "channel": _flag(str, "--channel", "NAME", "One channel of a multiplexer, or one filter of a catalogue."),
    "ignored_rows": _flag(
        list[str], "--ignore-row", "ROW", "Leave a table's row out, by number or name. Repeat it."
    ),
}

# Keeps these parameters apart from a command's own.
_PREFIX = "spec_"
_OF_ONE_SPEC = ("passband", "unit", "stopbands", "junction", "name", "sheet", "channel", "ignored_rows")


def takes_spec(command: Command) -> Command:
    """Give `command(spec, ...)` an optional FILE and the spec flags in place of its `spec` parameter.

    It gets a multiplexer only if that parameter is annotated `Spec | MultiplexerSpec`.
    """
    takes_channels = "MultiplexerSpec" in str(signature(command).parameters["spec"].annotation)
    read = functools.partial(_draft, for_one_filter=None if takes_channels else command.__name__.rstrip("_"))
    flags = _parameters(without=() if takes_channels else ("junction",))
    return with_parameters(command, "spec", lambda **typed: read(**typed).spec(), [_FILE], flags)


def takes_draft(command: Command) -> Command:
    """As `takes_spec`, for `command(draft, ...)`. It knows its cells, and is valid but under --draft."""
    return with_parameters(command, "draft", _draft, [_FILE], [*_parameters(), _MAY_BE_OPEN])


def takes_overrides(command: Command) -> Command:
    """Give `command(overrides, ...)` the flags that can apply to many specs alike, as a dictionary."""
    return with_parameters(command, "overrides", _given, [], _parameters(without=_OF_ONE_SPEC))


def has_spec_flags(arguments: dict[str, Any]) -> bool:
    """Among the arguments of a command that `takes_spec`."""
    return any(_is_given(value) for name, value in arguments.items() if name.startswith(_PREFIX))


def _parameters(without: tuple[str, ...] = ()) -> list[Parameter]:
    return [_optional(_PREFIX + key, annotation=flag) for key, flag in _FLAGS.items() if key not in without]


def _is_given(value: Any) -> bool:
    return value not in (None, [])


def _given(**typed: Any) -> dict[str, Any]:
    """The flags that were given, by their keys."""
    flags = {name.removeprefix(_PREFIX): value for name, value in typed.items() if _is_given(value)}
    return with_passbands_named(with_losses_apart(flags))


def _draft(
    file: Path | None, may_be_open: bool = False, for_one_filter: str | None = None, **typed: Any
) -> Draft:
    """`for_one_filter` is the name of a command that takes no multiplexer."""
    flags = _given(**typed)
    with naming("--unit"):
        unit = read_unit(flags.pop("unit", None))
    of_table = flags.pop("sheet", None), flags.pop("channel", None), tuple(flags.pop("ignored_rows", ()))
    if file is None and any(of_table):
        raise SpecError("--sheet, --channel and --ignore-row are for a table, and there is no FILE")
    draft = (
        no_file(flags)
        if file is None
        else read_draft(file, Choices(flags, unit, *of_table), may_be_open=may_be_open)
    )
    if for_one_filter and draft.has_channels:
        names = ", ".join(map(quoted, names_of_channels(draft.keys)))
        cause = f"`gcheb {for_one_filter}` is for one filter, and this is a multiplexer"
        raise SpecError(f"{cause}; choose one of {names} with --channel")
    draft = overridden(draft, flags, unit)
    if not draft.is_open:
        draft.spec()  # an error comes alone, without the notes
    for note in draft.notes:
        print(f"note: {printable(str(note))}", file=sys.stderr)
    return draft
