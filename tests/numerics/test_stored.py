from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import pytest

from gcheb_jax.numerics import stored
from gcheb_jax.numerics.sharding import run_one

traces = []


class Found(NamedTuple):
    root: np.ndarray
    count: int


def kernel(problem, power) -> Found:
    traces.append(power)
    matrix, count = problem
    return Found(jnp.linalg.cholesky(matrix) ** power, count + 1)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the kernel as a new process would, and say how often it was traced."""
    monkeypatch.setattr(stored, "_store", None)

    def run(size=2, power=1, version="first"):
        stored.keep_programs_in(tmp_path, lambda: version)
        traces.clear()
        found = run_one(kernel, (power,), (4 * np.eye(size), np.int32(7)))
        assert found == Found((2**power * np.eye(size)).tolist(), 8)
        return len(traces)

    return run


def test_a_program_is_traced_once_for_each_shape_and_constant(run):
    assert [run(), run(), run(size=3), run(power=2), run(size=3)] == [1, 0, 1, 1, 0]


def test_a_damaged_program_or_other_code_is_traced_anew(run, tmp_path):
    run()
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert [run(), run()] == [1, 0]
    assert [run(version=version) for version in ("edited", None, None)] == [1, 1, 1]
