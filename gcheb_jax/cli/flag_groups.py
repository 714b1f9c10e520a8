"""Let several commands share a group of flags, and take one value in their place."""

import functools
import inspect
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Any

Command = Callable[..., None]


def takes(**readers: Callable[..., Any]) -> Callable[[Command], Command]:
    """`@takes(hosts=read_hosts)` makes the parameters of `read_hosts` flags, and its result `hosts`."""

    def decorate(command: Command) -> Command:
        for name, read in readers.items():
            command = with_parameters(command, name, read, _parameters(read))
        return command

    return decorate


def with_parameters(
    command: Command,
    name: str,
    read: Callable[..., Any],
    in_place: Sequence[Parameter],
    at_end: Sequence[Parameter] = (),
) -> Command:
    """The command with these parameters for Typer to fill. `read` turns their values into its `name`."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        value = read(**{each.name: arguments.pop(each.name) for each in (*in_place, *at_end)})
        command(**{name: value}, **arguments)

    replaced = [each for own in _parameters(command) for each in (in_place if own.name == name else [own])]
    parameters = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in (*replaced, *at_end)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameters(function: Callable[..., Any]) -> list[Parameter]:
    return list(inspect.signature(function).parameters.values())
