"""Seeded filters, the true value of each requirement by inversion, and specs just beside the truth."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from gcheb_jax import Spec, coupling_matrix
from references.analyser import measure, network

LIMIT_KEYS = ("insertion_loss_db", "flatness_db", "group_delay_ns", "delay_variation_ns")


class Case(NamedTuple):
    """Frequencies are in MHz."""

    zeros: list
    return_loss_db: float
    band: tuple[float, float]  # the ripple band, to which the matrix is normalised
    matrix: np.ndarray
    keys: dict  # of a spec, whose limits are still to be set


def frequency(case, omega):
    low, high = case.band
    return omega * (high - low) / 2 + np.hypot(omega * (high - low) / 2, np.sqrt(low * high))


def seeded_case(rng, order=None, real=None, pairs=None, lossy=None):
    """A folded filter. Some have a double zero, or a complex pair near the axis, beside which lobes hide."""
    order = order or int(rng.integers(2, 13))
    pairs = int(order >= 6 and rng.random() < 0.3) if pairs is None else pairs
    real = int(rng.integers(0, min(order - 2 - 2 * pairs, 4) + 1)) if real is None else real
    zeros = (rng.choice([-1, 1], real) * (1 + 10 ** rng.uniform(-0.9, 0.5, real))).tolist()
    if real >= 2 and rng.random() < 0.3:
        zeros[1] = zeros[0] * (1 + rng.choice([0, 1e-6, 1e-3]))
    pair = complex(rng.uniform(-0.4, 0.4), rng.uniform(0.6, 1.4))
    pair = complex(rng.uniform(1.3, 3), rng.uniform(0.02, 0.3)) if rng.random() < 0.3 else pair
    zeros += [pair, pair.conjugate()] * pairs
    level_db, width = rng.uniform(12, 28), 2000 * 10 ** rng.uniform(-2.3, -1.1)
    band = (2000 - width / 2, 2000 + width / 2)
    case = Case(zeros, level_db, band, coupling_matrix(order, zeros, level_db), {})

    def at(*omegas):
        return frequency(case, np.array(omegas)).tolist()

    def span(*omegas):
        return dict(zip(("from", "to"), at(*omegas), strict=True))

    reach = min([1.12, *(0.5 + abs(zero) / 2 for zero in zeros[:real])])
    below, above = 1.15 + 10 ** rng.uniform(-1.3, 0.2, 2)
    is_lossy = rng.random() < 0.75 if lossy is None else lossy
    return case._replace(
        keys={
            "unit": "MHz",
            "passband": at(-rng.uniform(0.9, 1.02), rng.uniform(0.9, 1.02)),
            "unloaded_q": 2000 / width * 10 ** rng.uniform(1.3, 2.7) if is_lossy else None,
            "drift": width * rng.choice([0, 0.004]),
            "passband_limits": [span(*rng.uniform(0.3, 0.89, 2) * [-1, 1]), span(-reach, reach)],
            "stopbands": [
                span(-below - rng.uniform(0.2, 2), -below),
                span(above, above + rng.uniform(0.2, 2)) | {"relative": True},
                {"at": at(rng.uniform(1.2, 4))[0]},
            ],
        }
    )


def built(case, rng):
    """With errors in every element, and stray couplings. Now and then a resonator is far off tune."""
    size, sigma = len(case.matrix), 10 ** rng.uniform(-3, -1.2)
    errors = rng.normal(0, sigma, (size, size))
    upper = np.triu(case.matrix * (1 + errors), 1) + np.pad(np.triu(errors[1:-1, 1:-1] / 30, 2), 1)
    detuning = np.pad(rng.normal(0, sigma, size - 2), 1)
    detuning[rng.integers(1, size - 1)] += rng.uniform(-1, 1) * (rng.random() < 0.1)
    return case._replace(matrix=upper + upper.T + np.diag(np.diag(case.matrix) + detuning))


def _curves(case, f):
    """The loss, the return loss at each port, and the delay in ns."""
    (low, high), size = case.band, len(case.matrix)
    delta = np.sqrt(low * high) / (high - low) / (case.keys["unloaded_q"] or np.inf)
    omega, inner = (f - low * high / f) / (high - low) - 1j * delta, np.diag(np.pad(np.ones(size - 2), 1))
    inverse = np.linalg.inv(omega[:, None, None] * inner - 1j * (np.eye(size) - inner) + case.matrix)
    s = np.abs([2 * inverse[:, -1, 0], 1 + 2j * inverse[:, 0, 0], 1 + 2j * inverse[:, -1, -1]])
    delay = ((inverse[:, -1, 1:-1] * inverse[:, 1:-1, 0]).sum(axis=1) / inverse[:, -1, 0]).imag
    return np.array([*-20 * np.log10(s), delay * (1 + low * high / f**2) / (high - low) / (2 * np.pi) * 1e3])


def _extremes(case, low, high, *wanted):
    """For each (row of `_curves`, sign), the extreme over the range with its drift: a grid, then zoomed."""
    drift = case.keys["drift"]
    grid = np.linspace(low - drift, high + drift, 501)
    curves, found = _curves(case, grid), []
    for row, sign in wanted:
        heights = np.pad(sign * curves[row], 1, constant_values=-np.inf)
        (peaks,) = np.nonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:]))
        places, step = grid[peaks[np.argsort(-heights[peaks + 1])[:14]]], grid[1] - grid[0]
        for _ in range(4):
            near = np.clip(places[:, None] + step * np.linspace(-1, 1, 9), grid[0], grid[-1])
            heights = sign * _curves(case, near.ravel())[row].reshape(near.shape)
            places, step = near[np.arange(len(near)), heights.argmax(axis=1)], step / 4
        found.append(sign * heights.max())
    return found


def true_values(case):
    """In the order of the findings: the match at each port, the loss, each limit and each stopband."""
    passband = case.keys["passband"]
    found = _extremes(case, *passband, (1, -1), (2, -1), (0, 1))
    for limits in case.keys["passband_limits"]:
        most, least, latest, earliest = _extremes(case, *limits.values(), (0, 1), (0, -1), (3, 1), (3, -1))
        found += [most, most - least, latest, latest - earliest]
    (reference,) = _extremes(case, np.mean(passband), np.mean(passband), (0, 1))
    for band in case.keys["stopbands"]:
        (least,) = _extremes(case, band.get("from", band.get("at")), band.get("to", band.get("at")), (0, -1))
        found.append(least - reference * band.get("relative", False))
    return np.array(found)


def spec_beside(case, truths, offsets):
    """A spec whose limits leave the filter these margins, and whether each of its findings is truly met."""
    signs = np.array([1, 1, *[-1] * (len(truths) - 5), 1, 1, 1])
    limits = np.clip(truths - signs * offsets, 1e-3, 200)
    limits[:2] = min(limits[:2])
    levels = iter(limits[1:].tolist())
    keys = {"return_loss_db": next(levels), "insertion_loss_db": next(levels)}
    keys["passband_limits"] = [
        span | {key: next(levels) for key in LIMIT_KEYS} for span in case.keys["passband_limits"]
    ]
    keys["stopbands"] = [band | {"attenuation_db": next(levels)} for band in case.keys["stopbands"]]
    return Spec.from_dict(case.keys | keys), signs * (truths - limits) >= 0


def true_zeros(case):
    """Where S21 changes sign without loss, from a determinant. Zeros that all but coincide are missed."""

    def cofactor(omega):
        inner = np.diag(np.pad(np.ones(len(case.matrix) - 2), 1))
        return np.linalg.det((np.asarray(omega)[..., None, None] * inner + case.matrix)[..., 1:, :-1])

    grid = np.linspace(-5, 5, 2001)
    (changes,) = np.nonzero(np.diff(np.sign(cofactor(grid))))
    return frequency(case, np.array([brentq(cofactor, grid[k], grid[k + 1]) for k in changes]))


def sweep(case, rng, phase=True):
    """As an analyser saves it: coarse or fine, with cables of no length or of up to 3 ns, noise and rounding.

    Returns the network, and the delay in ns that the cables add.
    """
    reach, points = rng.uniform(4.5, 9, 2), rng.choice([101, 201, 401, 801, 1601, 3201])
    hz = np.linspace(*frequency(case, reach * [-1, 1]), points).round(5) * 1e6
    cables = rng.uniform(0, 3, 2) * rng.integers(2)
    noise_db = rng.choice([None, -110, -90, -75, -60])
    lines = {"delays": cables * 1e-9, "phases": rng.uniform(-3, 3, 2), "seed": rng.integers(2**31)}
    band, q = np.array(case.band) * 1e6, case.keys["unloaded_q"] or np.inf
    s = measure(case.matrix, hz, q, band, noise_db=noise_db, **lines).s
    decimals = rng.choice([3, 5, 12])  # of the decibels and the degrees
    size = 10 ** ((20 * np.log10(np.abs(s))).round(decimals) / 20)
    return network(
        hz, size * np.exp(1j * np.radians(np.angle(s, deg=True).round(decimals)) * phase)
    ), cables.sum()
