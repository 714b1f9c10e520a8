"""A spec as the arrays that the lossless searches take."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from gcheb_jax.filter.margin import Mask, mask_rows
from gcheb_jax.spec.limits import MAX_BANDS, MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, is_mirrored
from gcheb_jax.spec.model import Spec

_BAND_SIZES = (8, 32, 128, 2 * MAX_BANDS)


class Rules(NamedTuple):
    """Which orders and counts of zeros a spec allows."""

    order: Int[Array, ""]  # 0 when it is free
    max_zeros: Int[Array, ""]  # the fixed ones included
    min_infinite_zeros: Int[Array, ""]
    group: Int[Array, ""]  # 2 when zeros come in pairs, else 1
    fixed_count: Int[Array, ""]

    @property
    def lowest_order(self) -> Array:
        """The lowest that has room for the fixed zeros."""
        return jnp.where(self.fixed_count > 0, self.fixed_count + self.min_infinite_zeros, 1)

    def most_free_zeros(self, order: Array) -> Array:
        """`spec.model.most_zeros` for a traced order, less the fixed zeros."""
        most = jnp.maximum(jnp.minimum(order - self.min_infinite_zeros, self.max_zeros) - self.fixed_count, 0)
        return self.groups_in(most) * self.group

    def groups_in(self, count: Array) -> Array:
        """count // group, without the division that XLA cannot vectorise."""
        return jnp.where(self.group == 2, count >> 1, count)


class Problem(NamedTuple):
    mask: Mask
    rules: Rules
    fixed: Float[Array, " most"]  # the ω of the fixed zeros, at the end, after padding with inf


def band_size(spec: Spec) -> int:
    """The padded number of bands. There are few sizes, since each is compiled once."""
    count = len(spec.stopbands) * (1 + is_mirrored(spec))
    return next(size for size in _BAND_SIZES if size >= count)


def problems_of(specs: list[Spec], bands: int) -> Problem:
    """The specs as NumPy arrays with a leading batch axis, each mask padded to `bands` rows."""
    fixed, rules = np.full((len(specs), MAX_ORDER), math.inf), []
    for index, spec in enumerate(specs):
        if zeros := fixed_omegas(spec):
            fixed[index, -len(zeros) :] = zeros
        most = MAX_ORDER if spec.max_zeros is None else spec.max_zeros
        rules.append((spec.order or 0, most, spec.min_infinite_zeros, 1 + is_mirrored(spec), len(zeros)))
    mask = [np.array([mask_rows(s, bands) for s in specs]), np.array([s.return_loss_db for s in specs])]
    return Problem._make([Mask._make(mask), Rules._make(np.array(rules, np.int32).T), fixed])


def problem_of(spec: Spec) -> Problem:
    return jax.tree.map(lambda array: array[0], problems_of([spec], band_size(spec)))


def with_rules(problem: Problem, **rules: int) -> Problem:
    """The problem with other values for fields of `Rules`. The fixed zeros stay, whatever `max_zeros`."""
    changed: Any = {name: np.full_like(problem.rules.order, value) for name, value in rules.items()}
    return problem._replace(rules=problem.rules._replace(**changed))
