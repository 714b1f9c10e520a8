"""Take one channel of a multiplexer's file as a filter of its own."""

from collections.abc import Mapping
from typing import Any

from gcheb_jax.spec.multiplexer import bare_keys


def names_of_channels(keys: Mapping[str, Any]) -> list[str]:
    tables = bare_keys(keys)["channels"]
    return [str(table.get("name", number)) for number, table in enumerate(tables, 1)]
