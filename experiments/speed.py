"""Throughput beside a peer on the same work, with the answers compared. Needs the `bench` extra.

python experiments/speed.py [designs] [batches] [orders] [attenuation] [margins]
"""

import json
import math
import sys
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from baselines import evolution_design, slsqp_design
from masks import random_specs
from timing import Timing, print_table, timed

from gcheb_jax import Spec, attenuation_db, design, design_many, least_order, load_spec, margin_db
from gcheb_jax.spec.mask import segments

ORDER, COUNT, RETURN_LOSS_DB = 8, 6, 20.0
EPSILON_SQUARED = 1 / (10 ** (RETURN_LOSS_DB / 10) - 1)
HEADER = ("Work", "Ours (s)", "Compile (s)", "Peer", "Peer (s)", "Ratio", "Agreement")

Row = tuple[str, ...]


def row(work: str, ours: Timing, peer: str, peer_s: float, agreement: str) -> Row:
    compiling, ratio = ours.first_s - ours.warm_s, peer_s / ours.warm_s
    figures = (
        f"{ours.warm_s:.3g}",
        f"{compiling:.1f}",
        peer,
        f"{peer_s:.4g}",
        f"{ratio:.{int(ratio < 20)}f}×",
    )
    return (work, *figures, agreement)


def agreement_db(ours: np.ndarray, theirs: np.ndarray, most: float) -> str:
    worst = float(np.abs(np.asarray(ours) - theirs).max())
    if not worst <= most:
        sys.exit(f"The answers differ by {worst} dB, which is more than {most}.")
    return f"{worst:.0e} dB"


