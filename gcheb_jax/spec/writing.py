"""Write a spec as TOML."""

from typing import Any

from gcheb_jax.spec.model import Spec


def as_toml(spec: Spec) -> str:
    """Text that `load_spec` reads back as the same spec."""
    import tomli_w

    keys = _with_whole_numbers(spec.to_dict())
    bands = keys.pop("stopbands")
    # Key by key, since tomli-w spreads a pair over four lines and puts short tables inline.
    lines = [
        f"{key} = {value}\n" if key == "passband" else tomli_w.dumps({key: value})
        for key, value in keys.items()
    ]
    return "".join(lines + [f"\n[[stopbands]]\n{tomli_w.dumps(band)}" for band in bands])


def _with_whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
