"""The tables of docs/tuning.md.

    python experiments/extraction.py FOLDER       fit every Touchstone file in a folder
    python experiments/extraction.py --seeded 400 recover seeded filters, made as the tests make them

A folder may hold an index.jsonl, each line with `file`, `passband_mhz`, `order` and `zero_count`. A file that
is not listed is fitted with what can be told from its data.
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from gcheb_jax import Extraction, SpecError, extract
from gcheb_jax.cli.runtime import start_jax
from references.analyser import seeded_filter

TOLERANCE = 0.01


def timed(run: Callable[[], Extraction]) -> tuple[Extraction, float]:
    start = time.process_time()
    return run(), time.process_time() - start


def inferred(path: Path) -> str:
    try:
        found = extract(path)
    except SpecError:
        return "not told"
    return f"{found.order}, {found.zero_count}"


def fit_folder(folder: Path) -> None:
    index = folder / "index.jsonl"
    lines = index.read_text(encoding="utf-8").splitlines() if index.exists() else []
    known = {entry["file"]: entry for entry in map(json.loads, filter(str.strip, lines))}
    print("| File | Order, zeros | Told from the data | rms error | Q | Largest ± | Good fit | CPU (s) |")
    print("|---" * 8 + "|")
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() in (".s2p", ".ts")):
        entry = known.get(path.name, {})
        band = [1e6 * edge for edge in entry["passband_mhz"]] if entry.get("passband_mhz") else None
        run = partial(extract, path, band, entry.get("order"), entry.get("zero_count"))
        try:
            run()
        except SpecError as error:
            print(f"| {path.stem} | {error} |")
            continue
        found, seconds = timed(run)
        print(
            f"| {path.stem} | {found.order}, {found.zero_count} | {inferred(path)} | {found.rms_error:.4f} "
            f"| {found.unloaded_q.min():.0f} to {found.unloaded_q.max():.0f} | {found.uncertainty.max():.3f} "
            f"| {'yes' if found.good_fit else 'no'} | {seconds:.2f} |"
        )


def recover_seeded(count: int, first: int, detuning: float | None) -> None:
    rows = []
    for seed in range(first, first + count):
        case = seeded_filter(seed, detuning=detuning)
        order = len(case.matrix) - 2
        found, seconds = timed(partial(extract, case.network, case.band, order, case.zero_count))
        error = np.abs(found.matrix - case.matrix).max()
        rows.append((order, error <= TOLERANCE, found.good_fit, error, seconds))
    print(
        f"| Order | Filters | Within {TOLERANCE} | Of those, good fits | Of the rest, good fits "
        "| Median error | Median CPU (s) |"
    )
    print("|---" * 7 + "|")
    for low, high in ((2, 6), (7, 10), (11, 14), (2, 14)):
        _, right, good, errors, seconds = map(
            np.array, zip(*(r for r in rows if low <= r[0] <= high), strict=True)
        )
        print(
            f"| {low} to {high} | {len(right)} | {right.sum()} | {(right & good).sum()} "
            f"| {(~right & good).sum()} | {np.median(errors):.0e} | {np.median(seconds):.2f} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeded", type=int, default=400, help="how many filters, if there is no folder")
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--detuning", type=float, help="in half bandwidths, for every filter")
    arguments = parser.parse_args()
    start_jax()
    if arguments.folder:
        fit_folder(arguments.folder)
    else:
        recover_seeded(arguments.seeded, arguments.first, arguments.detuning)
