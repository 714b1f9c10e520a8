"""Seeded multiplexer specs, and a second opinion on their matrices by inversion in plain NumPy."""

import math

import numpy as np

from gcheb_jax import MultiplexerSpec

# For each kind: the number of channels, and the range of a guard band as a share of a channel's width.
KINDS = {
    "close": (2, 0.06, 0.3),
    "far": (2, 1.0, 15.0),
    "contiguous": (2, 0.1, 0.25),
    "lossy": (2, 0.15, 0.8),
    "three": (3, 0.15, 1.0),
    "four": (4, 0.2, 1.0),
}


def random_spec(seed: int, kind: str) -> MultiplexerSpec:
    """Some have a junction resonator, isolation, an outer stopband, drift or a limit on flatness."""
    rng = np.random.default_rng(seed)
    count, *guards = KINDS[kind]
    low = rng.uniform(600, 12000)
    width = low * rng.uniform(0.004, 0.025) / (3 if kind == "far" else 1)
    channels, keys = [], {"unit": "MHz", "return_loss_db": float(rng.integers(16, 24))}
    for index in range(count):
        high, guard = low + width * rng.uniform(0.6, 1.4), width * math.exp(rng.uniform(*np.log(guards)))
        channels.append({"name": f"c{index}", "passband": [low, high], "max_zeros": int(rng.integers(0, 4))})
        low = high + guard
    deepest = 40 if kind == "contiguous" else 65 if count > 2 else 85
    for channel in channels:
        others = [each["passband"] for each in channels if each is not channel]
        channel["stopbands"] = [_band(*band, rng.integers(25, deepest)) for band in others]
    if rng.random() < 0.4:
        channels[0]["stopbands"].append(
            _band(None, channels[0]["passband"][0] - width * rng.uniform(0.3, 1), 35)
        )
    if kind == "contiguous":
        crossover = {"from": channels[0]["passband"][1], "to": channels[1]["passband"][0]}
        keys["common_return_loss"] = [crossover | {"return_loss_db": keys["return_loss_db"]}]
    elif rng.random() < 0.3:
        keys["isolation"] = [{"between": ["c0", "c1"], "attenuation_db": float(rng.integers(40, deepest))}]
    if kind == "lossy":
        keys |= {"unloaded_q": low / width * rng.uniform(80, 300), "insertion_loss_db": rng.uniform(0.8, 2)}
        keys["drift"] = width * 0.01 * (rng.random() < 0.4)
        channels[1]["passband_limits"] = [{"flatness_db": 0.8}] * (rng.random() < 0.3)
    return MultiplexerSpec.from_dict(
        keys | {"junction": "resonator" if rng.random() < 0.3 else "node", "channels": channels}
    )


def _band(low, high, level_db):
    return {"from": low, "to": high, "attenuation_db": float(level_db)}


def _voltages(spec: MultiplexerSpec, matrix: np.ndarray, orders, band, f: np.ndarray) -> np.ndarray:
    """At every node, with each port driven."""
    (low, high), ports = band, np.r_[0, len(matrix) - len(orders) : len(matrix)]
    centres = np.sqrt(
        [(c.passband[0] - c.drift) * (c.passband[1] + c.drift) for c in spec.channels] + [low * high]
    )
    q = [channel.unloaded_q or math.inf for channel in spec.channels]
    delta = (centres + low * high / centres) / (2 * (high - low) * np.array([*q, min(q)]))
    owners = np.r_[
        [-1] * (len(matrix) - sum(orders) - len(orders)), np.repeat(range(len(orders)), orders), ports[1:] * 0
    ]
    diagonal = ((f - low * high / f) / (high - low))[:, None] - 1j * delta[owners]
    diagonal[:, ports] = -1j
    return np.linalg.solve(
        matrix + diagonal[..., None] * np.eye(len(matrix)), np.eye(len(matrix))[None, :, ports]
    )


def star_s(spec: MultiplexerSpec, matrix: np.ndarray, orders, band, f: np.ndarray) -> np.ndarray:
    """S at each frequency. `band` is the common mapping, and all are in the spec's unit."""
    ports, signs = np.r_[0, -len(orders) : 0], np.r_[1, -np.ones(len(orders))]
    return np.eye(ports.size) + 2j * _voltages(spec, matrix, orders, band, f)[:, ports] * np.outer(
        signs, signs
    )


def peak_energies_nj(synthesis, index: int, points: int = 4001) -> np.ndarray:
    """The most that each resonator stores, with this channel's power at its own port. The unit is MHz."""
    spec, orders = synthesis.design.spec, synthesis.design.orders
    (low, high), channel = np.array(synthesis.design.design_passband_hz) / 1e6, spec.channels[index]
    f = np.linspace(channel.passband[0] - channel.drift, channel.passband[1] + channel.drift, points)
    voltages = _voltages(spec, synthesis.matrix, orders, (low, high), f)[:, 1 : -len(orders), 1 + index]
    unit_ns = 1e3 * (1 + low * high / f**2) / (2 * np.pi * (high - low))
    return channel.power_w * (2 * np.abs(voltages) ** 2 * unit_ns[:, None]).max(axis=0)


def slacks(synthesis, points: int = 801) -> dict[str, float]:
    """The least slack of each kind of requirement, in dB or ns."""
    design, found = synthesis.design, {}
    spec, band = design.spec, np.array(design.design_passband_hz) / 1e6
    names = [channel.name for channel in spec.channels]

    def curves(low, high, drift, near, far):
        """The loss, the frequencies and S."""
        low, high = max(low - drift, band[0] / 1e3), min(high + drift, band[1] * 1e3)
        f = low * (high / low) ** ((1 - np.cos(np.linspace(0, np.pi, points))) / 2)
        s = star_s(spec, synthesis.matrix, design.orders, band, f)[:, far, near]
        return -20 * np.log10(np.abs(s) + 1e-300), f, s

    def note(key, slack):
        found[key] = min(found.get(key, math.inf), float(slack))

    for k, channel in enumerate(spec.channels, 1):
        for port in (0, k):
            note(
                "match",
                curves(*channel.passband, channel.drift, port, port)[0].min() - channel.return_loss_db,
            )
        note(
            "loss",
            (channel.insertion_loss_db or math.inf) - curves(*channel.passband, channel.drift, 0, k)[0].max(),
        )
        reference = curves(*[np.mean(channel.passband)] * 2, channel.drift, 0, k)[0].max()
        for each in channel.stopbands:
            least = curves(each.low, each.high, channel.drift, 0, k)[0].min()
            note("rejection", least - each.attenuation_db - reference * each.relative)
        for each in channel.passband_limits:
            loss, f, s = curves(
                each.from_ or channel.passband[0], each.to or channel.passband[1], channel.drift, 0, k
            )
            later = star_s(spec, synthesis.matrix, design.orders, band, f + 1e-6)[:, k, 0]
            delay_ns = np.angle(s / later) / (2 * np.pi) * 1e9
            worst = {"insertion_loss_db": loss.max(), "flatness_db": np.ptp(loss)}
            for key, value in (
                worst | {"group_delay_ns": delay_ns.max(), "delay_variation_ns": np.ptp(delay_ns)}
            ).items():
                note(key, (getattr(each, key) or math.inf) - value)
    drift = max(channel.drift for channel in spec.channels)
    for each in spec.isolation:
        ports = [names.index(name) + 1 for name in each.between]
        note("rejection", curves(each.low, each.high, drift, *ports)[0].min() - each.attenuation_db)
    for each in spec.common_return_loss:
        note("match", curves(each.from_, each.to, drift, 0, 0)[0].min() - each.return_loss_db)
    return found
