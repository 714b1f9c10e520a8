"""The yield of the band 1 filter: its speed and memory, beside a plain NumPy Monte Carlo that confirms it."""

import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from timing import print_table

from gcheb_jax import Synthesis, design, estimate_yield, load_spec, maximize_yield, synthesize
from gcheb_jax.spec.model import changed
from gcheb_jax.tolerance.inspection import inspection_of
from references.numpy_yield import built_matrices, passing

ERRORS = {"frequency_sigma_hz": 150e3, "coupling_sigma": 0.005}
GRIDS = (60, 15), (200, 50)  # points in the passband, and in each stopband
PEER_SAMPLES = 10_000


def cpu_seconds(work: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    """The result, and the least CPU time of every thread together."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def solve_seconds(synthesis: Synthesis) -> float:
    """NumPy's time for one solve in a batch, with one right-hand side, and without building the system."""
    ports = np.diag([1.0] + [0.0] * synthesis.design.order + [1.0])
    omega = np.linspace(-3, 3, 100)[:, None, None]
    system = (
        built_matrices(synthesis, *ERRORS.values(), 100, 0)[:, None]
        + omega * (np.eye(len(ports)) - ports)
        - 1j * ports
    )
    return cpu_seconds(lambda: np.linalg.solve(system, ports[:, :1]), 5)[1] / 100**2


def located_yield(synthesis: Synthesis, matrices: np.ndarray) -> float:
    with jax.enable_x64(True):
        inspection = inspection_of(synthesis)
        rows, columns = np.transpose(inspection.entries)
        return 1 - inspection.failures(inspection.inspected(matrices[:, rows, columns])).any(axis=1).mean()


def main() -> None:
    spec = changed(load_spec(Path(__file__).parent.parent / "configs" / "band1-receive.toml"), order=8)
    nominal = synthesize(design(spec))
    centred, first_s = cpu_seconds(lambda: maximize_yield(nominal, **ERRORS))
    again_s = cpu_seconds(lambda: maximize_yield(nominal, **ERRORS))[1]
    print(f"Centring from {centred.yield_before.fraction:.1%}: {first_s:.0f} s, then {again_s:.1f} s\n")

    solve_s, grids = solve_seconds(centred), [near + len(spec.stopbands) * far for near, far in GRIDS]
    rows = []
    for samples, repeats in ((10_000, 5), (1_000_000, 1)):
        found, seconds = cpu_seconds(lambda n=samples: estimate_yield(centred, **ERRORS, samples=n), repeats)
        ratios = (f"{solve_s * points * samples / seconds:.0f}×" for points in grids)
        rows.append(
            (f"{samples:,}", f"{found.fraction:.2%}", f"{seconds:.2f} s", *ratios, f"{peak_mb():.0f} MB")
        )
    peers = (f"NumPy at {points} points" for points in grids)
    print_table(("Samples", "Yield", "CPU time", *peers, "Peak memory of the process"), rows)

    matrices = built_matrices(centred, *ERRORS.values(), PEER_SAMPLES, 0)
    rows = [
        (f"NumPy, {points} points", f"{passing(centred, matrices, *grid).mean():.2%}")
        for grid, points in zip(GRIDS, grids, strict=True)
    ]
    print_table(
        (f"The same {PEER_SAMPLES:,} samples, judged by", "Yield"),
        [*rows, ("Located peaks", f"{located_yield(centred, matrices):.2%}")],
    )


if __name__ == "__main__":
    main()
