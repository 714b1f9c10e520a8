"""Made sweeps of detuned multiplexers, judged with each limit just to either side of the true value."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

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

_DATA = Path(__file__).parent.parent / "tests" / "data"


@cache
def stored_matrices() -> dict[str, dict]:
    """The cases that have a matrix, by name."""
    specs, matrices = (
        {
            case["name"]: case
            for case in map(json.loads, (_DATA / name).read_text(encoding="utf-8").splitlines())
        }
        for name in ("multiplexers.jsonl", "multiplexer-matrices.jsonl")
    )
    return {name: specs[name] | case for name, case in matrices.items()}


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
    matrix[stray, stray] += width * rng.normal() * (rng.random() < 0.2)
    return matrix


def swept(spec: MultiplexerSpec, case: dict, matrix: np.ndarray, rng: np.random.Generator):
    """51 to 1,632 points, with any phase at each port, noise of −130 to −60 dB, and at times no phase."""
    low, high = band = case["mapping_mhz"]
    reach = (high - low) * rng.uniform(0.05, 1, 2)
    f = np.linspace(max(low - reach[0], low / 2), high + reach[1], int(51 * 2 ** rng.uniform(0, 5)))
    s = star_s(spec, matrix, case["orders"], band, f)
    turns = np.exp(2j * np.pi * rng.random(s.shape[1]))
    made = network(f * 1e6, s * np.outer(turns, turns), rng.uniform(-130, -60), rng.integers(2**31))
    if rng.random() < 0.15:
        made.s = np.abs(made.s)
    return load_measurement(made, s.shape[1])


def multiplexer_sweeps(rng: np.random.Generator) -> Iterator[tuple[str, bool, float]]:
    """As the trials of `verdict_trials`. The truth is from the matrix's own zeros and poles."""
    case = stored_matrices()[rng.choice(list(stored_matrices()))]
    spec, matrix = with_every_kind(case["spec"]), detuned(case, rng)
    response, mapping = SampledMultiplexer(swept(spec, case, matrix, rng), spec), case["mapping_mhz"]
    exact = MatrixResponse(star_network(spec, matrix, case["orders"], FrequencyMap(*mapping, "MHz")))
    for true in judge(multiplexer_requirements(spec), exact).findings:
        stated, distance = true.requirement, 10 ** rng.uniform(-2.7, 0.5)
        for limit in (true.worst - distance, true.worst + distance):
            found = judge([stated._replace(limit=limit)], response).findings[stated.paths.index(true.path)]
            yield found.status, stated.kind.margin(true.worst, limit) > 0, distance
