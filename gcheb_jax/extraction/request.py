"""The arguments of `extract`: checked, and completed from the target or from the data."""

import operator
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.extraction.identify import HIGHEST_ORDER, estimate_order, estimate_zero_count, fitted_window
from gcheb_jax.extraction.passband import estimate_passband
from gcheb_jax.extraction.window import Window
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.synthesis.patterns import most_zeros_in, shortest_paths
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.synthesize import Synthesis
from gcheb_jax.synthesis.topology import Pattern, self_couplings

_NEGLIGIBLE = 1e-7  # an entry of a target that is only rounding


class ExtractionRequest(NamedTuple):
    measurement: Measurement
    band: FrequencyMap  # in Hz
    order: int
    zero_count: int
    topology: Any
    target: Matrix | None
    window: Window  # the readings that are fitted


def checked_request(
    measurement: Measurement, passband_hz: Any, order: Any, zero_count: Any, topology: Any, target: Any
) -> ExtractionRequest:
    order = _count("order", order, 1, MAX_ORDER)
    if isinstance(target, Synthesis):
        target, passband_hz = _synthesis_target(target, passband_hz)
    if target is not None:
        target = _checked_target(target, order)
        order = len(target) - 2
        zero_count = zero_count_in(target) if zero_count is None else zero_count
    band = _band(estimate_passband(measurement, order) if passband_hz is None else passband_hz)
    order = order or estimate_order(measurement, band)
    if order is None:
        raise SpecError(f"order: no filter of up to {HIGHEST_ORDER} resonators fits the data; give the order")
    window = fitted_window(measurement, band, order)
    zero_count = _count("zero_count", zero_count, 0, order)
    if zero_count is None:
        zero_count = estimate_zero_count(window, band, order)
    if isinstance(topology, np.ndarray):
        topology = topology.tolist()
    return ExtractionRequest(measurement, band, order, zero_count, topology, target, window)


def entries_in(matrix: Matrix) -> Pattern:
    """Those that are not zero, and the tuning of every resonator."""
    return self_couplings(len(matrix) - 2) | {(i, j) for i, j in np.argwhere(np.triu(matrix)).tolist()}


def zero_count_in(matrix: Matrix) -> int:
    """How many finite zeros its couplings allow."""
    entries = entries_in(matrix)
    if len(shortest_paths(entries)) < len(matrix):
        raise SpecError("target: some of its nodes have no path to the source")
    return most_zeros_in(len(matrix) - 2, entries)


def _count(name: str, value: Any, least: int, most: int) -> int | None:
    if value is None:
        return None
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not (whole and least <= operator.index(value) <= most):
        raise SpecError(f"{name}: must be a whole number from {least} to {most}, not {value!r}")
    return operator.index(value)


def _band(passband_hz: Any) -> FrequencyMap:
    try:
        low, high = map(float, passband_hz)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < low < high < 1e30:
        raise SpecError(f"passband_hz: must be the two edges of a band-pass, ascending, not {passband_hz!r}")
    return FrequencyMap(low, high, "Hz")


def _synthesis_target(synthesis: Synthesis, passband_hz: Any) -> tuple[Matrix, Any]:
    own = synthesis.design.design_passband_hz
    if own and passband_hz is not None and not np.allclose(_band(passband_hz)[:2], own, rtol=1e-9):
        raise SpecError(f"passband_hz: the target is normalised to {own}; leave `passband_hz` out")
    return synthesis.matrix, own or passband_hz


def _checked_target(target: Any, order: int | None) -> Matrix:
    try:
        matrix = np.asarray(target).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError("target: must be a real coupling matrix, or a Synthesis") from None
    if matrix.ndim != 2 or not 3 <= matrix.shape[0] == matrix.shape[1] <= MAX_ORDER + 2:
        raise SpecError(f"target: must be (N + 2) × (N + 2), not of shape {matrix.shape}")
    if not np.isfinite(matrix).all() or not np.allclose(matrix, matrix.T, atol=1e-6):
        raise SpecError("target: must be finite and symmetric")
    if order not in (None, len(matrix) - 2):
        raise SpecError(f"target: has {len(matrix) - 2} resonators, and the order is {order}")
    matrix = (matrix + matrix.T) / 2
    return np.where(np.abs(matrix) < _NEGLIGIBLE, 0.0, matrix)
