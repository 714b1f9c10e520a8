"""Tune seeded filters in a closed loop: measure, apply the listed corrections, and measure again.

    python experiments/tuning_loop.py --count 420 --first 1000

The filters are inline, folded, cascades and boxes of order 4 to 8, on bands of 1% to 5%. All have up to 5 ns
of cable at each port, noise at −80 or −90 dB, and couplings that are off by up to 3% or 10%. Their resonators
are off by up to 0.1, 0.25, 0.5 or 1 bandwidth. Each has one kind of flaw:

    slopes       k in proportion to fⁿ, for |n| from 0.5 to 2; in half of them, another n at the ports
    stray        one coupling of 0.01 to 0.04 that bypasses one or two resonators
    connector    a reflection of 0.02 to 0.05 at each port, anywhere along its cable
    unequal Q    by up to 50% either way; otherwise by 5%
    all          the four together
    unmodelled   another n for each coupling, and a calibration that leaves 0.003 on the reflections
"""

import argparse
import dataclasses
import time
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gcheb_jax import Spec, coupling_matrices, coupling_matrix
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.extraction.deviation import Deviation
from gcheb_jax.extraction.tuning import Tuning, compare
from gcheb_jax.reading.measurement import Measurement, load_measurement
from gcheb_jax.verdict.measured import judge_measurement
from references.analyser import measure
from references.bench import entry_of, in_hz, turned

FLAWS = ("none", "slopes", "stray", "connector", "unequal Q", "all", "unmodelled")
TOPOLOGIES = ("inline", "folded", "cascade", "box")
BOXES = ((4, 1, "box"), (6, 1, "box"), (7, 2, "box"), (6, 2, "extended-box"))  # order, zeros and name
CASCADES = ((6, (1, 4)), (7, (1, 5)), (8, (2, 5)), (8, (1, 3, 6)))  # order, and where each triplet starts
ROUNDS = 5
SPEC_MARGIN_DB = 2  # by which the target's return loss is above the spec's


class Bench(NamedTuple):
    """A filter on an analyser: all that stays the same while it is tuned."""

    flaw: str
    target: np.ndarray
    return_loss_db: float
    hz: np.ndarray
    hardware: dict  # keywords of `measure`
    directivity: np.ndarray

    @property
    def band(self) -> tuple[float, float]:
        return self.hardware["band"]

    def sweep(self, matrix: np.ndarray, seed: int, one_path: bool = False) -> Measurement:
        network = measure(matrix, self.hz, seed=seed, **self.hardware)
        network.s = (network.s + self.directivity[:, :, None] * np.eye(2)) * [1, not one_path]
        return load_measurement(network)

    def exact(self, matrix: np.ndarray, hz: np.ndarray) -> np.ndarray:
        """The S-parameters without the noise, the calibration or the cables' loss."""
        return measure(matrix, hz, **self.hardware | {"noise_db": None, "losses_db": (0, 0)}).s

    def worst_return_loss_db(self, matrix: np.ndarray) -> float:
        s = self.exact(matrix, np.linspace(*self.band, 401))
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
        order, count, name = BOXES[random.integers(len(BOXES))]
        return coupling_matrices(order, zeros(count), return_loss_db, name)[0]
    order, places = CASCADES[random.integers(len(CASCADES))]
    chosen = zeros(len(places))
    sections = {place: [zero] for place, zero in zip(places, chosen, strict=True)}
    return coupling_matrix(order, chosen, return_loss_db, "cascade", sections=sections)


def seeded_bench(seed: int) -> tuple[Bench, np.ndarray]:
    """The bench, and the filter's matrix before any tuning."""
    random, flaw = np.random.default_rng(seed), FLAWS[seed % len(FLAWS)]
    return_loss_db = random.uniform(20, 25)
    target = np.asarray(seeded_target(random, TOPOLOGIES[seed % len(TOPOLOGIES)], return_loss_db))
    target, order = target * (np.abs(target) > 1e-9), len(target) - 2
    errors = np.triu(random.uniform(-0.1, 0.1, target.shape) * random.choice([0.3, 1]), 1)
    offsets = random.uniform(-1, 1, order) * random.choice([0.2, 0.5, 1, 2])
    matrix = target * (1 + errors + errors.T) + np.diag(np.pad(offsets, 1))

    centre, share = random.uniform(0.8e9, 6e9), random.uniform(0.01, 0.05)
    hz = centre * (1 + share * random.uniform(2, 2.8) * np.linspace(-1, 1, random.choice([401, 801])))
    spread = 0.5 if flaw in ("unequal Q", "all") else 0.05
    delays, power = random.uniform(0, 5e-9, 2), random.choice([-1, 1]) * random.uniform(0.5, 2)
    hardware = {
        "band": (centre * (1 - share / 2), centre * (1 + share / 2)),
        "q": random.uniform(50, 200) / share * (1 + random.uniform(-spread, spread, order)),
        "delays": delays,
        "phases": random.uniform(-np.pi, np.pi, 2),
        "losses_db": random.uniform(0, 0.3, 2),
        "noise_db": random.choice([-80, -90]),
    }
    directivity = np.zeros((len(hz), 2))
    if flaw in ("slopes", "all"):
        at_ports = power * random.choice([1, random.uniform(-1, 2)])
        hardware["powers"] = np.pad(np.full((order, order), power), 1, constant_values=at_ports)
    if flaw in ("stray", "all"):
        places = [(i, j) for i in range(1, order) for j in (i + 2, i + 3) if j <= order and not target[i, j]]
        i, j = places[random.integers(len(places))]
        matrix[i, j] = matrix[j, i] = random.choice([-1, 1]) * random.uniform(0.01, 0.04)
    if flaw in ("connector", "all"):
        reflections = random.uniform(0.02, 0.05, 2) * np.exp(2j * np.pi * random.random(2))
        hardware["connectors"] = list(zip((0, 1), reflections, delays * random.random(2), strict=True))
    if flaw == "unmodelled":
        powers = np.triu(power * random.uniform(0, 2, target.shape), 1)
        hardware["powers"] = powers + powers.T
        cycles = random.random(2) - np.outer(hz, random.uniform(0, 3e-9, 2))
        directivity = 0.003 * np.exp(2j * np.pi * cycles)
    return Bench(flaw, target, return_loss_db, hz, hardware, directivity), matrix


