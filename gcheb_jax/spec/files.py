"""Read a spec file of any kind."""

import json
import logging
import os
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from gcheb_jax.spec.decoding import decode
from gcheb_jax.spec.draft import Draft
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.normalize import naming
from gcheb_jax.spec.text import printable, quoted


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Read a spec from TOML, JSON, or a table in CSV, TSV, text or xlsx.

    Rows of a table that are not used are logged as warnings. Raises `SpecError` for bad input.
    """
    draft = read_draft(Path(path))
    spec = draft.spec()
    for note in draft.notes:
        logging.getLogger("gcheb_jax").warning("%s", note)
    return spec


def read_draft(
    path: Path, *, supplied: Collection[str] = (), unit: str | None = None, sheet: str | None = None
) -> Draft:
    with naming(printable(str(path))):
        text = decode(_read_bytes(path))
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        return Draft(parse_json(text) if is_json else _parse_toml(text), {}, [])


def parse_json(text: str) -> dict[str, Any]:
    """The keys of one JSON object. Raises `SpecError` for anything else, and for a repeated key."""
    try:
        data = _JSON.decode(text.lstrip("\ufeff"))
    except SpecError:
        raise
    except RecursionError:
        raise SpecError("not a spec: the JSON is nested too deeply") from None
    except ValueError as error:
        raise SpecError(f"not valid JSON: {_first_clause(error)}") from None
    if not isinstance(data, dict):
        raise SpecError("a spec in JSON is one object, in braces")
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise SpecError(f"the key {quoted(key)} is given twice")
            seen.add(key)
    return data


_JSON = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise SpecError("not a spec: the TOML is nested too deeply") from None
    except ValueError as error:
        raise SpecError(f"not valid TOML: {_first_clause(error)}") from None


def _first_clause(error: ValueError) -> str:
    """Without Python's advice on its limit for digits."""
    return printable(str(error).partition("; use sys.")[0][:200])


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise SpecError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise SpecError(f"the file is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    return content
