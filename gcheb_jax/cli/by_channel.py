"""Flags whose value serves every channel of a multiplexer, or after NAME= only one."""

from collections.abc import Callable
from typing import Any

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.text import quoted


class ByChannel(dict[str, Any]):
    """The values by the channel's name. That under "" is for the rest."""


def by_channel(texts: list[str] | None, read: Callable[[list[str]], Any]) -> Any:
    """What `read` makes of the texts; or a `ByChannel` of that, if any of them names a channel."""
    own: dict[str, list[str]] = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        own.setdefault(name, []).append(value)
    values = ByChannel({name: read(each) for name, each in own.items()})
    return values if any(values) else values.get("")


def of_channel(flag: str, value: Any, name: str, names: list[str]) -> Any:
    if not isinstance(value, ByChannel):
        return value
    if unknown := [each for each in value if each and each not in names]:
        raise refusal(flag, f"{quoted(unknown[0])} is no channel; they are {', '.join(map(quoted, names))}")
    return value.get(name, value.get(""))


def only(flag: str, texts: list[str]) -> str:
    if len(texts) > 1:
        raise refusal(flag, "given twice; it takes one value")
    return texts[0]
