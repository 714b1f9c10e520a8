"""How long the command keeps its user waiting, and how `gcheb batch` scales. For Linux and macOS.

python experiments/waiting.py
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from masks import random_dicts
from timing import print_table

CONFIGS = Path(__file__).parent.parent / "configs"
LOSSY = CONFIGS / "band1-receive-lossy.toml"
REPEATS = 3
PEER = ["-c", "import jax.numpy as jnp; (jnp.ones(3) + jnp.ones(3)).block_until_ready()"]


class Run(NamedTuple):
    seconds: float
    peak_mb: float


def run(arguments: list[str], cache: Path) -> Run:
    start = time.perf_counter()
    environment = os.environ | {"GCHEB_CACHE_DIR": str(cache)}
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *arguments], env=environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"{arguments} failed")
    return Run(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def gcheb(*arguments: object) -> list[str]:
    return ["-m", "gcheb_jax", *map(str, arguments)]


def waiting(folder: Path) -> None:
    commands = {
        "Python imports JAX and adds two arrays": PEER,
        "`gcheb --help`": gcheb("--help"),
        "`gcheb design`, the first run ever": gcheb("design", CONFIGS / "band1-receive.toml"),
        "`gcheb design` after that, on another mask": gcheb("design", CONFIGS / "ku-channel.toml"),
        "`gcheb design` with a Q, the first run ever": gcheb("design", LOSSY),
        "`gcheb design` with a Q after that": gcheb("design", LOSSY, "--q", 3500),
    }
    rounds = [
        [run(command, folder / f"{index}{'with a Q' in name}").seconds for name, command in commands.items()]
        for index in range(REPEATS)
    ]
    medians = [statistics.median(column) for column in zip(*rounds, strict=True)]
    rows = [(name, f"{s:.2f}", f"{s / medians[0]:.1f}×") for name, s in zip(commands, medians, strict=True)]
    print_table(("Process", "Time (s)", "Ratio"), rows)


def scaling(folder: Path) -> None:
    # A mask steep enough to need every compiled size fills the cache, so that neither run compiles.
    steep = {"return_loss_db": 20, "symmetric": True, "stopbands": [{"from": 1.001, "attenuation_db": 120}]}
    (folder / "steep.jsonl").write_text(json.dumps(steep))
    run(gcheb("batch", folder / "steep.jsonl"), folder / "batch")
    runs = {}
    for count in (10_000, 100_000):
        specs = folder / "specs.jsonl"
        with specs.open("w") as file:
            file.writelines(json.dumps(keys) + "\n" for keys in random_dicts(count, seed=0))
        runs[count] = run(gcheb("batch", specs, "--output", folder / "results.jsonl"), folder / "batch")
    rows = [
        (f"{count:,}", f"{seconds:.1f}", f"{seconds / runs[10_000].seconds:.1f}×", f"{peak:.0f}")
        for count, (seconds, peak) in runs.items()
    ]
    print_table(("Specs in `gcheb batch`", "Time (s)", "Ratio", "Peak memory (MB)"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        waiting(Path(scratch))
        scaling(Path(scratch))
