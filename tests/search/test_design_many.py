import json
import math
import os
import subprocess
import sys

import jax
import numpy as np
import pytest
from scipy import signal
from support import CONFIGS, DATA, cases, prototype

from gcheb_jax import Spec, SpecError, design, design_many, load_spec

INF = math.inf


def assert_same(many, one):
    assert (many.order, many.meets_spec, many.proven_minimal) == (
        one.order,
        one.meets_spec,
        one.proven_minimal,
    )
    assert (many.spec, many.method, many.converged) == (one.spec, one.method, one.converged)
    assert many.zeros == pytest.approx(one.zeros, rel=1e-7)
    assert many.margin_one_order_less_db == pytest.approx(one.margin_one_order_less_db, abs=1e-7)
    for a, b in zip(many.bands, one.bands, strict=True):
        assert (a.worst_frequency, a.margin_db) == pytest.approx((b.worst_frequency, b.margin_db), abs=1e-6)


def test_the_same_as_one_by_one_for_specs_of_mixed_size():
    specs = [Spec.from_dict(case["spec"]) for case in cases("masks") + cases("real")]
    specs += [
        prototype((1.001, INF, 120), symmetric=True),
        prototype((1.00001, INF, 200), symmetric=True),
        prototype((1.001, INF, 120), max_zeros=1),
        *(prototype((1.3, INF, 50), order=order, min_infinite_zeros=0) for order in (1, 8, 9, 17, 40)),
        prototype((1.3, INF, 50), fixed_zeros=[1.5 + index for index in range(9)]),
        *(Spec.from_dict(case["spec"]) for case in cases("fixed-zeros")),
        Spec.from_dict(load_spec(CONFIGS / "band1-receive.toml").to_dict() | {"insertion_loss_db": 1.2}),
    ]
    for many, spec in zip(design_many(iter(specs)), specs, strict=True):
        assert_same(many, design(spec))
    assert design_many([]) == []


def test_masks_of_different_sizes_keep_their_places(monkeypatch):
    monkeypatch.setattr(
        "gcheb_jax.search.design_many.BATCH_SIZES", {40: 1}
    )  # the kernels that `design` has compiled
    specs = [prototype(*((2 + band, 2.5 + band, 30) for band in range(count))) for count in (1, 200, 3)]
    for many, spec in zip(design_many(specs), specs, strict=True):
        assert_same(many, design(spec))


@pytest.mark.parametrize("method", ["goldstein", "gradient"])
def test_a_heuristic_in_a_batch(method):
    specs = [Spec.from_dict(case["spec"]) for case in cases("masks") if case["order"] <= 8][:20]
    specs += [prototype((1.2, 1.4, 70), (2, INF, 40), max_zeros=1), prototype((1.5, INF, 60), order=4)]
    specs += [prototype((1.3, INF, 50), fixed_zeros=[2.0]), prototype((1.01, INF, 90), symmetric=True)]
    for many, spec in zip(design_many(specs, method), specs, strict=True):
        assert_same(many, design(spec, method))


def test_a_batch_runs_inside_jit_on_constants():
    specs = [prototype((1.3, INF, 50))] * 2
    assert jax.jit(lambda x: x + design_many(specs)[1].order)(1) == 6


def test_a_bad_item_is_named():
    with pytest.raises(SpecError, match=r"specs\[1\].*must be a Spec"):
        design_many([prototype((2, 3, 20)), {}])


WORKER = """
import json, sys
import jax, numpy as np
from gcheb_jax import Spec, design_many, least_order
from gcheb_jax.numerics import sharding

sizes, sharded = set(), sharding.sharded
def watched(*arguments):
    def run(chunk):
        result = sharded(*arguments)(chunk)
        sizes.add(len(result[0].sharding.device_set))
        return result
    return run
sharding.sharded = watched

specs = [Spec.from_dict(case["spec"]) for case in map(json.loads, open(sys.argv[1])) if case["order"] <= 8]
found = design_many(specs * 5) + design_many(specs[:4], "gradient")

mesh, split = jax.make_mesh((3,), ("masks",)), jax.P("masks")
search = jax.vmap(lambda rows: least_order(rows, 20.0, max_zeros=0).order)
masks = np.array([[[1.3, np.inf, level]] for level in range(20, 80, 10)])
masks = jax.device_put(masks, jax.NamedSharding(mesh, split))
with jax.set_mesh(mesh):
    orders = jax.jit(search)(masks)
assert jax.eval_shape(jax.shard_map(search, mesh=mesh, in_specs=split, out_specs=split), masks).shape == (6,)
sizes.add(len(orders.sharding.device_set))
print(json.dumps([sorted(sizes), [[d.order, d.margin_db] for d in found], orders.tolist()]))
"""


def test_several_devices():
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "3", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-c", WORKER, DATA / "masks.jsonl"]
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, timeout=600, check=True).stdout
    sizes, found, orders = json.loads(output.splitlines()[-1])
    expected = [[case["order"], case["margin_db"]] for case in cases("masks") if case["order"] <= 8]
    assert sizes == [3]
    np.testing.assert_allclose(found[:-4], expected * 5, atol=1e-6)
    np.testing.assert_allclose(found[-4:], expected[:4], atol=1e-3)
    ripple_db = -10 * math.log10(0.99)
    assert orders == [
        signal.cheb1ord(1, 1.3, ripple_db, level, analog=True)[0] for level in range(20, 80, 10)
    ]
