"""`gcheb check --matrix`, against plain inversion. Nothing here compiles."""

import json

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import Spec
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response import matrix as roots_of_matrix
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.verdict.matrix import judge_matrix
from references.numpy_yield import curves, margins
from references.random_filters import random_matrix, random_spec

BAND = ["--passband=1000-1040MHz", "--return-loss=20", "--stopband=>1150MHz:25"]


def chebyshev(order=3, return_loss_db=20):
    """The all-pole matrix, from the closed form for the inverters of a Chebyshev ladder."""
    eta = np.sinh(np.arcsinh(np.sqrt(10 ** (return_loss_db / 10) - 1)) / order)
    capacitors = np.pad(
        2 / eta * np.sin((2 * np.arange(order) + 1) * np.pi / (2 * order)), 1, constant_values=1
    )
    inverters = np.hypot(eta, np.sin(np.arange(order + 1) * np.pi / order)) / eta
    upper = np.diag(inverters / np.sqrt(capacitors[:-1] * capacitors[1:]), 1)
    return upper + upper.T


@pytest.fixture
def check(tmp_path):
    def run(matrix, *flags):
        np.savetxt(tmp_path / "m.csv", matrix, delimiter=",")
        return gcheb("check", "--matrix", tmp_path / "m.csv", *flags)

    return run


@pytest.mark.parametrize("seed", range(12))
def test_any_matrix_is_judged_at_its_true_worst_points(seed):
    rng = np.random.default_rng(seed)
    spec, matrix = random_spec(rng, [None, 300][seed % 2]), random_matrix(rng)
    mapping = passband_map(spec)
    band_hz, design = (
        (mapping.low * 1e6, mapping.high * 1e6),
        judge_matrix(spec, CouplingNetwork(matrix, mapping, spec.unloaded_q)),
    )
    grid = np.concatenate(list(margins(spec, matrix[None], band_hz, 400, 400).values()))
    judged = [design.worst_return_loss_db - spec.return_loss_db, *(limit.slack for limit in design.limits)]
    judged += [band.margin_db for band in design.bands]
    assert np.all(judged <= grid + 1e-6)
    assert judged[0] == pytest.approx(grid[0], abs=0.01)
    worst = design.bands[1]
    loss = curves(matrix[None], band_hz, spec.unloaded_q, np.array([worst.worst_frequency * 1e6]))["loss"]
    assert loss.item() - design.reference_loss_db - 30 == pytest.approx(worst.margin_db, abs=1e-5)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_shallow_ripple_is_found_though_the_poles_are_far_from_it(order):
    for level_db in np.arange(15.0, 60.0):
        reach = np.cos(np.pi / 2 / order) if order > 1 else 1  # the outermost reflection zero
        limit = {"from": -reach, "to": reach, "insertion_loss_db": 1}
        spec = Spec.from_dict({"return_loss_db": 10, "order": order, "passband_limits": [limit]})
        judged = judge_matrix(spec, CouplingNetwork(chebyshev(order, level_db), passband_map(spec)))
        assert judged.limits[0].worst == pytest.approx(-10 * np.log10(1 - 10 ** (-level_db / 10)), abs=1e-9)


def test_an_equiripple_matrix_meets_its_return_loss_and_no_more(check):
    run = check(chebyshev(), *BAND)
    assert (run.exit_code, "Order 3 with 0 finite zeros meets the spec" in run.stdout) == (0, True)
    run = check(chebyshev(return_loss_db=19.9999), *BAND)
    assert (run.exit_code, "return loss is 0.0001 dB short" in run.stdout) == (1, True)
    assert check(chebyshev(), *BAND, "--design-passband=1001-1040").exit_code == 1


def test_the_worse_port_decides(check):
    matrix = chebyshev(return_loss_db=26)
    matrix[3, 3] = 0.1
    flags = ["--passband=1000-1040MHz", "--order=3", "--q=60", "--json"]
    source, load = json.loads(check(matrix, *flags, "--return-loss=1").stdout)["port_return_losses_db"]
    assert abs(source - load) > 1
    for each in (matrix, matrix[::-1, ::-1]):
        assert check(each, *flags, f"--return-loss={(source + load) / 2}").exit_code == 1


def test_a_resonator_that_is_not_connected_changes_nothing_and_is_named(check):
    matrix = np.insert(np.insert(chebyshev(), 2, 0, axis=0), 2, 0, axis=1)
    loose, whole = (check(each, *BAND, "--json") for each in (matrix, chebyshev()))
    assert (loose.exit_code, "acts as order 3" in loose.stderr) == (0, True)
    assert json.loads(loose.stdout)["margin_db"] == pytest.approx(json.loads(whole.stdout)["margin_db"])


def test_a_source_load_coupling_limits_an_endless_stopband(check, tmp_path):
    matrix = chebyshev()
    matrix[0, -1] = matrix[-1, 0] = 0.05
    flags = [*BAND[:2], "--stopband=>9GHz:25", "--group-delay=50", "--json", f"--plot={tmp_path / 'm.png'}"]
    data = json.loads(check(matrix, *flags).stdout)
    assert data["margin_db"] == pytest.approx(-20 * np.log10(0.1 / (1 + 0.05**2)) - 25, abs=1e-3)
    assert (len(data["zeros"]), data["meets_spec"]) == (3, False)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_fixed_zero_fails(check):
    run = check(chebyshev(), *BAND, "--fixed-zero=1150")
    assert (run.exit_code, "no zero at 1150" in run.stdout) == (1, True)


def test_wrong_roots_give_no_verdict(check, monkeypatch):
    monkeypatch.setattr(roots_of_matrix, "transmission_zeros", lambda _: np.array([5 + 0j]))
    run = check(chebyshev(), *BAND)
    assert (run.exit_code, run.stdout, "could not be found accurately" in run.stderr) == (1, "", True)


def test_what_cannot_be_judged_is_refused(check):
    broken, detuned = chebyshev(), chebyshev()
    broken[1, 2] = broken[2, 1] = 0
    detuned[1, 1] = 0.2
    low_pass = ["--passband=<30MHz", "--return-loss=20", "--order=3"]
    assert check(chebyshev(), *low_pass).exit_code == 0
    for matrix, flags, cause in (
        (broken, BAND, "nothing passes"),
        (detuned, low_pass, "no prototype of a low-pass"),
        (chebyshev(), [*BAND, "--zeros=1100"], "leave out --zeros"),
        (chebyshev(), [*BAND, "--measured=a.s2p"], "cannot go with --measured"),
    ):
        run = check(matrix, *flags)
        assert (run.exit_code, cause in run.stderr) == (2, True)
