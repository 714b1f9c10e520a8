"""Tune seeded filters in a closed loop: measure, apply the listed corrections, and measure again.

    python experiments/tuning_loop.py --count 336 --first 1000

The filters are inline, folded, cascades and boxes. All have cables, noise at −80 or −90 dB and couplings that
are off by up to 10%, and their resonators are off by up to 0.1 to 1 bandwidth. Each has one kind of flaw:

    slopes       k in proportion to 1/f² to f², on a band of 1% to 5%
    stray        one coupling of 0.01 to 0.04 that bypasses one or two resonators
    connector    a reflection of 0.02 to 0.05 at each port, somewhere along its cable
    unequal Q    by up to 50% either way; otherwise by 5%
    all          the four together
    unmodelled   a slope of its own for each coupling, and a calibration that leaves 0.003 on the reflections
"""

import argparse
import time
from typing import NamedTuple

import numpy as np

from gcheb_jax import coupling_matrices, coupling_matrix
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.extraction.aim import aim_of
from gcheb_jax.extraction.model import Model
from gcheb_jax.extraction.request import entries_in
from gcheb_jax.extraction.tuning import Tuning, compare
from gcheb_jax.extraction.deviation import Deviation
from gcheb_jax.reading.measurement import load_measurement
from references.analyser import measure

FLAWS = ("none", "slopes", "stray", "connector", "unequal Q", "all", "unmodelled")
TOPOLOGIES = ("inline", "folded", "cascade", "box")
ROUNDS = 5


class Bench(NamedTuple):
    """A filter on an analyser: all that stays the same while it is tuned."""

    flaw: str
    topology: str
    target: np.ndarray
    return_loss_db: float
    band: tuple[float, float]
    hz: np.ndarray
    hardware: dict
    directivity: np.ndarray

    def sweep(self, matrix: np.ndarray, seed: int):
        network = measure(matrix, self.hz, band=self.band, seed=seed, **self.hardware)
        network.s = network.s + self.directivity[:, :, None] * np.eye(2)
        return load_measurement(network)

    def worst_return_loss_db(self, matrix: np.ndarray) -> float:
        """At the filter's ends of the cables: without their loss, the noise or the calibration."""
        keys = self.hardware | {"noise_db": None, "losses_db": (0, 0)}
        s = measure(matrix, np.linspace(*self.band, 401), band=self.band, **keys).s
        return -20 * np.log10(np.abs(s[:, [0, 1], [0, 1]]).max())


def seeded_target(random: np.random.Generator, topology: str, return_loss_db: float) -> np.ndarray:
    def zeros(count: int) -> list[float]:
        places = random.uniform(1.25, 1.6) + np.cumsum([0, *random.uniform(0.2, 0.5, count - 1)])
        return (random.choice([-1, 1], count) * random.permutation(places)).tolist()

    if topology == "inline":
        return coupling_matrix(int(random.integers(4, 9)), [], return_loss_db)
    if topology == "folded":
        order, pair = int(random.integers(5, 9)), zeros(2)
        symmetric = order % 2 == 0 and random.random() < 0.5
        return coupling_matrix(order, [pair[0], -pair[0]] if symmetric else pair, return_loss_db)
    if topology == "box":
        order, count, name = [(4, 1, "box"), (6, 1, "box"), (7, 2, "box"), (6, 2, "extended-box")][random.integers(4)]
        return coupling_matrices(order, zeros(count), return_loss_db, name)[0]
    order, places = [(6, (1, 4)), (7, (1, 5)), (8, (2, 5)), (8, (1, 3, 6))][random.integers(4)]
    chosen = zeros(len(places))
    sections = {place: [zero] for place, zero in zip(places, chosen, strict=True)}
    return coupling_matrix(order, chosen, return_loss_db, "cascade", sections=sections)


