"""A spec as the optimiser's arrays."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gcheb_jax.filter.rational import FAR_OMEGA, DelayScale, delay_scale
from gcheb_jax.search.constrained.bounds import half_width
from gcheb_jax.search.constrained.trial import RequirementArrays, SpecArrays
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Kind
from gcheb_jax.spec.kinds import CURVE_KINDS, KINDS, REJECTION, STORED_ENERGY
from gcheb_jax.spec.limits import MAX_BANDS, MAX_PASSBAND_LIMITS, MAX_PASSBANDS
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import LIMIT_KEYS, Spec
from gcheb_jax.spec.requirements import Requirement, reference_band, requirements_of

# There are few sizes of array, since each is compiled once.
_BAND_SIZES = (8, 32, 2 * MAX_BANDS)
_LIMIT_SIZES = (0, 4, 16, MAX_PASSBAND_LIMITS, MAX_PASSBANDS * MAX_PASSBAND_LIMITS)


def _size(sizes: Iterable[int], needed: int) -> int:
    return next(size for size in sizes if size >= needed)


def spec_arrays(spec: Spec) -> SpecArrays:
    mapping, requirements = passband_map(spec), requirements_of(spec)
    by_kind = {kind: [each for each in requirements if each.kind is kind] for kind in CURVE_KINDS}
    counts = [sum(each.entry is not None for each in by_kind[KINDS[key]]) for key in LIMIT_KEYS]
    passbands = MAX_PASSBANDS if spec.passbands else 1
    limits = _size(_LIMIT_SIZES, max(counts))

    def room(kind: Kind) -> int:
        if kind is REJECTION:
            return _size(_BAND_SIZES, len(by_kind[kind]))
        if kind is STORED_ENERGY and not by_kind[kind]:
            return 0
        return limits * (kind.key in LIMIT_KEYS) + passbands * (kind.key in Spec.model_fields)

    fields: list[Any] = [
        np.float64(half_width(mapping)),
        np.float64(1 / (spec.unloaded_q or math.inf)),
        np.array([mapping.omega(edge) for edge in reference_band(spec)]),
        DelayScale._make(map(np.asarray, delay_scale(mapping))),
    ]
    return SpecArrays(tuple(_arrays(mapping, own, room(kind)) for kind, own in by_kind.items()), *fields)


def _arrays(mapping: FrequencyMap, requirements: list[Requirement], size: int) -> RequirementArrays:
    rows = [
        (*sorted(map(mapping.omega, (each.low, each.high))), each.curve_limit, each.reference is not None)
        for each in requirements
    ]
    table = np.array(rows + [(0.0, 0.0, 1.0, False)] * (size - len(rows))).reshape(size, 4)
    edges = np.clip(table[:, :2], -FAR_OMEGA, FAR_OMEGA)
    return RequirementArrays._make([edges, table[:, 2], table[:, 3] > 0, np.arange(size) < len(rows)])
