"""Seeded specs and arbitrary coupling matrices, on which verdicts are tried."""

import numpy as np

from gcheb_jax import Spec


def random_spec(rng: np.random.Generator, unloaded_q: float | None) -> Spec:
    below, above = 10 ** rng.uniform(-0.3, 1.5, 2)
    stopbands = [
        {"to": 1000 - below, "attenuation_db": 30},
        {"from": 1040 + above, "to": 1040 + 3 * above, "attenuation_db": 30, "relative": True},
        {"from": 1040 + 4 * above, "attenuation_db": 40},
    ]
    limits = [{"from": 1005, "to": 1040, "flatness_db": 1, "delay_variation_ns": 50}]
    keys = {"unit": "MHz", "passband": [1000, 1040], "return_loss_db": 15, "unloaded_q": unloaded_q}
    return Spec.from_dict(
        keys | {"stopbands": stopbands, "passband_limits": limits, "drift": min(below, above) / 10}
    )


def random_matrix(rng: np.random.Generator) -> np.ndarray:
    """A detuned main line with stray couplings; some with a source-load coupling, or a loose resonator."""
    order = rng.choice([1, 2, 3, 4, 6, 8, 12, 20, 40], p=[0.05, 0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.03, 0.02])
    size = order + 2
    strays = rng.normal(0, 10 ** rng.uniform(-6, -0.5), (size, size)) * (
        rng.random((size, size)) < rng.random() ** 3
    )
    upper = np.triu(strays, 2) + np.diag(rng.uniform(0.5, 0.8, size - 1), 1)
    if order > 2 and rng.random() < 0.3:
        loose = rng.integers(2, order)
        upper[loose] = upper[:, loose] = 0
        upper[loose - 1, loose + 1] = 0.6
    matrix = upper + upper.T + np.diag(np.pad(rng.normal(0, 0.1, order) * rng.integers(2), 1))
    rotation = np.eye(size)
    if rng.random() < 0.3:
        rotation[1:-1, 1:-1] = np.linalg.eigh(matrix[1:-1, 1:-1])[1]
    return (rotation.T @ matrix @ rotation).round(rng.choice([4, 15]))
