"""How far spare margin cuts the peak stored energy, on seeded masks. Plain inversion checks every design.

For each mask, the limit is bisected at the least order, and then at one order more.
"""

import argparse
import time

import numpy as np

from gcheb_jax import Design, Spec, design, synthesize
from gcheb_jax.spec.model import changed
from references import inversion

STEPS = 6  # of the bisection, which leave 1.6% of the first peak


def seeded_spec(seed: int) -> Spec:
    generator = np.random.default_rng(seed)
    (below, above), levels = generator.uniform(8, 40, 2), generator.uniform(40, 80, 2).round().tolist()
    stopbands = [
        {"to": round(1805 - below), "attenuation_db": levels[0]},
        {"from": round(1880 + above), "attenuation_db": levels[1]},
    ]
    keys = {"unit": "MHz", "passband": [1805, 1880], "return_loss_db": 20, "max_zeros": 3, "power_w": 1}
    return Spec.from_dict(keys | {"stopbands": stopbands})


def checked_peak_nj(found: Design) -> float:
    """By inversion, which must agree that the design meets its spec."""
    spec, band = found.spec, tuple(hz / 1e6 for hz in found.design_passband_hz)
    matrix = synthesize(found).matrix
    figures, peak = (
        inversion.figures(spec, matrix, band),
        inversion.peak_energies_nj(spec, matrix, band).max(),
    )
    assert figures.least_slack > -1e-6, figures
    assert peak <= (spec.max_energy_nj or np.inf)
    return peak


def least_peak_nj(spec: Spec, order: int, first_nj: float) -> float:
    low, high, least = 0.0, first_nj, np.nan
    for _ in range(STEPS):
        limit = (low + high) / 2
        if (found := design(changed(spec, order=order, max_energy_nj=limit))).meets_spec:
            high, least = limit, checked_peak_nj(found)
        else:
            low = limit
    return least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--masks", type=int, default=6)
    print("seed  order  margin dB  peak nJ/W  least share  with one more  CPU s a design")
    for seed in range(parser.parse_args().masks):
        spec = changed(seeded_spec(seed), order=design(seeded_spec(seed)).order)
        first, start = design(spec), time.process_time()
        peak = checked_peak_nj(first)
        same, more = (least_peak_nj(spec, first.order + extra, peak) / peak for extra in (0, 1))
        seconds = (time.process_time() - start) / (2 * STEPS)
        start_cells = f"{seed:4} {first.order:6} {first.margin_db:10.2f} {peak:10.1f}"
        print(f"{start_cells} {same:12.2f} {more:14.2f} {seconds:15.2f}", flush=True)


if __name__ == "__main__":
    main()
