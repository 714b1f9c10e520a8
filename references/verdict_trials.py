"""Each way to a verdict, tried on one seeded filter with limits just either side of the truth."""

from collections.abc import Callable, Iterator

import numpy as np

from gcheb_jax import Spec, design, synthesize
from gcheb_jax.filter.model import Filter
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import load_measurement
from gcheb_jax.search.judging import located_design
from gcheb_jax.search.methods import check
from gcheb_jax.search.result import filter_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.model import changed
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.verdict.judge import Verdict, judge
from gcheb_jax.verdict.judged_filter import verdict_of
from gcheb_jax.verdict.matrix import judge_matrix
from gcheb_jax.verdict.measured import judge_measurement
from references.multiplexer_sweeps import multiplexer_sweeps
from references.verdict_cases import Case, built, seeded_case, spec_beside, sweep, true_values, true_zeros

# Each verdict's status, whether the requirement is truly met, and how far its limit is from the truth.
Trials = Iterator[tuple[str, bool, float]]
EXACT, SAMPLED = (-4, -1), (-2.7, 0.5)  # the range of log10 of a limit's distance, in dB or ns
DEEPEST_DB = 160  # beyond this, inversion in float64 is no longer the truth
NULL_DB = 80  # a most loss beyond this is that of a lossless null, whose true depth no grid reaches


def beside(
    case: Case, truths: np.ndarray, rng: np.random.Generator, reach: tuple, verdict: Callable
) -> Trials:
    offsets = rng.choice([-1, 1], truths.size) * 10 ** rng.uniform(*reach, truths.size)
    for sign in (1, -1):
        spec, truly_met = spec_beside(case, truths, sign * offsets)
        for finding, met, truth in zip(verdict(spec).findings, truly_met, truths, strict=True):
            deepest_db = DEEPEST_DB if finding.kind.bound == "least" else NULL_DB
            if finding.kind.unit == "ns" or truth < deepest_db:
                yield finding.status, met, abs(truth - finding.requirement.limit)


def fixed_zeros(case: Case, spec: Spec, rng: np.random.Generator, verdict: Callable) -> Trials:
    """Within the tolerance of a true zero, just beyond it, and far from any."""
    zeros, (low, high) = true_zeros(case), spec.passband
    if len(zeros) < sum(not isinstance(zero, complex) for zero in case.zeros):
        return  # the determinant has missed two that all but coincide
    for zero in zeros[(zeros < low - 0.1 * (high - low)) | (zeros > high + 0.1 * (high - low))][:1]:
        for share in (rng.uniform(0, 0.9e-3), rng.uniform(1.2e-3, 5e-3), rng.uniform(0.01, 0.5)):
            wanted = zero + share * (zero - np.clip(zero, low, high))
            finding = verdict(changed(spec, fixed_zeros=[wanted])).findings[-1]
            yield finding.status, min(abs(zeros - wanted)) <= finding.requirement.limit, 0.0


def filter_in(case: Case) -> Filter:
    real = sorted(zero for zero in case.zeros if not isinstance(zero, complex))
    zeros = (*real, *case.zeros[len(real) :])
    return Filter(len(case.matrix) - 2, zeros, FrequencyMap(*case.band, "MHz"), case.return_loss_db)


def designs(rng: np.random.Generator) -> Trials:
    """The exchange solver's filters, judged in closed form against a mask just beside their own response."""
    case = seeded_case(rng, lossy=False)
    stopbands = [
        band | {"attenuation_db": rng.uniform(20, 80), "relative": False} for band in case.keys["stopbands"]
    ]
    keys = case.keys | {"stopbands": stopbands, "passband_limits": []}
    found = design(Spec.from_dict(keys | {"return_loss_db": case.return_loss_db, "max_zeros": 2}))
    if found.order <= 14:
        case = case._replace(matrix=synthesize(found).matrix, band=filter_of(found).mapping[:2], keys=keys)
        truths = true_values(case)[3:]
        for margins in np.outer([1, -1], 10 ** rng.uniform(*EXACT, 3))[: 2 * (truths.max() < DEEPEST_DB)]:
            levels = np.maximum(truths - margins, 1e-3)
            bands = [
                band | {"attenuation_db": level}
                for band, level in zip(stopbands, levels.tolist(), strict=True)
            ]
            verdict = verdict_of(check(changed(found.spec, stopbands=bands), filter_of(found)))
            for finding, margin in zip(verdict.findings[2:], truths - levels, strict=True):
                yield finding.status, margin >= 0, abs(margin)


def given_zeros(rng: np.random.Generator) -> Trials:
    case = seeded_case(rng)
    yield from beside(
        case,
        true_values(case),
        rng,
        EXACT,
        lambda spec: verdict_of(located_design(spec, filter_in(case), "")),
    )


def matrices(rng: np.random.Generator) -> Trials:
    case = seeded_case(rng)
    case = built(case, rng) if rng.random() < 0.5 else case

    def verdict(spec: Spec) -> Verdict:
        return verdict_of(
            judge_matrix(spec, CouplingNetwork(case.matrix, filter_in(case).mapping, spec.unloaded_q))
        )

    truths = true_values(case)
    yield from beside(case, truths, rng, EXACT, verdict)
    yield from fixed_zeros(case, spec_beside(case, truths, 0)[0], rng, verdict)


def built_filters(rng: np.random.Generator) -> Trials:
    """Each shape is compiled once. The filter follows those that would get a second search anyway."""
    case = seeded_case(rng, *[(3, 1, 0, True), (6, 2, 1, True), (8, 3, 0, False)][rng.integers(3)])
    loose = spec_beside(case, np.ones(14), 0)[0]
    nominal = synthesize(located_design(loose, filter_in(case), ""))
    inspection, matrix = inspection_of(nominal), np.zeros_like(case.matrix)
    rows, columns = np.transpose(inspection.entries)
    errors = rng.normal(0, 10 ** rng.uniform(-3, -1.5), rows.size)
    values = inspection.nominal + errors * np.where(rows == columns, 1, inspection.nominal)
    matrix[rows, columns] = matrix[columns, rows] = values
    truths = true_values(case._replace(matrix=matrix))
    truths[:2] = min(truths[:2])

    def verdict(spec: Spec) -> Verdict:
        judged = located_design(spec, filter_in(case), "")
        own = inspection_of(synthesize(judged))
        located = own.inspected(np.array([*[own.nominal] * 64, values]))
        requirements = dict.fromkeys(each.requirement for each in verdict_of(judged).findings)
        return judge(requirements, located._replace(values=located.values[-1:]))

    yield from beside(case, truths, rng, EXACT, verdict)


def measurements(rng: np.random.Generator, phase: bool = True) -> Trials:
    case = built(seeded_case(rng), rng)
    (data, cables_ns), truths = sweep(case, rng, phase), true_values(case)
    truths[[5, 9]] += cables_ns

    def verdict(spec: Spec) -> Verdict:
        return judge_measurement(spec, load_measurement(data)).verdict

    yield from beside(case, truths, rng, SAMPLED, verdict)
    yield from fixed_zeros(case, spec_beside(case, truths, 0)[0], rng, verdict)


WAYS = {
    "designs": designs,
    "zeros": given_zeros,
    "matrices": matrices,
    "yield": built_filters,
    "sweeps": measurements,
    "magnitudes": lambda rng: measurements(rng, phase=False),
    "multiplexers": multiplexer_sweeps,
}


def is_wrong(status: str, truly_met: bool) -> bool:
    return status == ("not met" if truly_met else "met")
