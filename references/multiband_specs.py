"""Seeded specs with several passbands, the badly posed ones too."""

import math

import numpy as np

from gcheb_jax import Spec


def random_spec(seed: int, lossy: bool = False) -> Spec:
    """A multi-band filter or a notch in MHz. Some have drift, spots, a fixed zero or limits on the delay."""
    rng = np.random.default_rng(seed)
    centre = rng.uniform(400, 12000)
    span = centre * _log_uniform(rng, 0.01, 0.15)
    is_notch = rng.random() < 0.4
    count = rng.choice([2, 3], p=[0.75, 0.25]) if is_notch else rng.choice([2, 3, 4], p=[0.6, 0.3, 0.1])
    widths = rng.uniform(0.3, 1.5, 2 * count - 1)
    edges = centre + span * (np.cumsum([0, *widths]) / widths.sum() - 0.5)
    passbands = [
        {"from": low, "to": high, "return_loss_db": float(rng.integers(12, 26))}
        for low, high in edges.reshape(-1, 2).tolist()
    ]
    gaps = edges[1:-1].reshape(-1, 2).tolist()
    transition = span * widths.min() / widths.sum() * _log_uniform(rng, 0.12 if lossy else 0.03, 0.4)
    stopbands = [band for low, high in gaps for band in _stopbands(rng, low + transition, high - transition)]
    keys = {"unit": "MHz", "passbands": passbands, "stopbands": stopbands}
    if is_notch:
        _widen_outer_passbands(rng, passbands, span)
    else:
        stopbands += _outer_stopbands(rng, edges[0] - 2 * transition, edges[-1] + 2 * transition, span)
        keys["max_zeros"] = None if rng.random() < 0.4 else int(rng.integers(count, 10))
    if rng.random() < 0.2:
        keys["drift"] = transition * rng.uniform(0.02, 0.2)
    if rng.random() < 0.15:
        keys["fixed_zeros"] = [gaps[0][0] + (gaps[0][1] - gaps[0][0]) * rng.uniform(0.35, 0.65)]
    if lossy:
        keys |= _loss_keys(rng, centre / transition, 1e3 / (span * widths.min() / widths.sum()), is_notch)
    return Spec.from_dict(keys)


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _level(rng):
    return float(rng.integers(15, 71))


def _stopbands(rng, low, high):
    """Flat, stepped or at spot frequencies."""
    kind, middle = rng.random(), low + (high - low) * rng.uniform(0.3, 0.7)
    if kind < 0.1:
        return [{"at": at, "attenuation_db": _level(rng)} for at in (low, middle, high)]
    ranges = [(low, middle), (middle, high)] if kind < 0.35 else [(low, high)]
    return [{"from": first, "to": last, "attenuation_db": _level(rng)} for first, last in ranges]


def _outer_stopbands(rng, below, above, span):
    kind = rng.random()
    if kind < 0.6:
        return [{"to": below, "attenuation_db": _level(rng)}, {"from": above, "attenuation_db": _level(rng)}]
    if kind < 0.75:
        return [{"from": above, "attenuation_db": _level(rng)}]
    return _stopbands(rng, below - span, below) + _stopbands(rng, above, above + span)


def _widen_outer_passbands(rng, passbands, span):
    for band, end, side in ((passbands[0], "from", -1), (passbands[-1], "to", 1)):
        band[end] = None if rng.random() < 0.4 else band[end] + side * span * rng.uniform(0, 4)


def _loss_keys(rng, loaded_q, delay_ns, is_notch):
    """The Q runs from ample to too low for the sharpest transition."""
    keys = {"unloaded_q": loaded_q * _log_uniform(rng, 4, 60), "insertion_loss_db": rng.uniform(0.7, 3)}
    kind = rng.random()
    if kind < 0.15:
        keys["passband_limits"] = [{"flatness_db": rng.uniform(0.5, 2)}]
    elif kind < 0.3:
        key = "group_delay_ns" if is_notch or kind < 0.22 else "delay_variation_ns"
        keys["passband_limits"] = [{key: delay_ns * rng.uniform(1.5, 5)}]
    return keys
