"""What the slacks need to know of the filter at one point of a search, whatever its variables are."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from gcheb_jax.filter.rational import Curves, DelayScale
from gcheb_jax.spec.kinds import CURVE_KINDS, REJECTION, STORED_ENERGY


class RequirementArrays(NamedTuple):
    """The requirements of one kind, padded with repeats that are not `used`."""

    edges: Float[Array, "n 2"]  # on the passband's prototype axis
    limit: Float[Array, " n"]
    relative: Bool[Array, " n"]
    used: Bool[Array, " n"]


class SpecArrays(NamedTuple):
    """A spec as arrays."""

    requirements: tuple[RequirementArrays, ...]  # in the order of `CURVE_KINDS`
    h: Float[Array, ""]  # half the passband's fractional width
    inverse_q: Float[Array, ""]
    middle: Float[Array, " 2"]  # where relative rejection counts from, with the drift either way
    delay_scale: DelayScale  # of the passband

    @property
    def limits_energy(self) -> bool:
        """It follows from the shapes, so that other specs compile nothing for it."""
        return self.requirements[CURVE_KINDS.index(STORED_ENERGY)].limit.size > 0

    def ranges(self, in_stopband: bool) -> Float[Array, "n 2"]:
        """Those of the stopbands, or those of every other requirement. Padding repeats one of them."""
        pairs = zip(CURVE_KINDS, self.requirements, strict=True)
        own = [each for kind, each in pairs if (kind is REJECTION) == in_stopband]
        edges, used = (
            jnp.concatenate([each.edges for each in own]),
            jnp.concatenate([each.used for each in own]),
        )
        return jnp.where(used[:, None], edges, edges[used.argmax()])


class Scan(NamedTuple):
    """Ascending points that bracket every peak of a curve. They have no derivative, and NaN is no point."""

    points: Float[Array, " n"]
    to_omega: Callable[[Array], Array]


class Trial(NamedTuple):
    curves: Curves
    own_omega: Callable[[Array], Array]  # from the passband's prototype axis to that of the curves
    passband_scan: Scan
    stopband_scan: Scan
    clearance_db: Float[Array, " slots"]  # the slack of whatever keeps each root where it belongs
    converged: Bool[Array, ""]