def random_zeros(designs: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    return rng.uniform(1.1, 4, (designs, COUNT)) * rng.choice([-1, 1], (designs, COUNT))


def textbook_db(omega: np.ndarray, zeros: np.ndarray) -> np.ndarray:
    """Σ acos in the passband and Σ acosh outside it, in real arithmetic, for a row of zeros a design."""
    loss, inside = np.empty((len(zeros), omega.size)), np.abs(omega) <= 1
    for where, inverse, forward in (
        (inside, np.arccos, np.cos),
        (~inside, lambda x: np.arccosh(abs(x)), np.cosh),
    ):
        w = omega[where]
        angle = (ORDER - COUNT) * inverse(w) + sum(
            inverse((w - v) / (1 - w * v)) for v in 1 / zeros.T[..., None]
        )
        loss[:, where] = 10 * np.log10(1 + EPSILON_SQUARED * forward(angle) ** 2)
    return loss


def designs() -> list[Row]:
    """The SciPy peers take minutes on a few masks, so their time is scaled up from the first ones."""
    specs = random_specs(10_000, seed=0)
    ours = timed(lambda: design_many(specs))
    work = "`design_many`, 10,000 masks"
    design(specs[0])  # compiles
    loop = timed(lambda: [design(spec) for spec in specs], repeats=0)
    agreement = agreement_db(
        [d.margin_db for d in ours.result], np.array([d.margin_db for d in loop.result]), 1e-6
    )
    rows = [row(work, ours, "`design` in a loop", loop.warm_s, agreement)]
    for name, peer, count in (("SLSQP", slsqp_design, 50), ("Differential evolution", evolution_design, 5)):
        theirs = timed(lambda peer=peer, count=count: [peer(spec) for spec in specs[:count]], repeats=0)
        same = sum(found.order == best.order for found, best in zip(theirs.result, ours.result, strict=False))
        seconds = theirs.first_s * len(specs) / count
        rows.append(
            row(work, ours, f"{name}, scaled from {count}", seconds, f"same order on {same} of {count}")
        )
    return rows


def batches() -> list[Row]:
    """The other ways to design many filters, each beside `design` in a loop."""
    lines = (Path(__file__).parent.parent / "tests" / "data" / "finite-q.jsonl").read_text().splitlines()
    lossy = [Spec.from_dict(json.loads(line)["spec"]) for line in lines] * 2
    rows = []
    for work, specs, method in (
        ("`design_many`, gradient, 100 masks", random_specs(100, seed=0), "gradient"),
        (f"`design_many`, {len(lossy)} specs with a Q", lossy, "exchange"),
    ):
        ours = timed(partial(design_many, specs, method), repeats=1)
        loop = timed(lambda specs=specs, method=method: [design(spec, method) for spec in specs], repeats=1)
        margins = [np.array([found.margin_db for found in each.result]) for each in (ours, loop)]
        rows.append(row(work, ours, "`design` in a loop", loop.warm_s, agreement_db(*margins, 1e-3)))
    return rows


def orders() -> list[Row]:
    """The map of the worked study: a million one-sided masks, a thousand to a call."""
    edges, levels_db = np.geomspace(1.05, 3, 1000), np.linspace(20, 100, 1000)

    @jax.jit
    @jax.vmap
    def least(edge: jax.Array, level_db: jax.Array) -> jax.Array:
        return least_order(jnp.array([[edge, jnp.inf, level_db]]), 20.0, max_zeros=4).order

    compiling = timed(lambda: least(edges, levels_db), repeats=1)
    whole = timed(lambda: np.array([least(edges, np.full(1000, level)) for level in levels_db]), repeats=0)
    ours = Timing(whole.result, whole.first_s + compiling.first_s - compiling.warm_s, whole.first_s)
    specs = [
        Spec.from_dict(
            {"return_loss_db": 20, "max_zeros": 4, "stopbands": [{"from": edge, "attenuation_db": level}]}
        )
        for edge, level in zip(edges.tolist(), levels_db.tolist(), strict=True)
    ]
    design(specs[0])  # compiles
    loop = timed(lambda: [design(spec).order for spec in specs], repeats=0)
    agreement = f"same order on {np.sum(np.diagonal(whole.result) == loop.result):,} of 1,000"
    peer = "`design` in a loop, scaled from 1,000"
    return [row("`least_order`, 1,000,000 masks", ours, peer, 1000 * loop.first_s, agreement)]


def attenuation() -> list[Row]:
    import numba

    @numba.njit(parallel=True)
    def recurrence_db(omega: np.ndarray, v: np.ndarray) -> np.ndarray:
        loss = np.empty((len(v), omega.size))
        for index in numba.prange(len(v)):
            d = np.sqrt(1 - v[index] ** 2)
            for point, w in enumerate(omega):
                u, s, p = 1.0, 0.0, 1.0
                for i in range(ORDER):
                    c = w - v[index, i]
                    u, s, p = u * c + (w * w - 1) * s * d[i], u * d[i] + s * c, p * (1 - w * v[index, i])
                loss[index, point] = 10 * math.log10(1 + EPSILON_SQUARED * (u / p) ** 2)
        return loss

    omega, zeros = np.linspace(-4.01, 4.01, 256), random_zeros(20_000)
    many = jax.jit(jax.vmap(attenuation_db, in_axes=(None, 0, None, None)))
    ours = timed(lambda: many(omega, zeros, ORDER, RETURN_LOSS_DB), repeats=15)
    plain = timed(lambda: textbook_db(omega, zeros))
    compiled = timed(
        lambda: recurrence_db(omega, np.pad(1 / zeros, ((0, 0), (0, ORDER - COUNT)))), repeats=15
    )
    work = "`attenuation_db`, 20,000 × 256"
    return [
        row(work, ours, name, peer.warm_s, agreement_db(ours.result, peer.result, 1e-6))
        for name, peer in (("Textbook formula in NumPy", plain), ("Recurrence in parallel Numba", compiled))
    ]


def margins() -> list[Row]:
    spec, zeros = (
        load_spec(Path(__file__).parent.parent / "configs" / "band1-receive.toml"),
        random_zeros(100_000),
    )
    many = jax.jit(jax.vmap(margin_db, in_axes=(None, 0, None)))
    ours = timed(lambda: many(spec, zeros, ORDER), repeats=9)

    def sampled(points: int) -> np.ndarray:
        omega = np.concatenate([np.linspace(band.low, band.high, points) for band in segments(spec)])
        demand = np.repeat([band.attenuation_db for band in segments(spec)], points)
        return np.concatenate(
            [(textbook_db(omega, part) - demand).min(axis=1) for part in np.split(zeros, 1000)]
        )

    # The coarsest grid, in steps of a half, on which every candidate is within 0.01 dB.
    points = 64
    while np.abs((peer := timed(lambda n=points: sampled(n), repeats=0)).result - ours.result).max() > 0.01:
        points = points * 3 // 2
    name, agreement = f"NumPy, {points} points a band", agreement_db(ours.result, peer.result, 0.01)
    return [row("`margin_db`, 100,000 candidates", ours, name, peer.first_s, agreement)]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    parts = {part.__name__: part for part in (designs, batches, orders, attenuation, margins)}
    print_table(HEADER, [found for name in sys.argv[1:] or parts for found in parts[name]()])
