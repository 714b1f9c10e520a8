"""Seeded random prototype masks of five kinds, for the experiments."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gcheb_jax import Spec

KINDS = ("one-sided", "two-sided", "stepped", "banded", "capped")


def _side(rng: np.random.Generator, sign: int, steps: int, gaps: bool) -> list[dict[str, float]]:
    """The bands of one side, from the passband outwards."""
    bands, near = [], 1 + float(np.exp(rng.uniform(np.log(0.02), np.log(1.5))))
    inner, outer = ("from", "to") if sign > 0 else ("to", "from")
    for step in range(steps):
        far = near * float(np.exp(rng.uniform(0.03, 0.6)))
        band = {inner: sign * round(near, 4), "attenuation_db": round(rng.uniform(20, 105), 1)}
        if step < steps - 1 or (gaps and rng.random() < 0.5):
            band[outer] = sign * round(far, 4)
        bands.append(band)
        near = far * float(np.exp(rng.uniform(0.05, 0.8))) if gaps else far
    return bands


def random_dicts(count: int, seed: int) -> Iterator[dict[str, Any]]:
    """The keys of `count` specs, going through the kinds in turn."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        kind = KINDS[index % len(KINDS)]
        signs = [int(rng.choice([-1, 1]))] if kind == "one-sided" else [-1, 1]
        most = 1 if kind.endswith("sided") else 3
        sides = [_side(rng, sign, int(rng.integers(1, most + 1)), kind == "banded") for sign in signs]
        data = {
            "return_loss_db": float(rng.integers(15, 27)),
            "stopbands": [band for side in sides for band in side],
        }
        yield data | ({"max_zeros": int(rng.integers(2, 7))} if kind == "capped" else {})


def random_specs(count: int, seed: int) -> list[Spec]:
    return [Spec.from_dict(data) for data in random_dicts(count, seed)]
