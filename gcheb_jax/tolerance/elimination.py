"""The response of a sparse coupling matrix, by eliminating its resonators one at a time.

Eliminating resonator k subtracts M[i, k] M[k, j] / (ω − jδ + M[k, k]) from the entry of each two of its
neighbours. What is left at the ports is the admittance matrix Y, and with D = (Y11 − j)(Y22 − j) − Y21²:

    S21 = 2j Y21 / D;    S11 = 1 + 2j (Y22 − j) / D

The pattern is known when the code is traced, so the steps are unrolled and touch no entry that is zero.
Without loss, they are real. Any further ports are then eliminated too, with −j in place of ω − jδ. Which
ports those are is not compiled in, so one kernel serves every pair.
"""

from functools import reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from gcheb_jax.filter.rational import Curves, DelayScale
from gcheb_jax.network.stored_energy import energy_of

Entries = tuple[tuple[int, int], ...]  # rows and columns, with row ≤ column
_Step = tuple[int, Array, dict[int, Array]]  # a node, the inverse of its pivot, and its couplings

# A lossless pivot is kept this far from zero. That bounds both the detuning and the rounding that it brings.
_LEAST_PIVOT = 1e-6
_LEAST_DELTA = 1e-10  # and a lossless resonator among lossy ones has this loss
_LEAST_POWER = 1e-300


class Side(NamedTuple):
    """From where a network with more than two ports is seen."""

    ports: Any  # each by its place among the ports: the one that is driven, the far one, and then the rest
    one_port: Any  # whether the return loss is that of the first alone


class Circuit(NamedTuple):
    """One matrix by its entries, with its loss."""

    entries: Entries  # every resonator's own entry, and the couplings
    values: Any  # one for each entry
    delta: Any  # one for all, or one for each resonator, from row 1 on; None without loss
    side: Side | None = None  # None for a two-port

    def response(self, delay_scale: DelayScale) -> Curves:
        """Its curves. The return loss is that of the worse port."""
        s21: Any = _Transmission(self)
        s11: Any = _Reflection(self)
        return Curves(s21, s11, delay_scale, self)

    def admittances(self, omega: Array) -> tuple[Array, Array, Array]:
        """Y11, Y21 and Y22."""
        return self._at_two_ports(omega)[0]

    def energy(self, omega: Array) -> Array:
        """The most in any resonator, with the first port driven."""
        (y11, y21, y22), ports, port_steps, steps = self._at_two_ports(omega)
        determinant = _determinant(y11, y21, y22)
        at_ports = _substituted({0: (y22 - 1j) / determinant, 1: -y21 / determinant}, port_steps)
        places = range(2) if self.side is None else self.side.ports
        by_row = {
            row: sum((places[i] == place) * voltage for i, voltage in at_ports.items())
            for place, row in enumerate(ports)
        }
        voltages = _substituted(by_row, steps)
        return reduce(jnp.maximum, (energy_of(voltages[node]) for node, _, _ in steps))

    def _at_two_ports(
        self, omega: Array
    ) -> tuple[tuple[Array, Array, Array], list[int], list[_Step], list[_Step]]:
        """The admittances, the rows of all the ports, and the steps for further ports and for resonators."""
        steps = []
        left: dict[tuple[int, int], Any] = {entry: self.values[k] for k, entry in enumerate(self.entries)}
        resonators = [row for row, column in self.entries if row == column]
        ports = sorted({row for entry in self.entries for row in entry} - set(resonators))
        while resonators:
            # The resonator with the fewest couplings fills in the fewest entries.
            node = min(resonators, key=lambda each: sum(each in entry for entry in left))
            resonators.remove(node)
            steps.append(_eliminate(left, node, self._inverse(omega + left.pop((node, node)), node)))
        (source, load), port_steps = ports[:2], []
        if self.side is not None:
            left, (source, load) = _in_order(left, ports, self.side), (0, 1)
            port_steps = [
                _eliminate(left, k, _reciprocal(left.pop((k, k)) - 1j)) for k in range(2, len(ports))
            ]
        return (left[source, source], left[source, load], left[load, load]), ports, port_steps, steps

    def _inverse(self, pivot: Array, node: int) -> Array:
        if self.delta is None:
            return 1 / (pivot + jnp.where(jnp.abs(pivot) < _LEAST_PIVOT, 2 * _LEAST_PIVOT, 0))
        delta = jnp.maximum(self.delta[node - 1], _LEAST_DELTA) if jnp.ndim(self.delta) else self.delta
        return _reciprocal(pivot - 1j * delta)