def seeded_bench(seed: int) -> tuple[Bench, np.ndarray]:
    """The bench, and the filter's matrix before any tuning."""
    random = np.random.default_rng(seed)
    flaw, topology = FLAWS[seed % len(FLAWS)], TOPOLOGIES[seed % len(TOPOLOGIES)]
    return_loss_db = random.uniform(20, 25)
    target = np.asarray(seeded_target(random, topology, return_loss_db))
    target, order = target * (np.abs(target) > 1e-9), len(target) - 2
    errors = np.triu(random.uniform(-0.1, 0.1, target.shape) * random.choice([0.3, 1]), 1)
    offsets = random.uniform(-1, 1, order) * random.choice([0.2, 0.5, 1, 2])
    matrix = target * (1 + errors + errors.T) + np.diag(np.pad(offsets, 1))

    centre, share = random.uniform(0.8e9, 6e9), random.uniform(0.01, 0.05)
    hz = centre * (1 + share * random.uniform(2, 2.8) * np.linspace(-1, 1, random.choice([401, 801])))
    spread = 0.5 if flaw in ("unequal Q", "all") else 0.05
    delays, slope = random.uniform(0, 5e-9, 2), random.choice([-1, 1]) * random.uniform(0.25, 1) * share
    hardware = {
        "q": random.uniform(50, 200) / share * (1 + random.uniform(-spread, spread, order)),
        "delays": delays,
        "phases": random.uniform(-np.pi, np.pi, 2),
        "losses_db": random.uniform(0, 0.3, 2),
        "noise_db": random.choice([-80, -90]),
    }
    directivity = np.zeros((len(hz), 2))
    if flaw in ("slopes", "all"):
        at_ports = slope * random.choice([1, random.uniform(-1, 2)])
        hardware["slopes"] = np.pad(np.full((order, order), slope), 1, constant_values=at_ports)
    if flaw in ("stray", "all"):
        places = [(i, j) for i in range(1, order) for j in (i + 2, i + 3) if j <= order and not target[i, j]]
        i, j = places[random.integers(len(places))]
        matrix[i, j] = matrix[j, i] = random.choice([-1, 1]) * random.uniform(0.01, 0.04)
    if flaw in ("connector", "all"):
        reflections = random.uniform(0.02, 0.05, 2) * np.exp(2j * np.pi * random.random(2))
        hardware["connectors"] = list(zip((0, 1), reflections, delays * random.random(2), strict=True))
    if flaw == "unmodelled":
        slopes = np.triu(slope * random.uniform(0, 2, target.shape), 1)
        hardware["slopes"] = slopes + slopes.T
        directivity = 0.003 * np.exp(2j * np.pi * (random.random(2) - np.outer(hz, random.uniform(0, 3e-9, 2))))
    band = (centre * (1 - share / 2), centre * (1 + share / 2))
    return Bench(flaw, topology, target, return_loss_db, band, hz, hardware, directivity), matrix


def entry_of(name: str, order: int) -> tuple[int, int]:
    nodes = [int(node) for node in name.replace("S", "0").replace("L", str(order + 1)).split("-")]
    return nodes[0], nodes[-1]


def in_hz(bench: Bench, kind: str, m: float) -> float:
    low, high = bench.band
    if kind == "resonator":
        half = -m * (high - low) / 2
        return half + np.sqrt(half**2 + low * high)
    return m * (high - low) * (abs(m) if kind == "port" else 1)


def corrected(bench: Bench, matrix: np.ndarray, corrections: list[Deviation]) -> np.ndarray:
    """Each element is moved by as many Hz as it is said to be off, from where it truly is."""
    (low, high), matrix = bench.band, matrix.copy()
    for each in corrections:
        i, j = entry_of(each.name, len(matrix) - 2)
        hz = in_hz(bench, each.kind, matrix[i, j]) + each.target_hz - each.measured_hz
        m = (low * high / hz - hz if each.kind == "resonator" else hz) / (high - low)
        matrix[i, j] = matrix[j, i] = np.sign(m) * np.sqrt(abs(m)) if each.kind == "port" else m
    return matrix


def true_model(bench: Bench, matrix: np.ndarray) -> Model:
    """Where each coupling has a slope of its own, the model has their means."""
    hardware, (low, high) = bench.hardware, bench.band
    connectors = np.zeros((2, 3))
    for port, reflection, delay in hardware.get("connectors", ()):
        connectors[port] = reflection.real, reflection.imag, np.pi * (high - low) * delay
    slopes = np.broadcast_to(hardware.get("slopes", 0.0), matrix.shape)
    main_line, dissipation = np.diag(slopes, 1), np.sqrt(low * high) / (high - low) / hardware["q"]
    return Model(matrix, np.log(dissipation), np.zeros((3, 2)), np.array([main_line[1:-1].mean(), main_line[[0, -1]].mean()]), connectors)