def promised_matrix(bench: Bench, matrix: np.ndarray, tuning: Tuning) -> np.ndarray:
    """The setting of the true hardware whose response is nearest that of the fit at its aim."""
    low, high = bench.band
    hz = np.linspace(low - (high - low) / 2, high + (high - low) / 2, 41)
    promised = dataclasses.replace(tuning.extraction, matrix=tuning.aim).to_network(hz).s
    screws = [each for each in tuning.deviations if each.kind != "stray"]
    rows, columns = np.array([entry_of(each.name, len(matrix) - 2) for each in screws]).T
    found = turned(matrix, bench.band, screws)

    def errors(values: np.ndarray) -> np.ndarray:
        found[rows, columns] = found[columns, rows] = values
        s = bench.exact(found, hz)
        lines = (promised * s.conj()).sum(axis=0) / (np.abs(s) ** 2).sum(axis=0)
        return (s * lines - promised).ravel().view(float)

    errors(least_squares(errors, found[rows, columns], method="lm", ftol=1e-4, max_nfev=200).x)
    return found


def wrong_counts(bench: Bench, matrix: np.ndarray, tuning: Tuning) -> np.ndarray:
    """The corrections that are off by over twice their uncertainty: in the move, and in the value."""
    if not tuning.corrections:
        return np.zeros(2, int)
    promised = promised_matrix(bench, matrix, tuning)

    def is_wrong(each: Deviation) -> np.ndarray:
        entry = entry_of(each.name, len(matrix) - 2)
        true_hz, promised_hz = (in_hz(bench.band, each.kind, m[entry]) for m in (matrix, promised))
        errors = each.target_hz - each.measured_hz - (promised_hz - true_hz), each.measured_hz - true_hz
        return np.abs(errors) > 2 * each.uncertainty_hz

    return np.sum([is_wrong(each) for each in tuning.corrections], axis=0)


class Round(NamedTuple):
    shortfall_db: float  # of the true return loss after it, against the target's
    instructions: int
    guesses: int
    wrong: np.ndarray  # `wrong_counts`
    false_stray: bool
    seconds: float


def tuned(seed: int, remember: bool = True, one_path: bool = False) -> list[Round]:
    bench, matrix = seeded_bench(seed)
    has_stray, last, rounds = np.triu(matrix, 1)[bench.target == 0].any(), None, []
    keys = {"unit": "Hz", "passband": bench.band, "order": len(matrix) - 2}
    spec = Spec.from_dict(keys | {"return_loss_db": bench.return_loss_db - SPEC_MARGIN_DB})
    for sweep in range(ROUNDS):
        measurement = bench.sweep(matrix, seed * ROUNDS + sweep, one_path)
        start = time.process_time()
        judged = judge_measurement(spec, measurement)
        tuning = compare(measurement, bench.band, bench.target, judged=judged, last=last)
        seconds, corrections = time.process_time() - start, tuning.corrections
        last, wrong = tuning.last_sweep if remember else None, wrong_counts(bench, matrix, tuning)
        matrix = turned(matrix, bench.band, corrections)
        shortfall = bench.return_loss_db - bench.worst_return_loss_db(matrix)
        guesses, false_stray = sum(each.guess for each in corrections), bool(tuning.strays) and not has_stray
        rounds.append(Round(shortfall, len(corrections), guesses, wrong, false_stray, seconds))
        if not corrections:
            break
    return rounds


def print_table(filters: dict[int, list[Round]]) -> None:
    print(
        "| Flaw | Filters | Within 3 dB | After one round | Given a false stray | Instructions "
        "| Best guesses | Wrong moves | Wrong values | CPU (s): median, 90% |"
    )
    print("|---" * 10 + "|")
    for flaw in (*FLAWS, "Total"):
        own = [rounds for seed, rounds in filters.items() if flaw in (FLAWS[seed % len(FLAWS)], "Total")]
        _, instructions, guesses, wrong, _, seconds = map(np.array, zip(*chain(*own), strict=True))
        cells = [flaw, len(own), *(sum(rounds[k].shortfall_db <= 3 for rounds in own) for k in (-1, 0))]
        cells += [sum(any(each.false_stray for each in rounds) for rounds in own), instructions.sum()]
        cells += [f"{count / instructions.sum():.1%}" for count in (guesses.sum(), *wrong.sum(axis=0))]
        print(
            "| " + " | ".join(map(str, cells)),
            f"| {np.median(seconds):.2f}, {np.quantile(seconds, 0.9):.2f} |",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=420, help="how many filters; at least 7")
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--forget", action="store_true", help="tune each sweep without the one before")
    parser.add_argument("--one-path", action="store_true", help="measure only S11 and S21")
    arguments = parser.parse_args()
    start_jax()
    seeds = range(arguments.first, arguments.first + arguments.count)
    print_table({seed: tuned(seed, not arguments.forget, arguments.one_path) for seed in seeds})
