"""A match may be stated as a return loss, a ripple or a VSWR. The model takes only the first."""

import math
from collections.abc import Mapping
from typing import Any

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.keys import shown
from gcheb_jax.spec.levels import complement_db, return_loss_from_vswr
from gcheb_jax.spec.limits import MAX_LEVEL_DB, MIN_RETURN_LOSS_DB

MATCH_KEYS = ("return_loss_db", "ripple_db", "vswr")


def with_return_losses(data: Mapping[str, Any]) -> dict[str, Any]:
    """A spec's keys, with every match as a return loss.

    Where each passband has its own, that of the top level serves none, and becomes the least of them.
    """
    result = with_return_loss(data, "")
    if passbands := data.get("passbands"):
        result["passbands"] = [with_return_loss(band, f"passbands[{k}].") for k, band in enumerate(passbands)]
        own = [band.get("return_loss_db") for band in result["passbands"]]
        if None not in own:
            return result | {"return_loss_db": min(own) if all(map(_is_number, own)) else MAX_LEVEL_DB}
    if "return_loss_db" not in result:
        place = f"passbands[{own.index(None)}]." if passbands and any(own) else ""
        raise refusal(f"{place}return_loss_db", "missing; give it, or `ripple_db`, or `vswr`")
    return result


def with_return_loss(table: Mapping[str, Any], place: str) -> dict[str, Any]:
    """One table's keys. `place` goes before a key in an error."""
    result = dict(table)
    given = {key: value for key in MATCH_KEYS if (value := result.pop(key, None)) is not None}
    if len(given) > 1:
        raise refusal(place + " and ".join(given), "these state the same thing; give only one")
    for key, value in given.items():
        result["return_loss_db"] = return_loss_of(key, value, place)
    return result


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def return_loss_of(key: str, value: Any, place: str = "") -> Any:
    """The return loss that a value of one of `MATCH_KEYS` stands for."""
    if key == "return_loss_db":
        return value
    floor, convert = (0, complement_db) if key == "ripple_db" else (1, return_loss_from_vswr)
    if not _is_number(value) or not floor < value < 1e300:
        raise refusal(place + key, f"must be a finite number above {floor}, not {shown(value)}")
    loss = convert(value) if value > 1e-300 else math.inf
    if not MIN_RETURN_LOSS_DB <= loss <= MAX_LEVEL_DB:
        allowed = f"{MIN_RETURN_LOSS_DB:g} to {MAX_LEVEL_DB:g} dB"
        raise refusal(place + key, f"{value:g} is a return loss of {loss:.4g} dB, outside {allowed}")
    return loss