def wrong_instructions(bench: Bench, matrix: np.ndarray, corrections: list[Deviation]) -> np.ndarray:
    """How many are off by more than twice their uncertainty: in the move, and in the measured value.

    The true move is to the aim that the true hardware has.
    """
    aim, wrong = aim_of(true_model(bench, matrix), sorted(entries_in(matrix)), bench.target).matrix, np.zeros(2, int)
    for each in corrections:
        entry = entry_of(each.name, len(matrix) - 2)
        true_hz, aim_hz = (in_hz(bench, each.kind, m[entry]) for m in (matrix, aim))
        errors = each.target_hz - each.measured_hz - (aim_hz - true_hz), each.measured_hz - true_hz
        wrong += np.abs(errors) > 2 * each.uncertainty_hz
    return wrong


class Outcome(NamedTuple):
    seed: int
    flaw: str
    topology: str
    shortfalls_db: list[float]  # of the return loss, after each round
    instructions: int
    wrong: int
    false_stray: bool
    overpromised_db: float  # the last round's predicted return loss, less the true one
    seconds: list[float]


def tuned(seed: int, remember: bool, verbose: bool) -> Outcome:
    bench, matrix = seeded_bench(seed)
    has_stray, previous = bool(np.triu(matrix, 1)[bench.target == 0].any()), None
    shortfalls, seconds, instructions, wrong, false_stray, overpromised = [], [], 0, 0, False, 0.0
    for sweep in range(ROUNDS):
        measurement, start = bench.sweep(matrix, seed * ROUNDS + sweep), time.process_time()
        tuning: Tuning = compare(measurement, bench.band, bench.target, last=previous)
        seconds.append(time.process_time() - start)
        previous = tuning.last_sweep if remember else None
        instructions += len(tuning.corrections)
        wrong += (w := wrong_instructions(bench, matrix, tuning.corrections))
        false_stray |= bool(tuning.strays) and not has_stray
        matrix = corrected(bench, matrix, tuning.corrections)
        shortfalls.append(bench.return_loss_db - bench.worst_return_loss_db(matrix))
        if verbose:
            e = tuning.extraction
            print(seed, bench.flaw, bench.topology, len(matrix) - 2, f"rms {e.rms_error:.1e} u {e.uncertainty.max():.4f} n {len(tuning.corrections)} wrong {w} short {shortfalls[-1]:.2f} t {seconds[-1]:.2f}", np.round(e.coupling_slopes, 3), np.round(np.abs(e.connector_reflection), 3), [(d.name, d.significant) for d in tuning.deviations if d.kind == "stray"], tuning.last_sweep and len(tuning.last_sweep.candidates), e.faults, flush=True)
        if not tuning.corrections:
            break
    return Outcome(seed, bench.flaw, bench.topology, shortfalls, instructions, wrong, false_stray, overpromised, seconds)


def print_table(outcomes: list[Outcome]) -> None:
    print("| Flaw | Filters | Within 3 dB | Within 1 dB | Instructions | Wrong | Given a false stray | CPU (s) |")
    print("|---" * 8 + "|")
    for flaw in (*FLAWS, "Total"):
        own = [each for each in outcomes if flaw in (each.flaw, "Total")]
        short = np.array([each.shortfalls_db[-1] for each in own])
        instructions, seconds = sum(each.instructions for each in own), [t for each in own for t in each.seconds]
        wrong = sum(each.wrong for each in own) / instructions
        print(
            f"| {flaw} | {len(own)} | {(short <= 3).sum()} | {(short <= 1).sum()} | {instructions} "
            f"| {wrong[0]:.1%} | {wrong[1]:.1%} | {sum(each.false_stray for each in own)} "
            f"| {np.median(seconds):.2f}, {np.quantile(seconds, 0.9):.2f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=336, help="how many filters")
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--forget", action="store_true", help="tune each sweep without the one before")
    parser.add_argument("--verbose", action="store_true", help="print every round")
    arguments = parser.parse_args()
    start_jax()
    seeds = range(arguments.first, arguments.first + arguments.count)
    print_table([tuned(seed, not arguments.forget, arguments.verbose) for seed in seeds])
