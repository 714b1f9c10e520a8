"""The response with a uniform unloaded Q, from the poles, with no matrix.

Loss replaces ω by ω − jδ, where δ = f₀ / ((f₂ − f₁) Q). Both |S21|² and |S11|² are then products of
real quadratics in ω. `Ratio` takes NumPy arrays as well as JAX ones.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from gcheb_jax.core.attenuation import epsilon_squared
from gcheb_jax.core.poles import poles, reflection_zeros
from gcheb_jax.spec.levels import DB_PER_NEPER


def dissipation(unloaded_q: Any, fractional_bandwidth: Any) -> Any:
    """δ, the loss of a resonator on the prototype axis."""
    return 1 / (unloaded_q * fractional_bandwidth)


class Ratio(NamedTuple):
    """|S|² = 10^(−offset/10) Π ((slope ω − root)² + depth²) / ((ω − centre)² + width²)."""

    slope: Any
    root: Any
    depth: Any
    centre: Any
    width: Any
    offset_db: Any

    def _factors(self, omega: Any) -> tuple[Any, Any, Any, Any]:
        x, y = self.slope * omega[..., None] - self.root, omega[..., None] - self.centre
        return x, y, x * x + self.depth**2, y * y + self.width**2

    def loss_db(self, omega: Any) -> Any:
        """−10 log10 |S|²."""
        _, _, above, below = self._factors(omega)
        return self.offset_db + DB_PER_NEPER / 2 * above.__array_namespace__().log(below / above).sum(axis=-1)

    def derivatives(self, omega: Any) -> tuple[Any, Any]:
        """The first and second derivatives of the loss in nepers."""
        x, y, above, below = self._factors(omega)
        top, bottom = self.slope * x / above, y / below
        curvature = 1 / below - 2 * bottom**2 - self.slope**2 / above + 2 * top**2
        return (bottom - top).sum(axis=-1), curvature.sum(axis=-1)

    def reach(self, omega: Any) -> Any:
        """The distance to the nearest root or pole: the loss has no feature narrower than this."""
        _, _, above, below = self._factors(omega)
        return (self.slope**2 / above + 1 / below).max(axis=-1) ** -0.5


class Prototype(NamedTuple):
    """A lossless filter by its roots. Entries from the order on are padding."""

    v: Float[Array, " n"]  # 1/ω of each transmission zero
    poles: Complex[Array, " n"]
    reflection_zeros: Float[Array, " n"]
    used: Bool[Array, " n"]
    return_loss_db: Float[Array, ""]
    converged: Bool[Array, ""]


def prototype(v: Array, order: Array, return_loss_db: Array, guess: Array | None = None) -> Prototype:
    found, nulls = poles(v, order, return_loss_db, guess), reflection_zeros(v, order)
    used = jnp.arange(v.size) < order
    return Prototype(v, found.omega, nulls.omega, used, return_loss_db, found.converged & nulls.converged)


def ratios(lossless: Prototype, delta: Array) -> tuple[Ratio, Ratio]:
    """|S21|² and |S11|² with loss δ, scaled so that without it they have the design's values at ω = 1."""

    def scaled(slope: Any, root: Any, edge_db: Array) -> Ratio:
        def at(delta: Any, offset_db: Any) -> Ratio:
            parts = (slope, root, slope * delta, lossless.poles.real, lossless.poles.imag + delta)
            unity = (1, 0, 1, 0, 1)
            return Ratio._make(
                [*(jnp.where(lossless.used, *pair) for pair in zip(parts, unity, strict=True)), offset_db]
            )

        return at(delta, edge_db - at(0, 0).loss_db(jnp.ones(())))

    ripple_db = DB_PER_NEPER / 2 * jnp.log1p(epsilon_squared(lossless.return_loss_db))
    return scaled(lossless.v, 1.0, ripple_db), scaled(1.0, lossless.reflection_zeros, lossless.return_loss_db)
