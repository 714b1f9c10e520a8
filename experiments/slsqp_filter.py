"""The peer for constrained design: SciPy's SLSQP on a grid, with its own response from polynomials.

It shares nothing with the package but the spec. It takes band-pass specs with no fixed zeros.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from gcheb_jax import Spec

_HZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_STEP = 1e-7
# The share of the way to the stopband that the ripple edges take, and the return loss above the spec's.
_STARTS = ((0.0, 0.0), (0.3, 0.0), (0.7, 5.0))


class Found(NamedTuple):
    order: int
    zeros: tuple[complex, ...]
    band: tuple[float, float]
    return_loss_db: float
    margin_db: float  # on the grid; −inf if the passband fails there by more than 0.001 dB or 0.1%


def _times(polynomials: np.ndarray, constant: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """Each row of ascending coefficients, times constant + slope ω. The last coefficient must be spare."""
    product = polynomials * constant
    product[:, 1:] += polynomials[:, :-1] * slope
    return product


def curves(
    order: int, zeros: np.ndarray, return_loss_db: np.ndarray, x: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Attenuation, return loss and −d arg S21 / dω at complex frequencies x, for a filter in each row."""
    w = np.zeros((len(x), order + 1), complex)
    u = p = w + np.eye(1, order + 1)
    for v in np.pad(1 / zeros, ((0, 0), (0, order - zeros.shape[1]))).T[..., None]:
        d = np.sqrt(1 - v * v)
        u, w = _times(u, -v, 1) + d * _times(_times(w, -1, 1), 1, 1), _times(w, -v, 1) + d * u
        p = _times(p, 1, -v)
    u = u.real / np.sqrt(10 ** (return_loss_db / 10) - 1)
    both = u + 1j * p.real
    companion = np.zeros((len(x), order, order), complex) + np.eye(order, k=-1)
    companion[:, :, -1] -= both[:, :-1] / both[:, -1:]
    below, through, back, delay = np.abs(both[:, -1:]) ** 2, 1, u[:, -1:], 0
    for power, pole in enumerate(np.linalg.eigvals(companion).T[..., None]):
        width = np.abs(pole.imag) - x.imag[:, :1]
        square = (x.real - pole.real) ** 2 + width**2
        below, back, delay = below * square, back * x + u[:, -2 - power, None], delay + width / square
    for zero in zeros.T[..., None]:
        depth = zero.imag - x.imag[:, :1]
        square = (x.real - zero.real) ** 2 + depth**2 + 1e-300
        through, delay = through * square / np.abs(zero) ** 2, delay - depth / square
    return 10 * np.log10(below / through), 10 * np.log10(below / (back.real**2 + back.imag**2)), delay


