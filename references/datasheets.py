"""Seeded band-pass specs with a finite Q or passband limits, from easy to impossible."""

import math

import numpy as np

from gcheb_jax import Spec, design


def datasheet(seed: int) -> Spec:
    """Q × fractional bandwidth runs from 1 to 300. Half have a loss limit, and a fifth other limits."""
    rng = np.random.default_rng([11, seed])
    while True:
        keys = _mask(rng)
        lossless = design(Spec.from_dict(keys))
        if lossless.meets_spec and lossless.order <= 9:
            break
    low, high = keys["passband"]
    q_times_width = math.exp(rng.uniform(0, math.log(300)))
    keys["unloaded_q"] = round(q_times_width * low / (high - low), 1)
    loss_db = 5.2 * lossless.order / q_times_width  # about the loss at the middle, with no widening
    if rng.random() < 0.5:
        keys["insertion_loss_db"] = round(min(loss_db, 12) * rng.uniform(0.7, 2.2) + 0.05, 2)
    if rng.random() < 0.2:
        delay_ns = 0.6 * lossless.order / (math.pi * (high - low)) * 1e3
        inset = rng.uniform(0.1, 0.3) * (high - low)
        part = {"from": low + inset, "to": high - inset}
        limits = [
            {"flatness_db": round(min(loss_db, 8) * rng.uniform(0.2, 1) + 0.05, 2)},
            part | {"delay_variation_ns": delay_ns * rng.uniform(0.02, 0.2)},
            {"group_delay_ns": delay_ns * rng.uniform(1.3, 2.5)},
            part | {"insertion_loss_db": round(min(loss_db, 12) * rng.uniform(0.9, 1.4) + 0.05, 2)},
        ]
        keys["passband_limits"] = [
            limits[index] for index in sorted(rng.permutation(4)[: rng.integers(1, 3)])
        ]
        if rng.random() < 0.2:
            del keys["unloaded_q"]
    if rng.random() < 0.15:
        keys["stopbands"] = [band | {"relative": True} for band in keys["stopbands"]]
    return Spec.from_dict(keys)


def _mask(rng: np.random.Generator) -> dict:
    centre = math.exp(rng.uniform(math.log(100), math.log(12000)))
    width = centre * math.exp(rng.uniform(math.log(0.001), math.log(0.06)))
    low, high = round(centre - width / 2, 3), round(centre + width / 2, 3)
    stopbands = []
    for side in [(-1, 1), (-1,), (1,)][rng.choice(3, p=[0.8, 0.1, 0.1])]:
        guard = width * math.exp(rng.uniform(math.log(0.12), math.log(6)))
        near, far = (round((low if side < 0 else high) + side * guard * times, 3) for times in (1, 2))
        level, kind = int(rng.integers(25, 85)), rng.random()
        inner, outer = ("to", "from") if side < 0 else ("from", "to")
        if kind < 0.65:
            stopbands.append({inner: near, "attenuation_db": level})
        elif kind < 0.8:
            stopbands.append({inner: near, outer: far, "attenuation_db": level})
        elif kind < 0.95:
            stopbands += [{inner: near, "attenuation_db": level // 2}, {inner: far, "attenuation_db": level}]
        else:
            stopbands.append({"at": near, "attenuation_db": level})
    keys = {"unit": "MHz", "passband": [low, high], "return_loss_db": int(rng.integers(10, 24))}
    keys |= {"stopbands": stopbands, "max_zeros": int(rng.integers(0, 5))}
    return keys | ({"drift": round(0.02 * width, 4)} if rng.random() < 0.1 else {})
