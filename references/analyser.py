"""Filters as an analyser would see them, by a plain matrix inversion."""

from typing import NamedTuple

import numpy as np
import skrf

from gcheb_jax import coupling_matrix

BAND = (1920e6, 1980e6)


def measure(
    matrix,
    hz,
    q=np.inf,
    band=BAND,
    delays=(0, 0),
    phases=(0, 0),
    losses_db=(0, 0),
    noise_db=None,
    seed=0,
    slopes=0.0,
    powers=0.0,
    connectors=(),
):
    """A `Network`, with a line at each port and complex noise of this rms on every reading.

    Each coupling is M (1 + s ω) (f / f₀)ⁿ. `slopes` and `powers` are one s and n, or matrices of them.
    A connector is a port (from 0),
    its reflection, and its delay from the filter.
    """
    low, high = band
    centre, order = np.sqrt(low * high), len(matrix) - 2
    omega = (hz / centre - centre / hz) * centre / (high - low)
    diagonal = np.full((len(hz), order + 2), -1j)
    diagonal[:, 1:-1] = omega[:, None] - 1j * centre / (high - low) / np.broadcast_to(q, order)
    growth = (1 + omega[:, None, None] * slopes) * (hz[:, None, None] / centre) ** powers
    couplings = matrix * np.where(np.eye(order + 2), 1, growth)
    inverse = np.linalg.inv(couplings + diagonal[:, :, None] * np.eye(order + 2))
    s = np.eye(2) + 2j * inverse[:, :: order + 1, :: order + 1] * np.array([[1, -1], [-1, 1]])
    for port, reflection, delay in connectors:
        s = _behind_connector(hz, s, port, reflection * np.exp(4j * np.pi * (hz - centre) * delay))
    lag = np.array(phases) + 2 * np.pi * np.outer(hz - centre, delays)
    lines = 10 ** (-np.array(losses_db) / 20) * np.exp(-1j * lag)
    return network(hz, s * lines[:, :, None] * lines[:, None, :], noise_db, seed)


def _behind_connector(hz, s, port, reflection):
    """scikit-rf's cascade with a lossless two-port, which has this reflection on the outside."""
    through = np.sqrt(1 - np.abs(reflection) ** 2)
    connector = network(
        hz, np.array([[reflection, through], [through, -reflection.conj()]]).transpose(2, 0, 1)
    )
    return (network(hz, s) ** connector.flipped() if port else connector ** network(hz, s)).s


def network(hz, s, noise_db=None, seed=0):
    if noise_db is not None:
        normal = np.random.default_rng(seed).normal(size=(2, *s.shape))
        s = s + 10 ** (noise_db / 20) * (normal[0] + 1j * normal[1]) / np.sqrt(2)
    return skrf.Network(frequency=skrf.Frequency.from_f(hz, unit="Hz"), s=s, z0=50)


def coupled_lines(order, centre, share, hz, ripple_db=0.04):
    """An inline filter of ideal edge-coupled half-wave lines, by the design equations in Pozar's book."""
    beta = np.log(1 / np.tanh(ripple_db / 17.37))
    gamma, k = np.sinh(beta / (2 * order)), np.arange(1, order + 1)
    a, b = np.sin((2 * k - 1) * np.pi / (2 * order)), gamma**2 + np.sin(k * np.pi / order) ** 2
    g = [2 * a[0] / gamma]
    for i in range(1, order):
        g.append(4 * a[i - 1] * a[i] / (b[i - 1] * g[-1]))
    end, inner = np.sqrt(np.pi * share / 2 / g[0]), np.pi * share / 2 / np.sqrt(np.multiply(g[:-1], g[1:]))
    angle, sections = np.pi / 2 * hz / centre, []
    for inverter in (end, *inner, end):
        own, mutual = -50j * (1 + inverter**2) / np.tan(angle), -50j * inverter / np.sin(angle)
        sections.append(
            network(hz, skrf.network.z2s(np.array([[own, mutual], [mutual, own]]).transpose(2, 0, 1)))
        )
    return skrf.network.cascade_list(sections)


class Case(NamedTuple):
    network: skrf.Network
    band: tuple[float, float]
    zero_count: int
    matrix: np.ndarray
    q: np.ndarray


def seeded_filter(seed, order=None, detuning=None, points=None):
    """A folded filter off tune, with unequal Qs, up to 5 ns of cable at each port and noise at −80 dB.

    Each resonator is off by up to `detuning` half bandwidths, and each coupling by up to a tenth of that.
    """
    random = np.random.default_rng(seed)
    order = order or int(random.integers(2, 15))
    detuning = detuning or random.choice([0.1, 0.3, 0.6, 1.0])
    count = int(random.integers(0, min(order - 2, 8) + 1))
    zeros = random.choice([-1, 1], count) * random.uniform(1.15, 3, count)
    zeros = zeros.tolist()
    if count >= 2 and random.random() < 0.25:
        pair = complex(random.uniform(-0.4, 0.4), random.uniform(0.6, 1.2))
        zeros[-2:] = pair.conjugate(), pair
    matrix = coupling_matrix(order, zeros, random.uniform(16, 26))
    errors = np.triu(random.uniform(-0.1, 0.1, matrix.shape) * detuning, 1)
    matrix = matrix * (1 + errors + errors.T) + np.diag(np.pad(random.uniform(-1, 1, order) * detuning, 1))

    centre, share = random.uniform(0.8e9, 6e9), random.uniform(0.01, 0.05)
    band = (centre * (1 - share / 2), centre * (1 + share / 2))
    q = random.uniform(30, 200) / share * random.uniform(0.7, 1.3, order)
    hz = centre * (
        1 + share * random.uniform(1.4, 2.5) * np.linspace(-1, 1, points or random.choice([401, 801, 1601]))
    )
    lines = random.uniform(0, 5e-9, 2), random.uniform(-np.pi, np.pi, 2), random.uniform(0, 0.3, 2)
    return Case(measure(matrix, hz, q, band, *lines, noise_db=-80, seed=seed), band, count, matrix, q)
