"""What the JSON of every result has in common."""

import math
from typing import Any

FORMAT_VERSION = 1


def jsonable(value: Any) -> Any:
    """A copy in strict JSON's types: tuples and complex numbers become lists, and what is not finite None."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return value
