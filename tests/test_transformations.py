"""Every public JAX function under JAX's transformations, in the precision that users get and in float64."""

import inspect
import math
import pkgutil
import re
import subprocess
import sys
from functools import cache, partial
from importlib import import_module

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from quick import quickly
from support import CONFIGS, prototype

import gcheb_jax as gc
from gcheb_jax.filter.arguments import is_traced
from gcheb_jax.numerics.compiling import compiled
from gcheb_jax.search.methods import explain
from gcheb_jax.spec.choices import METHODS

SPEC = prototype((-math.inf, -2.5, 20), (1.3, math.inf, 50))
COUPLINGS = [0.1, 1.0, 0.05, -0.1, 0.9, 0.2, 0.1, -0.15, 1.1, 0.02]  # the upper triangle, at order 2
MASK = [0.0, 85, 20, 112, 130, 35]  # two rows, beside a passband of 95 to 105
LOSS = [1500.0, 0.02]


def attenuation_db(x):
    real = gc.attenuation_db(x[:2], x[2:4], 7, x[4])
    return real, gc.attenuation_db(x[:2], jnp.array([x[2], x[5] + 1j * x[6], x[5] - 1j * x[6]]), 5, x[4])


def on_mask(function):
    def call(x):
        found = function(jnp.append(0, x[:5]).reshape(2, 3), return_loss_db=x[5], passband=x[6:])
        return 1 / found.zeros[:2], found.margin_db

    return call, [*MASK[1:], 20, 95, 105]


def of_matrix(function):
    def call(x):
        upper = jnp.zeros((4, 4), x.dtype).at[np.triu_indices(4)].set(x[:10])
        matrix = upper + upper.T
        return function(matrix, x[10:12]), function(
            matrix, x[10:12], unloaded_q=x[12], fractional_bandwidth=x[13]
        )

    return call, [*COUPLINGS, 0.4, 2.2, *LOSS]


# For each function, a call that takes all its real arguments as one vector, and a point that is on no kink.
CASES = {
    "attenuation_db": (attenuation_db, [0.3, 4.6, 1.5, -1.7, 20, 0.2, 0.9]),
    "margin_db": (lambda x: gc.margin_db(SPEC, x, 6), [1.31, 1.4, 2.9]),
    "best_zeros": on_mask(partial(gc.best_zeros, order=4, zero_count=2)),
    "least_order": on_mask(partial(gc.least_order, max_zeros=2)),
    "coupling_matrix": (lambda x: gc.coupling_matrix(4, x[:2], x[2]), [-2.0, 1.6, 20]),
    "coupling_matrix_from_roots": (
        lambda x: gc.coupling_matrix_from_roots(x[:3], x[3:4], x[4]),
        [-0.8, 0.15, 0.9, 1.7, 2.0],
    ),
    "s_parameters": of_matrix(gc.s_parameters),
    "group_delay": of_matrix(gc.group_delay),
    "stored_energy": of_matrix(partial(gc.stored_energy, driven=1)),
}
NOT_TRACEABLE = {
    "coupling_matrices",
    "design",
    "design_many",
    "extract",
    "estimate_yield",
    "maximize_yield",
    "load_spec",
    "refine",
    "synthesize",
}
STEP = 1e-5


def test_no_public_function_is_left_out():
    functions = {name for name in gc.__all__ if not inspect.isclass(getattr(gc, name))}
    assert functions - NOT_TRACEABLE <= set(CASES)


def assert_lowers_for_cuda(program, *arguments, **keywords):
    """With no call back to the host, and none to LAPACK."""
    text = program.trace(*arguments, **keywords).lower(lowering_platforms=("cuda",)).as_text()
    assert not [target for target in re.findall(r"custom_call @(\w+)", text) if not target.startswith("cu")]


@cache
def transformed(name, x64):
    """At the point and a step either way in each argument: the value, and its derivatives in the logarithms.

    `hessian` is `jacfwd` of the reverse-mode gradient. Taking the value along gives all in one program.
    """
    function, point = CASES[name]
    point = np.array(point, float)

    def number(x):
        results = jnp.concatenate([jnp.ravel(part) for part in jax.tree.leaves(function(x))])
        assert results.real.dtype == x.dtype
        return (np.cos(np.arange(results.size), dtype=x.dtype) * (results.real + results.imag / 2)).sum()

    steps = STEP * np.eye(len(point))
    points = point * (1 + np.concatenate([0 * steps[:1], steps, -steps]))
    every_way = jax.jacfwd(lambda x: (jax.value_and_grad(number)(x),) * 2, has_aux=True)
    with jax.enable_x64(x64), jax.numpy_rank_promotion("raise"):
        program = quickly(jax.vmap(every_way))
        (forward, hessian), (value, gradient) = jax.device_get(program(points))
        if x64:
            assert_lowers_for_cuda(program, points)
    assert value.dtype == (np.float64 if x64 else np.float32)
    return value, gradient * point, forward * point, hessian * np.outer(point, point)