class Problem:
    def __init__(self, spec: Spec, order: int) -> None:
        assert spec.passband and spec.unit
        self.spec, self.order = spec, order
        self.low, self.high = spec.passband[0] - spec.drift, spec.passband[1] + spec.drift
        centre = math.sqrt(self.low * self.high)
        bands = [
            (max(band.low - spec.drift, centre / 50), min(band.high + spec.drift, centre * 50), band)
            for band in spec.stopbands
        ]
        if spec.symmetric:
            bands += [(centre**2 / high, centre**2 / low, band) for low, high, band in bands]
        self.guards = (
            min([self.low / 2, *(self.low - high for _, high, _ in bands if high < centre)]),
            min([self.high, *(low - self.high for low, _, _ in bands if low > centre)]),
        )
        self.sides = {math.copysign(1, low - centre) for low, _, _ in bands}
        grids = [self._stopband_grid(low, high, centre) for low, high, _ in bands]
        self.demand, self.relative = (
            np.repeat([getattr(band, key) for _, _, band in bands], list(map(len, grids)))
            for key in ("attenuation_db", "relative")
        )
        ripples = (1 - np.cos(np.linspace(0, np.pi, 10 * order + 11))) / 2
        self.ranges = [
            ((each.from_ or spec.passband[0]) - spec.drift, (each.to or spec.passband[1]) + spec.drift)
            for each in spec.passband_limits
        ]
        self.passband = np.union1d(self.low + (self.high - self.low) * ripples, np.ravel(self.ranges))
        self.frequency = np.concatenate([self.passband, [sum(spec.passband) / 2], *grids])

    @staticmethod
    def _stopband_grid(low: float, high: float, centre: float) -> np.ndarray:
        """Even in 1/ω, and crowded towards the passband."""
        near, far = sorted((1 / math.sinh(math.log(edge / centre)) for edge in (low, high)), key=abs)[::-1]
        share = np.linspace(0, 1, 70 if low < high else 1) ** 2
        return centre * np.exp(np.arcsinh(1 / (near + (far - near) * share)))

    def filters(self, x: np.ndarray, real: int) -> tuple[np.ndarray, ...]:
        """The zeros, both ripple edges and the design return loss, for each row of x.

        A row holds atanh(1/ω) of each real zero, each pair's real part and log height, the edges' shares of
        their guard bands, the design return loss and the margin.
        """
        pairs = x[:, real:-4:2] + 1j * np.exp(x[:, real + 1 : -4 : 2])
        zeros = np.hstack([1 / np.tanh(x[:, :real] + 1e-14), pairs, pairs.conj()])
        return (
            zeros,
            self.low - x[:, -4:-3] * self.guards[0],
            self.high + x[:, -3:-2] * self.guards[1],
            x[:, -2:-1],
        )

    def slacks(self, x: np.ndarray, real: int) -> np.ndarray:
        spec, f, count = self.spec, self.frequency, self.passband.size
        zeros, low, high, level = self.filters(x, real)
        delta = np.sqrt(low * high) / (high - low) / (spec.unloaded_q or math.inf)
        loss, match, delay = curves(
            self.order, zeros, level, (f - low * high / f) / (high - low) - 1j * delta
        )
        delay_ns = delay * (1 + low * high / f**2) / (2 * np.pi * (high - low) * _HZ[spec.unit or ""]) * 1e9
        rows = [loss[:, count + 1 :] - self.demand - loss[:, count, None] * self.relative - x[:, -1:]]
        (matched,) = np.nonzero((self.low <= self.passband) & (self.passband <= self.high))
        rows.append(8.7 * (1 - 10 ** ((spec.return_loss_db - match[:, matched]) / 20)))
        bounded = [(loss[:, matched], spec.insertion_loss_db)]
        for each, (first, last) in zip(spec.passband_limits, self.ranges, strict=True):
            own = np.flatnonzero((first <= self.passband) & (self.passband <= last))
            for curve, most, spread in (
                (loss[:, own], each.insertion_loss_db, each.flatness_db),
                (delay_ns[:, own], each.group_delay_ns, each.delay_variation_ns),
            ):
                bounded += [(curve, most), (curve - curve.min(axis=1, keepdims=True), spread)]
        return np.hstack(rows + [10 * (1 - value / limit) for value, limit in bounded if limit])

    def slack(self, x: np.ndarray, real: int) -> np.ndarray:
        return self.slacks(x[None], real)[0]

    def jacobian(self, x: np.ndarray, real: int) -> np.ndarray:
        """Forward differences, all in one evaluation."""
        rows = self.slacks(x + _STEP * np.eye(x.size + 1, x.size), real)
        return (rows[:-1] - rows[-1]).T / _STEP

    def solve(self, below: int, above: int, pairs: int, share: float, more_db: float) -> Found:
        """From zeros spread beyond the stopband's edges, so many on each side."""
        spec, width, real = self.spec, self.high - self.low, below + above
        guard = min(self.guards)
        shares = [share * min(guard / own, 1) for own in self.guards]
        start = []
        for side, count, own in zip((-1, 1), (below, above), self.guards, strict=True):
            edge = (width / 2 + own) / (width / 2 + share * guard)
            start += [side * math.atanh(1 / edge) * 0.95 * (1 - index / count) for index in range(count)]
        start += [part for index in range(pairs) for part in (0.7 * (index - (pairs - 1) / 2), -0.25)]
        x = np.array([*start, *shares, min(spec.return_loss_db + more_db, 40), 0.0])
        x[-1] = self.slack(x, real)[: self.demand.size].min()
        inset = 0.05 * (width - 2 * spec.drift)
        bounds = [(-8, 8)] * real + [(-3, 3), (-3, 3)] * pairs + [(-inset / own, 0.98) for own in self.guards]
        bounds += [(3, max(40, spec.return_loss_db)), (None, 100)]
        constraint = {"type": "ineq", "fun": self.slack, "jac": self.jacobian, "args": (real,)}
        goal = -np.eye(x.size)[-1]
        x = minimize(
            lambda x: -x[-1], x, jac=lambda _: goal, bounds=bounds, constraints=constraint, method="SLSQP",
            options={"maxiter": 60, "ftol": 1e-5},
        ).x  # fmt: skip
        slack = self.slack(x, real)
        margin = (
            x[-1] + slack[: self.demand.size].min() if slack[self.demand.size :].min() > -1e-3 else -math.inf
        )
        zeros, *numbers = (part[0].tolist() for part in self.filters(x[None], real))
        (low,), (high,), (level,) = numbers
        return Found(self.order, tuple(zeros), (low, high), level, float(margin))


def best_at(spec: Spec, order: int, zero_count: int, most_pairs: int = 0) -> Found:
    """Three starts for each number of pairs, and each split of the other zeros between the masked sides."""
    problem, found = Problem(spec, order), []
    for pairs in range(min(most_pairs, zero_count // 2) + 1):
        real = zero_count - 2 * pairs
        splits = range(real + 1) if len(problem.sides) == 2 else [real * (-1 in problem.sides)]
        for below, start in itertools.product(splits, _STARTS):
            with np.errstate(all="ignore"):
                found.append(problem.solve(below, real - below, pairs, *start))
    return max(found, key=lambda each: each.margin_db)
