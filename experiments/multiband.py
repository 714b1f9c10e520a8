"""Seeded notches and multi-band specs, each checked by inverting its matrix.

python experiments/multiband.py [COUNT [FIRST_SEED [LOSSY_SHARE]]]
"""

import sys
import time
from collections import Counter

import numpy as np

from gcheb_jax import Design, Synthesis, design, synthesize
from references import inversion
from references.multiband_specs import random_spec

OMEGA = np.tan(np.linspace(-1.55, 1.55, 1201))


def analytic_db(found: Design) -> tuple[np.ndarray, np.ndarray]:
    """The attenuation and the return loss without loss, from the roots."""
    f, p = (
        np.abs(OMEGA[:, None] - np.array(roots)).prod(axis=1)
        for roots in (found.reflection_zeros, found.zeros)
    )
    square = (found.gain * f / p) ** 2
    return 10 * np.log10(1 + square), 10 * np.log10(1 + 1 / square)


def matrix_error_db(synthesis: Synthesis) -> float:
    """Where the attenuation is under 120 dB, or the return loss under 40 dB."""
    lossless = synthesis.design.spec.model_copy(update={"unloaded_q": None})
    loss, match, _ = inversion.curves(lossless, synthesis.matrix, (-1, 1), OMEGA)
    attenuation, return_loss = analytic_db(synthesis.design)
    errors = np.abs(loss - attenuation)[attenuation < 120], np.abs(match - return_loss)[return_loss < 40]
    return float(np.concatenate(errors).max())


def line_error_db(synthesis: Synthesis) -> float:
    attenuation = analytic_db(synthesis.design)[0]
    found = -20 * np.log10(np.abs(inversion.line_s21(synthesis.line, OMEGA)))
    return float(np.abs(found - attenuation)[attenuation < 120].max())


def trial(seed: int, lossy: bool, counts: Counter, worst: Counter, seconds: list[float]) -> None:
    spec, start = random_spec(seed, lossy), time.perf_counter()
    found = design(spec)
    seconds.append(time.perf_counter() - start)
    counts.update(specs=1, met=found.meets_spec, converged=found.converged, proven=found.proven_minimal)
    worst["order met"] = max(worst["order met"], found.order * found.meets_spec)
    if not found.converged or seconds[-1] > 20:
        outcome = f"order {found.order}, {found.meets_spec=}, {found.converged=}"
        print(f"  seed {seed}: {seconds[-1]:.1f} s, {outcome}")
    try:
        forms = [synthesize(found, name) for name in ("folded", "transversal", "cul-de-sac")]
    except ArithmeticError as error:
        counts["no matrix"] += 1
        print(f"  seed {seed}, order {found.order}: {error}"[:150])
        return
    band = tuple(edge / 1e6 for edge in found.design_passband_hz)
    if found.meets_spec and (slack := inversion.figures(spec, forms[0].matrix, band).least_slack) < -1e-5:
        counts["falsely met"] += 1
        print(f"  seed {seed}: FALSELY MET, by {slack:.2g}")
    worst["matrix (dB)"] = max(worst["matrix (dB)"], *map(matrix_error_db, forms))
    if forms[0].line:
        counts["lines"] += 1
        worst["line (dB)"] = max(worst["line (dB)"], line_error_db(forms[0]))


def main(count: int = 500, first_seed: int = 10_000, lossy_share: float = 1 / 3) -> None:
    lossless_count = round(count * (1 - lossy_share))
    seeds = range(int(first_seed), int(first_seed + count))
    for lossy, own in ((False, seeds[:lossless_count]), (True, seeds[lossless_count:])):
        counts, worst, seconds = Counter(), Counter(), []
        for seed in own:
            try:
                trial(seed, lossy, counts, worst, seconds)
            except ArithmeticError as error:
                counts["raised"] += 1
                print(f"  seed {seed}: {error}")
        if seconds:
            print(
                "With a Q:" if lossy else "Lossless:", dict(counts), {k: f"{v:.2g}" for k, v in worst.items()}
            )
            print(
                "  seconds at the median, the 90th percentile and the most:",
                np.percentile(seconds, [50, 90, 100]).round(2),
            )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
