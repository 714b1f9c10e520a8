"""The FILE argument and the flags of every command that takes a spec."""

import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.files import read_draft
from gcheb_jax.reading.overrides import flag_name, no_file, overridden, with_losses_apart
from gcheb_jax.spec.errors import SpecError, naming
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.notation.normalize import read_unit
from gcheb_jax.spec.text import printable


def _flag(kind: Any, names: str, metavar: str | None, text: str) -> Any:
    option = typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel="Spec")
    return Annotated[kind | None, option]


_FILE = Annotated[
    Path | None,
    typer.Argument(metavar="FILE", help="A spec in TOML or JSON, or a table in CSV, TSV, text or xlsx."),
]

# By the key of the spec that each one sets; the last three set none.
_FLAGS = {
    "passband": _flag(
        str, "--passband", "RANGE", "Such as 1920-1980MHz, '<30MHz' or '>900MHz'. None for a prototype."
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
        "Pin a zero here. Repeat it, or list several: 2010,2050.",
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
    "name": _flag(str, "--name", "TEXT", "A name for the spec."),
    "sheet": _flag(str, "--sheet", "NAME", "The sheet to read, where a workbook has several tables."),
    "channel": _flag(
        str, "--channel", "NAME", "The channel of a duplexer's table, or the filter of a catalogue."
    ),
    "ignored_rows": _flag(
        list[str], "--ignore-row", "ROW", "Leave a table's row out, by number or name. Repeat it."
    ),
}

# Keeps these parameters apart from a command's own.
_PREFIX = "spec_"
_OF_ONE_SPEC = ("passband", "unit", "stopbands", "name", "sheet", "channel", "ignored_rows")
_keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)


def takes_spec(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command(spec, ...)` an optional FILE and the spec flags in place of its `spec` parameter."""
    file = _keyword("file", default=None, annotation=_FILE)
    return _with_flags(command, "spec", _FLAGS, _build_spec, [file])


def takes_draft(command: Callable[..., None]) -> Callable[..., None]:
    """As `takes_spec`, for `command(draft, ...)`. The draft is valid, and knows its cells."""
    file = _keyword("file", default=None, annotation=_FILE)
    return _with_flags(command, "draft", _FLAGS, _build_draft, [file])


def takes_overrides(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command(overrides, ...)` the flags that can apply to many specs alike, as a dictionary."""
    flags = {key: flag for key, flag in _FLAGS.items() if key not in _OF_ONE_SPEC}
    return _with_flags(command, "overrides", flags, dict, [])


def _with_flags(
    command: Callable[..., None],
    name: str,
    flags: dict[str, Any],
    build: Callable[..., Any],
    leading: list[inspect.Parameter],
) -> Callable[..., None]:
    """Replace the parameter `name` by `build(*leading arguments, flags that were given)`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        first = [arguments.pop(parameter.name) for parameter in leading]
        values = {key: arguments.pop(_PREFIX + key) for key in flags}
        given = {key: value for key, value in values.items() if value is not None and value != []}
        command(**{name: build(*first, with_losses_apart(given))}, **arguments)

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        *leading,
        *(_keyword(p.name, default=p.default, annotation=p.annotation) for p in own if p.name != name),
        *(_keyword(_PREFIX + key, default=None, annotation=flag) for key, flag in flags.items()),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _build_spec(path: Path | None, flags: dict[str, Any]) -> Spec:
    return _build_draft(path, flags).spec()


def _build_draft(path: Path | None, flags: dict[str, Any]) -> Draft:
    with naming("--unit"):
        unit = read_unit(flags.pop("unit", None))
    of_table = flags.pop("sheet", None), flags.pop("channel", None), tuple(flags.pop("ignored_rows", ()))
    if path is None and any(of_table):
        raise SpecError("--sheet, --channel and --ignore-row are for a table, and there is no FILE")
    draft = no_file(flags) if path is None else read_draft(path, Choices(flags, unit, *of_table))
    draft = overridden(draft, flags, unit)
    draft.spec()  # an error comes alone, without the notes
    for note in draft.notes:
        print(f"note: {printable(str(note))}", file=sys.stderr)
    return draft