def central_differences(values):
    ahead, behind = np.split(values[1:], 2)
    return (ahead - behind) / (2 * STEP)


@pytest.mark.parametrize(("x64", "tolerance"), [(True, 1e-5), (False, 2e-3)], ids=["float64", "float32"])
@pytest.mark.parametrize("name", CASES)
def test_jit_vmap_grad_jacfwd_and_hessian_agree_with_finite_differences(name, x64, tolerance):
    values, gradients, *_ = transformed(name, True)
    slope, curvature = central_differences(values), central_differences(gradients)
    value, gradient, forward, hessian = (each[0] for each in transformed(name, x64))
    assert np.count_nonzero(np.abs(slope) > 1e-6) >= len(slope) - 2  # a requirement or two may not bind
    for found, expected in ((value, values[0]), (gradient, slope), (forward, slope), (hessian, curvature)):
        np.testing.assert_allclose(
            found, expected, rtol=tolerance, atol=tolerance * 1e-2 * np.abs(expected).max()
        )


@pytest.fixture
def lowered(monkeypatch):
    """Lower each of the package's compiled programs for CUDA when it is first run, and note its name."""
    names = set()

    def watched(program, name):
        def run(*arguments, **keywords):
            if name not in names and not is_traced(arguments, keywords):
                names.add(name)
                assert_lowers_for_cuda(program, *arguments, **keywords)
            return program(*arguments, **keywords)

        return run

    def watched_compiled(function, *static, **settings):
        return watched(compiled(function, *static, **settings), function.__name__)

    for found in pkgutil.walk_packages(gc.__path__, "gcheb_jax."):
        if found.name.split(".")[1] not in ("cli", "web", "report", "__main__"):
            module = import_module(found.name)
            for name, value in list(vars(module).items()):
                if value is compiled and found.name != compiled.__module__:
                    monkeypatch.setattr(module, name, watched_compiled)
                elif isinstance(value, jax.stages.Wrapped):
                    monkeypatch.setattr(module, name, watched(value, name))
    return names


def test_every_kernel_from_design_to_tuning_lowers_for_cuda(lowered):
    for method in METHODS:
        found = gc.design(SPEC, method)
    explain(found)
    gc.design(gc.load_spec(CONFIGS / "band1-receive-lossy.toml"))
    gc.coupling_matrices(4, [1.6], 22, "box")
    keys = {"unit": "MHz", "passband": [1000, 1040], "return_loss_db": 18, "order": 3}
    built = gc.synthesize(
        gc.design(gc.Spec.from_dict(keys | {"stopbands": [{"from": 1090, "attenuation_db": 25}]}))
    )
    gc.maximize_yield(built, frequency_sigma_hz=400e3, coupling_sigma=0.01, samples=100)
    gc.extract(built.to_network(np.linspace(950e6, 1090e6, 141)), target=built)
    searches = {
        "search",
        "goldstein_search",
        "gradient_search",
        "_margin_and_gradient",
        "optimise",
        "_factors",
    }
    assert lowered >= searches | {"_fit_batch", "_block_peaks", "_value", "_minimise"}


@pytest.mark.parametrize("first", ["jax", "gcheb_jax"])
def test_a_spec_passes_through_jit_whichever_is_imported_first(first):
    program = f"""
import sys, {first}, gcheb_jax
spec = gcheb_jax.load_spec(sys.argv[1])
assert ("jax" in sys.modules) == {first == "jax"}
import jax
assert jax.jit(lambda spec, x: x * spec.return_loss_db)(spec, 2.0) == 40
"""
    subprocess.run([sys.executable, "-c", program, CONFIGS / "paper-1.toml"], check=True, timeout=120)


def test_a_function_that_cannot_be_traced_says_what_to_use():
    with pytest.raises(gc.SpecError, match=r"refine cannot take .* use best_zeros"):
        jax.jit(lambda zeros: gc.refine(SPEC, zeros, 5).margin_db)(np.array([2.0]))
