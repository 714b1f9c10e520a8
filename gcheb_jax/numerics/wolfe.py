"""A line search for the weak Wolfe conditions, taken one trial at a time.

    φ(t) ≤ φ(0) + c₁ t φ′(0)    and    φ′(t) ≥ c₂ φ′(0)

The second keeps L-BFGS's curvature positive. Doubling and halving need no model of φ, so they cope
with the near-corners of a sharp soft minimum.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

_C1, _C2 = 1e-4, 0.9


class Line(NamedTuple):
    origin: Float[Array, " p"]
    direction: Float[Array, " p"]
    value: Float[Array, ""]  # φ(0)
    slope: Float[Array, ""]  # φ′(0)
    length: Float[Array, ""]  # the next to try
    short: Float[Array, ""]
    long: Float[Array, ""]

    @classmethod
    def along(cls, origin: Array, direction: Array, value: Array, grad: Array) -> "Line":
        """A new search, which tries the whole step first."""
        one = jnp.ones_like(value)
        return cls(origin, direction, value, (grad * direction).sum(), one, 0 * one, jnp.inf * one)

    @property
    def trial(self) -> Float[Array, " p"]:
        return self.origin + self.length * self.direction

    def tried(self, value: Array, grad: Array) -> tuple[Bool[Array, ""], "Line"]:
        """Whether the trial with this value and gradient is accepted; and the search that follows if not."""
        slope = (grad * self.direction).sum()
        too_long = ~(value <= self.value + _C1 * self.length * self.slope) | ~jnp.isfinite(slope)
        short = jnp.where(too_long, self.short, self.length)
        long = jnp.where(too_long, self.length, self.long)
        length = jnp.minimum(2 * self.length, (short + long) / 2)
        return ~too_long & (slope >= _C2 * self.slope), self._replace(length=length, short=short, long=long)
