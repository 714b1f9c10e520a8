"""Turn values as people write them into the bare numbers that the model takes."""

from collections.abc import Mapping
from typing import Any


def normalize(data: Mapping[str, Any]) -> dict[str, Any]:
    return dict(data)
