"""The response of a sparse coupling matrix, by eliminating its resonators one at a time.

Eliminating resonator k subtracts M[i, k] M[k, j] / (ω − jδ + M[k, k]) from the entry of each two of its
neighbours. What is left at the ports is the admittance matrix Y, and with D = (Y11 − j)(Y22 − j) − Y21²:

    S21 = 2j Y21 / D;    S11 = 1 + 2j (Y22 − j) / D

The pattern is known when the code is traced, so the steps are unrolled and touch no entry that is zero.
Without loss, they are real.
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
_Step = tuple[int, Array, dict[int, Array]]  # a resonator, the inverse of its pivot, and its couplings

# A lossless pivot is kept this far from zero. That bounds both the detuning and the rounding that it brings.
_LEAST_PIVOT = 1e-6
_LEAST_POWER = 1e-300


class Circuit(NamedTuple):
    """One matrix by its entries, with its loss."""

    entries: Entries  # every resonator's own entry, and the couplings
    values: Array  # one for each entry
    delta: Array | None  # None without loss

    def response(self, delay_scale: DelayScale) -> Curves:
        """Its curves. The return loss is that of the worse port."""
        s21: Any = _Transmission(self)
        s11: Any = _Reflection(self)
        return Curves(s21, s11, delay_scale, self)

    def admittances(self, omega: Array) -> tuple[Array, Array, Array]:
        """Y11, Y21 and Y22."""
        return self._eliminated(omega)[0]

    def energy(self, omega: Array) -> Array:
        """The most in any resonator, with the source driven. The voltages come by back substitution."""
        (y11, y21, y22), steps = self._eliminated(omega)
        determinant = _determinant(y11, y21, y22)
        voltages = {0: (y22 - 1j) / determinant, len(steps) + 1: -y21 / determinant}
        for node, inverse, row in reversed(steps):
            voltages[node] = -inverse * sum(coupling * voltages[other] for other, coupling in row.items())
        return reduce(jnp.maximum, (energy_of(voltages[node]) for node, _, _ in steps))

    def _eliminated(self, omega: Array) -> tuple[tuple[Array, Array, Array], list[_Step]]:
        load, steps = max(column for _, column in self.entries), []
        left: dict[tuple[int, int], Any] = {entry: self.values[k] for k, entry in enumerate(self.entries)}
        resonators = list(range(1, load))
        while resonators:
            # The resonator with the fewest couplings fills in the fewest entries.
            node = min(resonators, key=lambda each: sum(each in entry for entry in left))
            resonators.remove(node)
            inverse = self._inverse(omega + left.pop((node, node)))
            row = {sum(entry) - node: left.pop(entry) for entry in sorted(left) if node in entry}
            steps.append((node, inverse, row))
            for i, j in combinations_with_replacement(sorted(row), 2):
                left[i, j] = left.get((i, j), 0) - row[i] * row[j] * inverse
        return (left[0, 0], left[0, load], left[load, load]), steps

    def _inverse(self, pivot: Array) -> Array:
        if self.delta is None:
            return 1 / (pivot + jnp.where(jnp.abs(pivot) < _LEAST_PIVOT, 2 * _LEAST_PIVOT, 0))
        lossy = pivot - 1j * self.delta
        return lossy.conj() * (1 / _power(lossy))  # far quicker than a complex division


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
        worse = jnp.maximum(_power(even + odd), _power(even - odd))
        return _loss_db(worse / _power(_determinant(y11, y21, y22)))
