"""Check a spec's keys and the shape of its lists, and put the model's complaints into plain words."""

import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.text import printable


class TableList(NamedTuple):
    """A key that holds a list of tables, such as [[stopbands]]."""

    key: str
    keys: frozenset[str]  # those that each table may have
    most: int
    entries: str  # what a message calls the tables
    contents: str  # what a message says that each must have


def check_keys(data: Mapping[str, Any], known: frozenset[str], lists: Iterable[TableList]) -> None:
    """Unknown keys come first, since a misspelt key is the cause of the missing one."""
    homes = {key: f"under [[{each.key}]]" for each in lists for key in each.keys}
    homes = {key: home for key, home in homes.items() if key not in ("from", "to", "range")}
    _refuse_unknown(data, known, "", homes)
    for each in lists:
        top = f"at the top level (in TOML, above the first [[{each.key}]])"
        _check_tables(data.get(each.key), each, homes | dict.fromkeys(known, top))


def refuse_unread(entries: Any) -> None:
    """A draft is no spec while it has an entry for a row that was not read, or for a key that is missing."""
    if entries is None or (isinstance(entries, list | tuple) and not entries):
        return
    names = []
    for entry in entries if isinstance(entries, list | tuple) else [entries]:
        entry = entry if isinstance(entry, Mapping) else {"row": entry}
        text = f" ({shown(entry['text'])})" if "text" in entry else ""
        is_key = "missing" in entry
        names.append(
            f"the missing {shown(entry['missing'])}" if is_key else f"row {shown(entry.get('row'))}{text}"
        )
    remedy = "write the keys that each means, and delete its [[unread]] entry"
    raise refusal("unread", f"this draft has not settled {', '.join(names)}; {remedy}")


def _check_tables(tables: Any, kind: TableList, homes: Mapping[str, str]) -> None:
    if tables is None:
        return
    key = kind.key
    if not isinstance(tables, list | tuple):
        raise refusal(key, f"must be a list of {kind.entries} (in TOML, write [[{key}]])")
    if len(tables) > kind.most:
        raise refusal(key, f"{len(tables)} {kind.entries} are more than the limit of {kind.most}")
    for index, table in enumerate(tables):
        if not isinstance(table, Mapping):
            raise refusal(f"{key}[{index}]", f"must be a table with {kind.contents}")
        _refuse_unknown(table, kind.keys, f"{key}[{index}].", homes)


def _refuse_unknown(
    data: Mapping[str, Any], known: frozenset[str], prefix: str, homes: Mapping[str, str]
) -> None:
    """`homes` says where the keys that are known elsewhere belong."""
    for key in data:
        if key in known:
            continue
        name = printable(str(key)[:60])
        if key == "ripple_db" and "flatness_db" in known:
            hint = "a limit on the ripple over a range is `flatness_db`"
        elif key in homes:
            hint = f"it belongs {homes[key]}"
        elif near := difflib.get_close_matches(name.lower(), known, n=1):
            hint = f"did you mean `{near[0]}`?"
        elif near := difflib.get_close_matches(name.lower(), homes, n=1):
            hint = f"did you mean `{near[0]}`, {homes[near[0]]}?"
        else:
            hint = f"the keys are {', '.join(sorted(known))}"
        raise refusal(f"{prefix}{name}", f"unknown key; {hint}")


def first_problem(error: ValidationError) -> SpecError:
    """Pydantic's first complaint, with its key."""
    problem = error.errors()[0]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "value_error":
        if isinstance(own := problem["ctx"]["error"], SpecError):
            return own
        cause = str(own)
    elif problem["loc"][:1] == ("passband",) and problem["type"] in ("missing", "too_long", "tuple_type"):
        key, cause = "passband", "must be two frequencies, such as [1920, 1980]"
    elif problem["type"] == "tuple_type":
        cause = f"must be a list, in square brackets, not {shown(problem['input'])}"
    elif problem["type"] == "too_long":
        cause = f"{problem['ctx']['actual_length']} are more than the limit of {problem['ctx']['max_length']}"
    elif problem["type"] == "missing":
        cause = "missing"
    elif problem["type"] == "less_than_equal":
        cause = f"{shown(problem['input'])} is above the limit of {problem['ctx']['le']:g}"
    else:
        cause = f"{problem['msg'].replace('Input should', 'must')}, not {shown(problem['input'])}"
    return SpecError(cause, place=key or None)


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    try:
        text = "NaN" if isinstance(value, float) and math.isnan(value) else repr(value)
    except (ValueError, RecursionError):  # thousands of digits, or of nested lists
        return "a value this large"
    return text if len(text) <= 60 else text[:57] + "..."


def under(prefix: str, by_path: Mapping[str, Any]) -> dict[str, Any]:
    """The entries whose paths start with a prefix such as "channels[0].", without it."""
    return {path.removeprefix(prefix): value for path, value in by_path.items() if path.startswith(prefix)}
