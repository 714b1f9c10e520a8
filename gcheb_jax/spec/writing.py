"""Write a spec as TOML."""

import math
from collections.abc import Mapping
from typing import Any

from gcheb_jax.spec.keys import under
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.spec.text import printable

_TABLES = (
    "passbands",
    "passband_limits",
    "stopbands",
    "channels",
    "isolation",
    "common_return_loss",
    "unread",
)


def as_toml(spec: Spec | MultiplexerSpec, comments: Mapping[str, str] | None = None) -> str:
    """Text that `load_spec` reads back as the same spec.

    `comments` go beside the values that they are keyed by, such as "passband" or "stopbands[0].to".
    """
    top, tables = toml_lines(spec.to_dict(), comments)
    return "\n".join(top + tables) + "\n"


def toml_lines(
    keys: Mapping[str, Any], comments: Mapping[str, str] | None = None, parent: str = ""
) -> tuple[list[str], list[str]]:
    """Those of the top level, and those of the tables. Within a channel, `parent` is "channels."."""
    comments = comments or {}
    top = [_line(key, value, comments) for key, value in keys.items() if key not in _TABLES]
    tables = []
    for name in _TABLES:
        for index, entry in enumerate(keys.get(name, [])):
            own, nested = toml_lines(entry, under(f"{name}[{index}].", comments), f"{parent}{name}.")
            tables += ["", f"[[{parent}{name}]]", *own, *nested]
    return top, tables


def _line(key: str, value: Any, comments: Mapping[str, str]) -> str:
    if key == "unchecked":
        texts = [
            _commented(f"  {_value(text)},", comments.get(f"{key}[{i}]")) for i, text in enumerate(value)
        ]
        return "\n".join([f"{key} = [", *texts, "]"])
    return _commented(f"{key} = {_value(value)}", comments.get(key))


def _commented(line: str, comment: str | None) -> str:
    return f"{line}  # {printable(comment)}" if comment else line


def _value(value: Any) -> str:
    """On one line, where tomli-w would spread a list over several."""
    import tomli_w

    if value is None:  # TOML has no null, so a high-pass ends in inf
        return "inf"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and math.isfinite(value) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return tomli_w.dumps({"key": value}).removeprefix("key = ").removesuffix("\n")
