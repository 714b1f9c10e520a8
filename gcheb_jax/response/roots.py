"""The response of a filter that is known by its zeros and poles, with its extremes located."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gcheb_jax.filter.characteristic import chebyshev_characteristic, s21_and_s11
from gcheb_jax.filter.general import GeneralCharacteristic, general_poles, general_s21_and_s11
from gcheb_jax.filter.host import host_attenuation_db
from gcheb_jax.filter.model import AnyFilter, Filter, GeneralFilter
from gcheb_jax.filter.rational import FAR_OMEGA, Curves, Rational, delay_scale, dissipation_in
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.folded import folded
from gcheb_jax.network.modes import chebyshev_modes, general_modes
from gcheb_jax.network.transversal import Resonances, transversal
from gcheb_jax.numerics.sharding import run_one
from gcheb_jax.response.extrema import Profile
from gcheb_jax.response.power import power_peaks
from gcheb_jax.response.protocol import Extreme, exact
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.requirements import Extremum, Ports

_ON_A_ZERO_DB = 2500  # only a lossless notch itself reaches such an attenuation
_NEAR_OMEGA = 1.5  # a range within this needs no scan of the stopbands


class RootResponse(ABC):
    network: CouplingNetwork  # in which the energy is stored

    def __init__(self, mapping: FrequencyMap) -> None:
        self.mapping = mapping
        self._profiles: dict[tuple[Quantity, int, float], Profile] = {}

    @abstractmethod
    def curves(self, path: Ports) -> Curves: ...

    @abstractmethod
    def zeros(self, path: Ports) -> Sequence[Any]:
        """The finite transmission zeros without loss, as in `Filter.zeros`."""

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        if sought.quantity is Quantity.ENERGY:  # of which only the most is ever sought
            peaks = power_peaks(self.network, path[0], [(sought.low, sought.high)], watts=1.0)
            return exact(*max(zip(peaks.energy_nj, peaks.energy_at, strict=True)))
        low, high = sorted(map(self.mapping.omega, (sought.low, sought.high)))
        curves, reach = self.curves(path), _NEAR_OMEGA if max(-low, high) <= _NEAR_OMEGA else math.inf
        if (key := (sought.quantity, id(curves), reach)) not in self._profiles:
            self._profiles[key] = Profile(curves, sought.quantity, -reach, reach)
        omega, value = self._profiles[key].extreme(sought.sign, low, high)
        on_a_zero = sought.quantity is Quantity.LOSS and value > _ON_A_ZERO_DB
        return exact(math.inf if on_a_zero else value, self.mapping.typed_frequency(omega))

    def zero_offset(self, frequency: float, rank: int, path: Ports) -> Extreme:
        notches = sorted(self.mapping.notches(self.zeros(path)), key=lambda notch: abs(notch - frequency))
        if rank >= len(notches):
            return exact(math.inf, math.nan)
        return exact(abs(notches[rank] - frequency), notches[rank])

    def trace(
        self, quantity: Quantity, frequencies: np.ndarray, path: Ports
    ) -> tuple[np.ndarray, np.ndarray]:
        omega = np.clip(self.mapping.omegas(frequencies), -FAR_OMEGA, FAR_OMEGA)
        return frequencies, self.curves(path).at(quantity, omega)


class FilterResponse(RootResponse):
    """That of a generalized Chebyshev filter, which is the same from both ports.

    `known` holds extremes that the caller has in closed form. The poles are found only if more are asked.
    """

    def __init__(
        self, filter_: Filter, unloaded_q: float | None, known: dict[Extremum, Extreme] | None = None
    ) -> None:
        super().__init__(filter_.mapping)
        self.filter, self.unloaded_q, self._known = filter_, unloaded_q, known or {}

    def curves(self, path: Ports) -> Curves:
        return self._curves

    def zeros(self, path: Ports) -> Sequence[Any]:
        return self.filter.zeros

    def extreme(self, sought: Extremum, path: Ports) -> Extreme:
        if (known := self._known.get(sought)) is not None:
            return known
        found, level_db = super().extreme(sought, path), self.filter.return_loss_db
        # Without loss, the ripple band's return loss is known exactly, and rounding must not take from it.
        in_ripple = self.mapping.low <= sought.low and sought.high <= self.mapping.high
        if sought.quantity is Quantity.RETURN_LOSS and self.unloaded_q is None and in_ripple:
            return exact(max(found.value, level_db), found.at)
        return found

    def trace(
        self, quantity: Quantity, frequencies: np.ndarray, path: Ports
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.unloaded_q is not None or quantity is Quantity.DELAY:
            return super().trace(quantity, frequencies, path)
        # The closed form needs no poles, which take seconds to compile.
        order, zeros, mapping, level_db = self.filter
        loss_db = host_attenuation_db(mapping.omegas(frequencies), zeros, order, level_db)
        reflected = -np.expm1(-2 * np.maximum(loss_db, 1e-30) / DB_PER_NEPER)
        return frequencies, loss_db if quantity is Quantity.LOSS else -10 * np.log10(reflected)

    @cached_property
    def network(self) -> CouplingNetwork:  # type: ignore[override]
        order, zeros, _, level_db = self.filter
        with jax.enable_x64(True):
            found = chebyshev_modes(np.pad(1 / np.array(zeros), (0, MAX_ORDER - len(zeros))), order, level_db)
        return _folded_network(self.filter, self.unloaded_q, *found)

    @cached_property
    def _curves(self) -> Curves:
        order, zeros, mapping, level_db = self.filter
        v = np.pad(1 / np.array(zeros, complex), (0, MAX_ORDER - len(zeros)))
        delta = dissipation_in(mapping, self.unloaded_q)
        found = run_one(_factors, (), (v, np.int32(order), np.float64(level_db), np.float64(delta)))
        return found.curves(self.filter)


class GeneralResponse(RootResponse):
    """That of a filter with any real F and P, which is the same from both ports too."""

    def __init__(self, filter_: GeneralFilter, unloaded_q: float | None) -> None:
        super().__init__(filter_.mapping)
        self.unloaded_q = unloaded_q
        self.filter, delta = filter_, np.float64(dissipation_in(filter_.mapping, unloaded_q))
        self._curves = run_one(_general_factors, (), (filter_.characteristic(MAX_ORDER), delta)).curves(
            filter_
        )

    def curves(self, path: Ports) -> Curves:
        return self._curves

    def zeros(self, path: Ports) -> Sequence[Any]:
        return self.filter.zeros

    @cached_property
    def network(self) -> CouplingNetwork:  # type: ignore[override]
        with jax.enable_x64(True):
            found = general_modes(self.filter.characteristic(MAX_ORDER))
        return _folded_network(self.filter, self.unloaded_q, *found)


def _folded_network(filter_: AnyFilter, unloaded_q: float | None, poles: Any, modes: Any) -> CouplingNetwork:
    """Roots have no topology, so their stored energy is taken to be that of the folded form."""
    if not poles.converged:
        raise ArithmeticError(f"the resonances of the order {filter_.order} filter did not converge")
    own = Resonances._make(each[: filter_.order] if each.ndim else each for each in jax.device_get(modes))
    return CouplingNetwork(folded(transversal(own)), filter_.mapping, unloaded_q)


def filter_response(filter_: AnyFilter, unloaded_q: float | None) -> RootResponse:
    if isinstance(filter_, GeneralFilter):
        return GeneralResponse(filter_, unloaded_q)
    return FilterResponse(filter_, unloaded_q)


class _Factors(NamedTuple):
    """The rows of S21's and S11's `Rational`, padded to the highest order."""

    s21: Any
    s11: Any
    offsets_db: Any
    converged: Any

    @classmethod
    def of(cls, s21: Rational, s11: Rational, converged: Any) -> "_Factors":
        return cls(
            jnp.stack(s21[:-1]), jnp.stack(s11[:-1]), jnp.stack([s21.offset_db, s11.offset_db]), converged
        )

    def curves(self, filter_: AnyFilter) -> Curves:
        if not self.converged:
            raise ArithmeticError(f"the poles of the order {filter_.order} filter did not converge")
        s21, s11 = (
            Rational._make([*np.array(rows)[:, : filter_.order], offset_db])
            for rows, offset_db in zip(self[:2], self.offsets_db, strict=True)
        )
        return Curves(s21, s11, delay_scale(filter_.mapping))


def _factors(arguments: tuple[Any, Any, Any, Any]) -> _Factors:
    v, order, return_loss_db, delta = arguments
    lossless = chebyshev_characteristic(v, order, return_loss_db)
    return _Factors.of(*s21_and_s11(lossless, delta), lossless.converged)


def _general_factors(arguments: tuple[GeneralCharacteristic, Any]) -> _Factors:
    lossless, delta = arguments
    poles, _, converged = general_poles(lossless)
    return _Factors.of(*general_s21_and_s11(lossless, poles, delta), converged)
