import math

import jax
import numpy as np
import pytest
from quick import quickly
from support import cases, prototype

from gcheb_jax import Spec, SpecError, design, least_order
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


@pytest.mark.parametrize("keys", [{"max_zeros": -1}, {"max_zeros": 2.0}, {"min_infinite_zeros": 41}])
def test_bad_counts(keys):
    with pytest.raises(SpecError, match=next(iter(keys))):
        least_order([[1.3, INF, 50]], 20, **keys)