def _eliminate(left: dict[tuple[int, int], Any], node: int, inverse: Array) -> _Step:
    row = {sum(entry) - node: left.pop(entry) for entry in sorted(left) if node in entry}
    for i, j in combinations_with_replacement(sorted(row), 2):
        left[i, j] = left.get((i, j), 0) - row[i] * row[j] * inverse
    return node, inverse, row


def _substituted(voltages: dict[int, Any], steps: list[_Step]) -> dict[int, Any]:
    """With those of the eliminated nodes, by back substitution."""
    for node, inverse, row in reversed(steps):
        voltages[node] = -inverse * sum(coupling * voltages[other] for other, coupling in row.items())
    return voltages


def _in_order(whole: dict[tuple[int, int], Any], ports: list[int], side: Side) -> dict[tuple[int, int], Any]:
    """The admittances between the ports, numbered from 0 in the side's order."""
    pairs = list(combinations_with_replacement(range(len(ports)), 2))
    left: dict[tuple[int, int], Any] = dict.fromkeys(pairs, 0.0)
    rows = jnp.array(ports)[side.ports]
    # By selection, since XLA would not vectorise a loop that ends in a stack.
    for i, j in pairs:
        low, high = jnp.minimum(rows[i], rows[j]), jnp.maximum(rows[i], rows[j])
        for (row, column), value in whole.items():
            left[i, j] = jnp.where((low == row) & (high == column), value, left[i, j])
    return left


def _reciprocal(value: Array) -> Array:
    return value.conj() * (1 / _power(value))  # far quicker than a complex division


def _power(value: Array) -> Array:
    return value.real**2 + value.imag**2 if jnp.iscomplexobj(value) else value**2


def _determinant(y11: Array, y21: Array, y22: Array) -> Array:
    return (y11 * y22 - y21 * y21 - 1) - 1j * (y11 + y22)


def _loss_db(power: Array) -> Array:
    return -10 * jnp.log10(jnp.maximum(power, _LEAST_POWER))


class _Transmission(NamedTuple):
    circuit: Circuit

    def loss_db(self, omega: Array) -> Array:
        y11, y21, y22 = self.circuit.admittances(omega)
        return _loss_db(4 * _power(y21) / _power(_determinant(y11, y21, y22)))

    def delay(self, omega: Array) -> Array:
        """−d arg S21 / dω."""

        def fraction(omega: Array) -> tuple[Array, Array]:
            y11, y21, y22 = self.circuit.admittances(omega)
            return y21, _determinant(y11, y21, y22)

        parts, slopes = jax.jvp(fraction, (omega,), (jnp.ones_like(omega),))
        above, below = (
            (slope * part.conj()).imag / (_power(part) + _LEAST_POWER)
            for part, slope in zip(parts, slopes, strict=True)
        )
        return below - above


class _Reflection(NamedTuple):
    circuit: Circuit

    def loss_db(self, omega: Array) -> Array:
        y11, y21, y22 = self.circuit.admittances(omega)
        even, odd = y11 * y22 - y21 * y21 + 1, 1j * (y22 - y11)
        near, far = _power(even + odd), _power(even - odd)
        if (side := self.circuit.side) is not None:
            far = jnp.where(side.one_port, near, far)
        return _loss_db(jnp.maximum(near, far) / _power(_determinant(y11, y21, y22)))
