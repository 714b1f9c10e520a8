import math

import jax
import numpy as np
import pytest
from quick import quickly
from support import cases, prototype, textbook_db

from gcheb_jax import Spec, SpecError, best_zeros, design, least_order
from gcheb_jax.filter.margin import mask_rows

INF = math.inf


def test_a_batch_gives_what_design_does_at_every_size_of_filter():
    specs = [Spec.from_dict(case["spec"]) for case in cases("masks")[:70]]
    specs += [
        prototype((1.01, INF, 90), (-INF, -1.01, 90)),
        prototype((1.001, INF, 120), (-INF, -1.001, 120)),
        prototype((1.001, INF, 120), max_zeros=1),  # cannot be met
        prototype((1.3, INF, 50), min_infinite_zeros=0),
        prototype((1.3, 1.3, 50), (2, 2, 60)),
        prototype((5, INF, 1)),
    ]
    rows = np.array([mask_rows(spec, 6) for spec in specs] + [[(0.5, 2, 30)] * 6])
    keys = [
        (s.return_loss_db, 40 if s.max_zeros is None else s.max_zeros, s.min_infinite_zeros) for s in specs
    ]

    def search(rows, level, most, at_infinity):
        return least_order(rows, level, max_zeros=most, min_infinite_zeros=at_infinity)

    found = jax.device_get(quickly(jax.vmap(search))(rows, *map(np.array, zip(*keys, keys[0], strict=True))))
    *good, bad = map(found._make, zip(*found, strict=True))
    for ours, best in zip(good, map(design, specs), strict=True):
        assert (ours.order, ours.meets_spec, ours.proven_minimal) == (
            best.order,
            best.meets_spec,
            best.proven_minimal,
        )
        assert ours.zeros.tolist() == pytest.approx([*best.zeros, *[INF] * (40 - len(best.zeros))], rel=1e-6)
        assert ours.converged and ours.margin_db == pytest.approx(best.margin_db, abs=1e-6)
    assert (bad.order, bad.meets_spec, bad.proven_minimal, bad.converged) == (0, False, False, False)
    assert np.isnan(bad.margin_db) and np.isnan(bad.zeros).all()


def test_float32_proves_nothing_of_a_margin_that_it_cannot_resolve():
    best = design(prototype((1.3, INF, 40), symmetric=True))
    search = quickly(lambda rows: least_order(rows, 20.0, max_zeros=8, symmetric=True))
    with jax.enable_x64(False):
        clear, close = (search(np.array([[1.3, INF, 40 + more]])) for more in (0, best.margin_db - 1e-3))
    assert (clear.order, clear.proven_minimal, clear.zeros.dtype) == (6, True, np.float32)
    assert np.asarray(clear.zeros)[:4] == pytest.approx(best.zeros, rel=1e-4)
    assert (close.order, close.meets_spec, close.proven_minimal) == (7, True, False)


def beside_two_spots(count, width):
    """Masks of float32 numbers that draw a zero very near to each spot, or to a band this narrow."""
    rng = np.random.default_rng(0)
    rows = np.array(
        [[[-1.4899059, -1.4365286, 34], [-1.3459998, -1.3459998, 75], [1.0436443, 1.0436443, 98]]]
    )
    rows = rows.repeat(count, axis=0)
    rows[1:, :, :2] *= rng.uniform(1, 1.2, (count - 1, 3, 1))
    rows[1:, 1:, 2] += rng.uniform(-20, 20, (count - 1, 2))
    rows[:, 2, 1] += width
    return rows.astype(np.float32)


def sampled_margin_db(rows, zeros, order):
    zeros = zeros[np.isfinite(zeros)].astype(float)
    return min(
        textbook_db(np.linspace(low, high, 501), zeros, order, 22.7).min() - level
        for low, high, level in rows.astype(float)
    )


def test_float32_gives_the_true_margin_beside_spots_and_says_when_a_band_is_too_narrow():
    def search(rows):
        return least_order(rows, 22.7, max_zeros=3, min_infinite_zeros=0), best_zeros(rows, 3, 3, 22.7)

    rows = np.stack([beside_two_spots(60, width) for width in (0, 1e-6)])
    with jax.enable_x64(False):
        least, best = jax.device_get(quickly(jax.vmap(jax.vmap(search)))(rows))
    for index in np.ndindex(rows.shape[:2]):
        for found, order in ((least, least.order[index]), (best, 3)):
            expected = sampled_margin_db(rows[index], found.zeros[index], order)
            assert found.margin_db[index] == pytest.approx(expected, abs=1e-3)
    designs = [
        design(prototype(*mask, return_loss_db=22.7, max_zeros=3, min_infinite_zeros=0))
        for mask in rows[0].tolist()
    ]
    assert least.order[0].tolist() == [each.order for each in designs]
    assert least.margin_db[0] == pytest.approx([each.margin_db for each in designs], abs=0.01)
    assert least.meets_spec[0].all() and least.converged[0].all() and best.converged[0].all()
    assert not (least.converged | least.proven_minimal | best.converged)[1].any()


@pytest.mark.parametrize("keys", [{"max_zeros": -1}, {"max_zeros": 2.0}, {"min_infinite_zeros": 41}])
def test_bad_counts(keys):
    with pytest.raises(SpecError, match=next(iter(keys))):
        least_order([[1.3, INF, 50]], 20, **keys)
