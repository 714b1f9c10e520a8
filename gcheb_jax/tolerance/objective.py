"""A smooth stand-in for the yield, and its gradient through the synthesis.

The same errors are applied to every filter that is tried. A sample passes each check to the degree
sigmoid(slack / width), and passes as a whole to the product of those. Each sample's worst points are located
first. There the frequency's own motion changes nothing, so it is left out of the derivative.
"""

import math
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, nn

from gcheb_jax.filter.rational import DelayScale, delay_scale, dissipation
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.search.constrained.variables import RippleBand, delay_scale_of
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.multiplexer import stated_map
from gcheb_jax.tolerance.checks import Checks, yield_requirements
from gcheb_jax.tolerance.elimination import Circuit, Entries, Side
from gcheb_jax.tolerance.errors import Tolerances, entry_sigmas
from gcheb_jax.tolerance.inspection import Inspection, Located, spread_of
from gcheb_jax.tolerance.moves import Mover
from gcheb_jax.tolerance.nominal import entries_of, nominal_network

_NEGLIGIBLE_LOSS = 1e-9  # of yield


class Smoothing(NamedTuple):
    widths: Any  # of each check's sigmoid, in its slack
    # The samples are averaged by this power mean. At 1 that is the yield, and near 0 the worst count too.
    power: float


class _Problem(NamedTuple):
    errors: np.ndarray  # standard normal
    tolerances: Tolerances
    limits: np.ndarray  # of the checks
    unloaded_q: Any  # as a `CouplingNetwork` has it
    delay_scale: DelayScale  # of the passband


class SmoothedYield:
    """ln(−ln yield), smoothed, which has a slope both where none pass and where nearly all do."""

    def __init__(self, mover: Mover, tolerances: Tolerances, errors: np.ndarray) -> None:
        spec = self._spec = mover.given.design.spec
        self._mover, self._entries = mover, entries_of(mover.given)
        self._network = nominal_network(mover.given)
        limits = np.array([each.curve_limit for each in yield_requirements(spec)])
        q = np.array(own) if isinstance(own := self._network.unloaded_q, tuple) else own
        self._problem = _Problem(errors, tolerances, limits, q, delay_scale(stated_map(spec)))

    def matrix(self, x: np.ndarray) -> tuple[np.ndarray, Any]:
        """The nominal matrix, and the function that takes a gradient in it back to x."""
        matrix, pull_back = jax.vjp(self._mover.matrix, jnp.asarray(x))
        return np.array(matrix), pull_back

    def spreads(self, x: np.ndarray) -> np.ndarray | None:
        """How widely each check's slack varies; None where the topology has no matrix."""
        matrix, _ = self.matrix(x)
        if not np.isfinite(matrix).all():
            return None
        inspection, located = self._inspected(x, matrix)
        return spread_of(inspection.slack_of(located.values))

    def value_and_gradient(self, x: np.ndarray, smoothing: Smoothing) -> tuple[float, np.ndarray]:
        """NaN where the topology has no matrix."""
        matrix, pull_back = self.matrix(x)
        if not np.isfinite(matrix).all():
            return math.nan, np.full(x.shape, math.nan)
        inspection, located = self._inspected(x, matrix)
        kernel = compiled(_value_and_gradients, inspection.checks, self._entries)
        sides = [inspection.side(each.ports, each.one_port) for each in inspection.columns]
        value, (by_x, by_matrix) = kernel(
            x,
            matrix,
            located.omega,
            jax.tree.map(lambda *each: np.stack(each), *sides),
            self._mover.variables.moves,
            self._problem,
            smoothing,
        )
        return float(value), np.asarray(by_x) + np.asarray(pull_back(by_matrix)[0])

    def _inspected(self, x: np.ndarray, matrix: np.ndarray) -> tuple[Inspection, Located]:
        nominal = self._network._replace(matrix=matrix, mapping=self._mover.mapping(x))
        inspection = Inspection(self._spec, nominal, self._entries)
        sigmas = inspection.sigmas(self._problem.tolerances)
        return inspection, inspection.located(inspection.nominal + sigmas * self._problem.errors)


def _value(
    x: Array,
    matrix: Array,
    omega: Array,
    sides: Side | None,
    moves: Any,
    problem: _Problem,
    smoothing: Smoothing,
    checks: Checks,
    entries: Entries,
) -> Array:
    """`omega` holds each sample's worst points, which keep their frequencies in Hz as the band moves."""
    band = moves.band(x)
    back = RippleBand(band.half_width, -band.centre, band.h)
    omega = band.omega(jax.lax.stop_gradient(back.omega(omega)))
    scale, nominal = delay_scale_of(problem.delay_scale, band), matrix[tuple(np.transpose(entries))]
    delta = None if problem.unloaded_q is None else dissipation(problem.unloaded_q, 2 * band.half_width)

    def extremes(filter_: Array, own_omega: Array) -> Array:
        circuit, values = Circuit(entries, filter_, delta), jnp.zeros_like(own_omega)
        for quantity, columns in checks.columns_by_quantity().items():
            own = jax.tree.map(itemgetter(np.array(columns)), (own_omega, sides))
            values = values.at[np.array(columns)].set(_curve_at(circuit, scale, quantity, *own))
        return values

    filters = nominal + entry_sigmas(entries, nominal, problem.tolerances, scale) * problem.errors
    slack = checks.slack_db(jax.vmap(extremes)(filters, omega), problem.limits)
    log_passing = nn.log_sigmoid(slack / smoothing.widths).sum(axis=1)
    log_yield = (nn.logsumexp(smoothing.power * log_passing) - math.log(len(slack))) / smoothing.power
    return jnp.log(_NEGLIGIBLE_LOSS - log_yield)


def _curve_at(
    circuit: Circuit, scale: DelayScale, quantity: Quantity, omega: Array, sides: Side | None
) -> Array:
    """Each frequency has its own side."""

    def at(omega: Array, side: Side | None) -> Array:
        return circuit._replace(side=side).response(scale).at(quantity, omega)

    return at(omega, None) if sides is None else jax.vmap(at)(omega, sides)


_value_and_gradients = jax.value_and_grad(_value, argnums=(0, 1))
