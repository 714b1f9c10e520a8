"""The lossless methods on awkward seeded masks, with and without fixed zeros, beside differential evolution.

python experiments/fixed_zeros.py [masks]
"""

import sys
from collections.abc import Iterator

import numpy as np
from scipy.optimize import differential_evolution
from timing import print_table

from gcheb_jax import Design, Spec, SpecError, design_many
from gcheb_jax.spec.mask import fixed_omegas, segments
from gcheb_jax.spec.model import changed


def _band(rng: np.random.Generator) -> dict[str, float]:
    """A spot, a sliver, a range or an open band, on either side. Bands may overlap."""
    near = 1 + 10 ** rng.uniform(-2, 1)
    far = rng.choice([near, np.inf, near + (near - 1) * 10 ** rng.uniform(-3, 1)])
    low, high = sorted(rng.choice([-1, 1]) * np.array([near, far]))
    return {"from": float(low), "to": float(high), "attenuation_db": rng.uniform(5, 110)}


def awkward_specs(count: int, seed: int) -> Iterator[Spec]:
    """Three in four have fixed zeros: anywhere, on an edge or a spot, or twice in one place."""
    rng = np.random.default_rng(seed)
    while count:
        bands = [_band(rng) for _ in range(rng.integers(1, 5))]
        places = [edge for band in (*bands, _band(rng), _band(rng)) for edge in (band["from"], band["to"])]
        keys = {
            "return_loss_db": rng.uniform(10, 30),
            "stopbands": bands,
            "fixed_zeros": rng.choice([x for x in places if np.isfinite(x)], rng.integers(0, 4)).tolist(),
            "symmetric": bool(rng.random() < 0.2),
            "min_infinite_zeros": int(rng.integers(0, 4)),
            "max_zeros": int(rng.choice([3, 6, 10, 40])),
        }
        try:
            yield Spec.from_dict(keys)
        except SpecError:  # more fixed zeros than are allowed
            continue
        count -= 1


def sampled_margin_db(spec: Spec, v: np.ndarray, order: int, points: int) -> np.ndarray:
    """By the textbook formula on a grid, for each column of v = 1/zeros."""
    margins = []
    for low, high, level, _ in segments(spec):
        omega = 1 / np.linspace(*1 / np.clip([low, high], -1e9, 1e9), points)[:, None]
        with np.errstate(all="ignore"):
            angle = (order - len(v)) * np.arccosh(abs(omega)) + 0 * v[:1].sum(axis=0)
            angle += sum(np.arccosh(np.fmax(abs((omega - x) / (1 - omega * x)), 1)) for x in v)
            loss = 10 * np.log10(1 + np.cosh(angle) ** 2 / (10 ** (spec.return_loss_db / 10) - 1))
        margins.append(np.minimum(loss, 1e4).min(axis=0) - level)
    return np.min(margins, axis=0)


def evolution_gain_db(found: Design) -> float:
    """How much more margin differential evolution finds with as many zeros, as judged on a fine grid."""
    fixed = 1 / np.array(fixed_omegas(found.spec))[:, None]

    def margin(free: np.ndarray, points: int) -> np.ndarray:
        v = np.vstack([free, fixed.repeat(free.shape[1], axis=1)])
        return sampled_margin_db(found.spec, v, found.order, points)

    bounds = [(-0.995, 0.995)] * (len(found.zeros) - len(fixed))
    options = {
        "vectorized": True,
        "updating": "deferred",
        "polish": False,
        "tol": 1e-6,
        "maxiter": 150,
        "seed": 0,
    }
    best = differential_evolution(lambda free: -margin(free, 200), bounds, **options).x
    return float(margin(best[:, None], 100_000)[0] - found.margin_db)


def agrees(ours: Design, best: Design) -> bool:
    same = (ours.order, len(ours.zeros), ours.meets_spec) == (best.order, len(best.zeros), best.meets_spec)
    return same and ours.margin_db >= best.margin_db - 0.01


def main(count: int) -> None:
    specs = list(awkward_specs(count, seed=0))
    best = design_many(specs)
    met = [found for found in best if found.meets_spec]
    sampled = [
        sampled_margin_db(d.spec, 1 / np.array(d.zeros)[:, None], d.order, 2000)[0] for d in met if d.zeros
    ]
    small = [d for d in met if d.spec.fixed_zeros and np.isfinite(d.margin_db) and not d.spec.symmetric]
    gains = [
        evolution_gain_db(d)
        for d in [d for d in small if 0 < len(d.zeros) - len(d.spec.fixed_zeros) < 4][:30]
    ]
    below = [d for d in met if np.isfinite(d.margin_one_order_less_db or np.inf)]
    lower = design_many(changed(d.spec, order=d.order - 1) for d in below)
    climbed = design_many(specs[: count // 5], "gradient")
    rows = [
        ("Masks", count),
        ("`exchange` converged", sum(found.converged for found in best)),
        ("Met, and of those proven", f"{len(met)}, {sum(found.proven_minimal for found in met)}"),
        ("Met, but failing on a grid", sum(margin < -1e-6 for margin in sampled)),
        (
            "Proven, but met at the order below",
            sum(d.proven_minimal and e.meets_spec for d, e in zip(below, lower, strict=True)),
        ),
        (
            f"Evolution's margin less ours, on {len(gains)} (dB)",
            f"{np.median(gains):+.4f} median, {max(gains):+.1e} most",
        ),
        (f"`gradient` within 0.01 dB of the optimum, of {len(climbed)}", sum(map(agrees, climbed, best))),
        (
            "`gradient` missed it, and said that it converged",
            sum(d.converged and not agrees(d, e) for d, e in zip(climbed, best, strict=False)),
        ),
    ]
    print_table(("Check", "Result"), rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1500)
