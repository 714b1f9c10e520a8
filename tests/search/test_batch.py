import json
import math
import os
import socket
import subprocess
import sys

import jax
import numpy as np
import pytest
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
        "gcheb_jax.search.batch.BATCH_SIZES", {40: 1}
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
import jax
path, port, process = sys.argv[1:]
if port:
    address = "127.0.0.1:" + port
    jax.config.update("jax_cpu_collectives_implementation", "gloo")
    jax.distributed.initialize(address, 2, int(process), coordinator_bind_address=address)
from gcheb_jax import Spec, design_many
from gcheb_jax.numerics import sharding as devices

sizes, sharded = set(), devices.sharded
def watched(*arguments):
    def run(chunk):
        result = sharded(*arguments)(chunk)
        sizes.add(len(result.order.sharding.device_set))
        return result
    return run
devices.sharded = watched

specs = [Spec.from_dict(case["spec"]) for case in map(json.loads, open(path)) if case["order"] <= 10] * 5
designs = design_many(specs, devices=jax.devices() if port else None)
print(json.dumps([sorted(sizes), [[d.order, d.margin_db] for d in designs]]))
"""


@pytest.mark.parametrize(("processes", "devices_each"), [(1, 3), (2, 2)])
def test_several_devices_and_several_processes(processes, devices_each):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1]) if processes > 1 else ""
    environment = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
    environment |= {"JAX_NUM_CPU_DEVICES": str(devices_each), "JAX_PLATFORMS": "cpu"}
    environment["XLA_FLAGS"] = "--xla_backend_optimization_level=0"
    command = [sys.executable, "-c", WORKER, DATA / "masks.jsonl", port]
    workers = [
        subprocess.Popen([*command, str(i)], env=environment, stdout=subprocess.PIPE)
        for i in range(processes)
    ]
    try:
        outputs = [worker.communicate(timeout=600)[0] for worker in workers]
    finally:
        for worker in workers:
            worker.kill()
    expected = [[case["order"], case["margin_db"]] for case in cases("masks") if case["order"] <= 10] * 5
    for output in outputs:
        sizes, found = json.loads(output.splitlines()[-1])
        assert sizes == [processes * devices_each]
        np.testing.assert_allclose(found, expected, atol=1e-6)
