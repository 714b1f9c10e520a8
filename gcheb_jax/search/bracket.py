"""A bracket on the least integer that passes a monotone test."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Int


class Bracket(NamedTuple):
    """Everything below `low` fails, and `high` is the answer if nothing lower works."""

    low: Int[Array, ""]
    high: Int[Array, ""]

    @property
    def is_open(self) -> Bool[Array, ""]:
        return self.low < self.high

    @property
    def middle(self) -> Int[Array, ""]:
        return (self.low + self.high) >> 1

    def next_down(self, first_high: Array) -> Int[Array, ""]:
        """The next to try if the answer is likely near the top: one lower, and later in longer strides."""
        return jnp.maximum(self.high - jnp.maximum((first_high - self.high) >> 1, 1), self.middle)

    def narrowed(self, tried: Array, works: Array) -> "Bracket":
        return Bracket(jnp.where(works, self.low, tried + 1), jnp.where(works, tried, self.high))
