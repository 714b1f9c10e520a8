import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import CONFIGS, cases, prototype, textbook_db

from gcheb_jax import Spec, SpecError, design, load_spec
from gcheb_jax.search.goldstein.placement import goldstein_results
from gcheb_jax.search.goldstein.steps import cross_by_goldstein, cross_by_scan, goldstein_step
from gcheb_jax.search.result import evaluations_of
from gcheb_jax.spec.model import most_zeros

PAPER = [
    (5, [1.3250, 1.4811, 2.4999]),
    (6, [-1.7334, -1.3312, 1.3312, 1.7334]),
    (6, [-1.6893, -1.4250, 1.3250]),
]
EXAMPLES = [load_spec(CONFIGS / f"paper-{number}.toml") for number in (1, 2, 3)]


def sampled_margin(found):
    """By the paper's formula, on a grid over a prototype spec's bands."""
    margins = []
    for band in found.spec.stopbands:
        omega = 1 / np.linspace(*1 / np.clip([band.low, band.high], -1e7, 1e7), 4001)
        loss = textbook_db(omega, found.zeros, found.order, found.spec.return_loss_db)
        margins.append(loss.min() - band.attenuation_db)
    return min(margins)


@pytest.mark.parametrize("method", ["goldstein", "fixed-step"])
@pytest.mark.parametrize(("spec", "published"), list(zip(EXAMPLES, PAPER, strict=True)))
def test_the_papers_tables(method, spec, published):
    found = design(spec, method)
    assert (found.method, found.order) == (method, published[0])
    assert found.zeros == pytest.approx(published[1], rel=0.03)
    assert found.meets_spec and found.proven_minimal and found.converged
    assert 0 <= found.margin_db == pytest.approx(sampled_margin(found), abs=1e-4)


def test_exact_steps_stop_each_zero_where_the_minimum_beyond_it_meets_the_demand():
    inner, middle, outer = goldstein_results(EXAMPLES[:1], accuracy=1e-8)[0].zeros
    assert (inner, middle, outer) == pytest.approx((1.325, 1.4890, 2.5378), abs=5e-5)
    # The outermost moves first, while the others still sit at their start.
    for zeros, low, high in (((inner, inner, outer), outer, 100), ((inner, middle, outer), middle, outer)):
        least = textbook_db(np.geomspace(low, high, 20001)[1:-1], zeros, 5, 20).min()
        assert least == pytest.approx(50, abs=1e-5)


@pytest.mark.parametrize("spec", EXAMPLES)
def test_goldstein_steps_reach_the_scans_zeros_in_far_fewer_evaluations(spec):
    stepped, scanned = design(spec, "goldstein"), design(spec, "fixed-step")
    assert np.abs(stepped.zeros) - 1 == pytest.approx(np.abs(scanned.zeros) - 1, rel=1e-3)
    assert evaluations_of(scanned) > 100 * evaluations_of(stepped)


@pytest.mark.parametrize(("guess", "trials"), [(1.0, 1), (0.01, 7), (30.0, 6)])
def test_a_step_meets_both_conditions(guess, trials):
    # For (t - 1)², the conditions with c = 1/4 hold from t = 1/2 to 3/2.
    step = goldstein_step(lambda t: ((t - 1) ** 2, t[None]), 1.0, -2.0, jnp.array(guess), jnp.array(100.0))
    assert step.accepted and 0.5 <= step.length <= 1.5
    assert (step.trials, step.extra[0]) == (trials, step.length)


@pytest.mark.parametrize("cross", [cross_by_goldstein, cross_by_scan])
@pytest.mark.parametrize(
    ("margin", "root"),
    [
        (lambda x: jnp.exp(x) - 5, np.log(5)),
        (lambda x: jnp.minimum(2000 * (x - 1), 0.1 + 7 * (x - 1)), 1.0),  # a corner just past the crossing
        (lambda x: x + 1, 0.0),  # already met
    ],
)
def test_a_crossing_is_accurate_and_every_evaluation_is_counted(cross, margin, root):
    calls = []

    def counted(x):
        jax.debug.callback(lambda: calls.append(1))
        return margin(x)

    found = cross(counted, jnp.array(0.0), jnp.array(10.0), jnp.array(1e-2))
    jax.effects_barrier()
    assert found.converged and root <= found.place <= root + 1.001e-2
    assert found.evaluations == len(calls)


@pytest.mark.parametrize("cross", [cross_by_goldstein, cross_by_scan])
def test_a_crossing_that_does_not_exist_is_not_converged(cross):
    assert not cross(lambda x: jnp.tanh(x) - 2, jnp.array(0.0), jnp.array(3.0), jnp.array(0.1)).converged


def test_known_masks_are_met_and_only_the_least_order_is_called_proven():
    above = 0
    for case in cases("masks")[::3]:
        spec = Spec.from_dict(case["spec"])
        found = design(spec, "goldstein")
        assert found.meets_spec and found.converged and sampled_margin(found) > -1e-6
        assert found.order >= case["order"] and len(found.zeros) <= most_zeros(spec, found.order)
        assert found.proven_minimal == (found.order == case["order"])
        above += found.order > case["order"]
    assert above > 0


@pytest.mark.parametrize(
    ("keys", "order", "count"),
    [
        ({"max_zeros": 0}, 11, 0),  # 10 log10(1 + cosh²(N acosh 1.3) / 99) passes 40 dB at N = 11
        ({"min_infinite_zeros": 40}, 11, 0),
        ({"max_zeros": 1, "symmetric": True}, 11, 0),
        ({"symmetric": True}, 6, 4),
        ({"order": 1}, 1, 0),
        ({"order": 9}, 9, 1),
    ],
)
def test_the_specs_limits(keys, order, count):
    found = design(prototype((1.3, None, 40), **keys), "goldstein")
    assert (found.order, len(found.zeros), found.meets_spec) == (order, count, order > 1)
    assert "symmetric" not in keys or found.zeros == tuple(-zero for zero in reversed(found.zeros))


def test_a_mirrored_mask_mirrors_the_zeros():
    mirrored = design(prototype((None, -1.3, 20), (1.4, None, 50)), "goldstein")
    assert [-zero for zero in reversed(mirrored.zeros)] == pytest.approx(
        design(EXAMPLES[2], "goldstein").zeros
    )


def test_an_unmeetable_mask_gives_the_attempt_at_order_40():
    found = design(prototype((1.0001, None, 200), (None, -1.0001, 200)), "goldstein")
    assert (found.order, found.meets_spec, found.proven_minimal) == (40, False, False)
    assert len(found.zeros) <= 38 and evaluations_of(found) < 40_000


def test_float64_whatever_the_setting():
    with jax.enable_x64(False):
        found = design(EXAMPLES[0], "goldstein")
    assert found == design(EXAMPLES[0], "goldstein")


def test_a_finite_q_is_refused():
    with pytest.raises(SpecError, match="unloaded_q"):
        design(load_spec(CONFIGS / "band1-receive-lossy.toml"), "goldstein")
