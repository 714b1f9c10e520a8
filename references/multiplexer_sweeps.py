"""Made sweeps of detuned multiplexers, judged with each limit just to either side of the true value."""

from collections import Counter

import numpy as np

from gcheb_jax import MultiplexerSpec
from gcheb_jax.network.star import star_network
from gcheb_jax.reading.measurement import load_measurement
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.response.samples.multiplexer import SampledMultiplexer
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.requirements import multiplexer_requirements
from gcheb_jax.verdict.judge import judge
from references.analyser import network
from references.multiplexers import star_s

STRAY = 0.2


def with_every_kind(keys: dict) -> MultiplexerSpec:
    """Each channel gains limits on flatness and delay, and every passband an isolation and a spot."""
    bands = [channel["passband"] for channel in keys["channels"]]
    names = [channel["name"] for channel in keys["channels"]]
    channels = [
        channel
        | {"passband_limits": [{"flatness_db": 1, "group_delay_ns": 100}]}
        | {"stopbands": [*channel["stopbands"], {"at": np.mean(bands[k - 1]), "attenuation_db": 30}]}
        for k, channel in enumerate(keys["channels"])
    ]
    isolation = [{"between": names[:2], "from": low, "to": high, "attenuation_db": 30} for low, high in bands]
    return MultiplexerSpec.from_dict(keys | {"channels": channels, "isolation": isolation})


def detuned(case: dict, rng: np.random.Generator) -> np.ndarray:
    """Resonators are off by up to a tenth of the narrowest passband, and now and then one by far more."""
    matrix, (low, high) = np.array(case["matrix"]), case["mapping_mhz"]
    width = 2 * min(np.ptp(channel["passband"]) for channel in case["spec"]["channels"]) / (high - low)
    size, resonators = 10 ** rng.uniform(-3, -1), np.arange(1, len(matrix) - len(case["orders"]))
    errors = np.triu(rng.normal(0, size / 2, matrix.shape), 1)
    matrix *= 1 + errors + errors.T
    matrix[resonators, resonators] += width * rng.normal(0, size, resonators.size)
    stray = rng.choice(resonators)
    matrix[stray, stray] += width * rng.normal() * (rng.random() < STRAY)
    return matrix


def swept(spec: MultiplexerSpec, case: dict, matrix: np.ndarray, rng: np.random.Generator):
    """51 to 1,601 points, with cables, noise of −130 to −60 dB, and at times no phase."""
    low, high = band = case["mapping_mhz"]
    reach = (high - low) * rng.uniform(0.05, 1, 2)
    f = np.linspace(max(low - reach[0], low / 2), high + reach[1], int(51 * 2 ** rng.uniform(0, 5)))
    s = star_s(spec, matrix, case["orders"], band, f)
    turns = np.exp(2j * np.pi * rng.random(s.shape[1]))
    made = network(f * 1e6, s * np.outer(turns, turns), rng.uniform(-130, -60), rng.integers(2**31))
    if rng.random() < 0.15:
        made.s = np.abs(made.s)
    return load_measurement(made, s.shape[1])


def trial(case: dict, seed: int) -> Counter:
    """How many verdicts are "met", "not met" and "not shown", each with whether that is right."""
    rng, spec, tally = np.random.default_rng(seed), with_every_kind(case["spec"]), Counter()
    matrix = detuned(case, rng)
    response = SampledMultiplexer(swept(spec, case, matrix, rng), spec)
    exact = MatrixResponse(star_network(spec, matrix, case["orders"], FrequencyMap(*case["mapping_mhz"], "MHz")))
    for stated in multiplexer_requirements(spec):
        for true, found in zip(*(judge([stated], each).findings for each in (exact, response)), strict=True):
            for offset in (sign * each for each in OFFSETS for sign in (1, -1)):
                moved = stated._replace(limit=true.worst + offset)
                status = judge([moved], response).findings[stated.paths.index(found.path)].status
                is_met = stated.kind.margin(true.worst, moved.limit) > 0
                tally[status, status == "not shown" or is_met == (status == "met")] += 1
    return tally
