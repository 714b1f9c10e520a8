"""A spec as the optimiser's arrays."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gcheb_jax.filter.model import delay_scale
from gcheb_jax.filter.rational import DelayScale
from gcheb_jax.search.constrained.bounds import half_width
from gcheb_jax.search.constrained.slack import FARTHEST_OMEGA, DemandArrays, SpecArrays
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_BANDS, MAX_PASSBAND_LIMITS
from gcheb_jax.spec.mask import passband_map, passband_middle
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.requirement import Demand, Requirement
from gcheb_jax.spec.requirements import requirements

# There are few sizes of array, since each is compiled once.
_BAND_SIZES = (8, 32, 2 * MAX_BANDS)
_LIMIT_SIZES = (0, 4, 16, MAX_PASSBAND_LIMITS)


def _size(sizes: Iterable[int], needed: int) -> int:
    return next(size for size in sizes if size >= needed)


def spec_arrays(spec: Spec) -> SpecArrays:
    mapping = passband_map(spec)
    stated = [kind.demands(spec) for kind in requirements()]
    limits = _size(_LIMIT_SIZES, max(sum(each.entry is not None for each in own) for own in stated))

    def room(kind: Requirement, own: list[Demand]) -> int:
        if kind.in_stopband:
            return _size(_BAND_SIZES, len(own))
        return limits * (kind.key in LIMIT_KEYS) + (kind.key in Spec.model_fields)

    demands = [
        _arrays(mapping, own, room(kind, own)) for kind, own in zip(requirements(), stated, strict=True)
    ]
    middle = passband_middle(spec)
    fields: list[Any] = [
        np.float64(half_width(mapping)),
        np.float64(1 / (spec.unloaded_q or math.inf)),
        np.array([mapping.omega(middle - spec.drift), mapping.omega(middle + spec.drift)]),
        DelayScale._make(map(np.asarray, delay_scale(mapping, spec.unit))),
    ]
    return SpecArrays(tuple(demands), *fields)


def _arrays(mapping: FrequencyMap, demands: list[Demand], size: int) -> DemandArrays:
    rows = [(*sorted(map(mapping.omega, each[:2])), each.limit, each.relative) for each in demands]
    table = np.array(rows + [(0.0, 0.0, 1.0, False)] * (size - len(rows))).reshape(size, 4)
    edges = np.clip(table[:, :2], -FARTHEST_OMEGA, FARTHEST_OMEGA)
    return DemandArrays._make([edges, table[:, 2], table[:, 3] > 0, np.arange(size) < len(rows)])
