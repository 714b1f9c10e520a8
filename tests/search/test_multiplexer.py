"""Multiplexers designed as one, against known answers, plain inversion and scikit-rf."""

import json

import jax
import numpy as np
import pytest
import skrf
from support import cases, gcheb, small_duplexer

from gcheb_jax import (
    MultiplexerSpec,
    SpecError,
    design,
    design_many,
    estimate_yield,
    s_parameters,
    synthesize,
)
from references.multiplexers import peak_energies_nj, slacks, star_s

KNOWN = {case["name"]: case for case in cases("multiplexers")}
SMALL = ["zhao-wu-2014", "all-resonator-1", "acmd-7402", "acmd-7614", "far-0", "contiguous-0", "lossy-0"]


def duplexer(tx=(), **shared):
    """The small one, with these keys in its first channel and at its top level."""
    keys = small_duplexer()
    first, second = keys["channels"]
    return MultiplexerSpec.from_dict(keys | shared | {"channels": [first | dict(tx), second]})


def checked(spec):
    """Its synthesis, which must meet the spec by inversion too, with the margin that it reports."""
    synthesis = synthesize(design(spec))
    found = slacks(synthesis)
    assert synthesis.design.meets_spec and min(found.values()) >= 0
    assert synthesis.design.margin_db == pytest.approx(found["rejection"], abs=0.01)
    return synthesis


@pytest.mark.parametrize("name", SMALL)
def test_known_cases_are_matched_or_beaten(name):
    case = KNOWN[name]
    found = checked(MultiplexerSpec.from_dict(case["spec"])).design
    size, known = (sum(found.orders), sum(found.zero_counts)), (sum(case["orders"]), sum(case["zero_counts"]))
    assert size < known or (size == known and found.margin_db > case["margin_db"] - 0.1)
    assert found.converged and list(found.orders_alone) == case["orders_alone"]
    assert list(found.orders_at_least or ()) == case.get("orders_at_least", [])
    assert found.proven_minimal == (list(found.orders) == case.get("orders_at_least"))


def test_it_is_the_channels_joined_in_scikit_rf():
    synthesis = synthesize(design(duplexer(unloaded_q=2000)))
    whole = synthesis.to_network(np.linspace(1800e6, 2050e6, 51))
    band, spec = np.array(synthesis.design.design_passband_hz) / 1e6, synthesis.design.spec
    halves = []
    for own, channel in zip(synthesis.channels, spec.channels, strict=True):
        alone, block = spec.model_copy(update={"channels": (channel,)}), np.ix_(own.rows, own.rows)
        s = star_s(alone, synthesis.matrix[block], [len(own.rows) - 2], band, whole.f / 1e6)
        # The matrix is a nodal one, so its S is that of the dual network, and turns sign in a shunt tee.
        halves.append(skrf.Network(frequency=whole.frequency, s=-s, z0=50))
    joined = skrf.media.DefinedGammaZ0(whole.frequency, z0=50).tee()
    for half in halves:
        joined = skrf.network.connect(half, 0, joined, 0).renumbered([0, 1, 2], [2, 0, 1])
    order = np.ix_(range(51), [0, 1, 2], [0, 1, 2])
    assert np.abs(-joined.s[order] - whole.s).max() < 1e-9


def test_s_parameters_takes_three_ports_and_has_their_derivative():
    synthesis = synthesize(design(duplexer()))
    found, matrix = synthesis.design, synthesis.matrix
    (low, high), f = np.array(found.design_passband_hz) / 1e6, np.linspace(1840, 2000, 9)
    change = np.random.default_rng(0).normal(size=matrix.shape) * (matrix != 0)
    change += change.T

    def inverted(step):
        return star_s(found.spec, matrix + step * change, found.orders, (low, high), f)

    with jax.enable_x64(True):
        omega = (f - low * high / f) / (high - low)
        s, slope = jax.jvp(lambda m: s_parameters(m, omega, ports=synthesis.ports), (matrix,), (change,))
    np.testing.assert_allclose(s, inverted(0), atol=1e-12)
    np.testing.assert_allclose(slope, (inverted(1e-7) - inverted(-1e-7)) / 2e-7, atol=1e-6, rtol=1e-6)


def test_a_channel_takes_a_filter_s_requirements():
    limits = [{"flatness_db": 0.3, "delay_variation_ns": 12}]
    relative = [{"from": 1931, "to": 1989, "attenuation_db": 50, "relative": True}]
    synthesis = checked(duplexer({"drift": 1, "passband_limits": limits, "stopbands": relative}))
    assert slacks(synthesis)["flatness_db"] < 0.01


def test_a_fixed_zero_and_a_fixed_order_are_kept():
    found = checked(duplexer({"fixed_zeros": [1960], "order": 5})).design
    assert found.orders[0] == 5 and min(abs(hz - 1960e6) for hz in found.channels[0].zeros_hz) < 1


def test_what_cannot_be_met_is_not_met():
    synthesis = synthesize(design(duplexer({"order": 2})))
    assert not synthesis.design.meets_spec and not synthesis.design.proven_minimal
    assert min(slacks(synthesis).values()) < 0


def test_a_batch_refuses_it():
    with pytest.raises(SpecError, match="design_many is for one filter"):
        design_many([duplexer()])


def test_the_stored_energy_is_designed_to_and_judged_in_each_topology(tmp_path):
    power = {"power_w": 50}
    free = synthesize(design(duplexer(power)))
    np.testing.assert_allclose(free.peak_energy_nj, peak_energies_nj(free, 0), rtol=1e-4)

    limit = 0.8 * peak_energies_nj(free, 0).max()
    held = checked(duplexer(power | {"max_energy_nj": limit}))
    assert 0.999 * limit < peak_energies_nj(held, 0).max() <= limit
    other = synthesize(held.design, "transversal")
    assert peak_energies_nj(other, 0).max() > limit and not other.design.meets_spec

    exact, built = (
        estimate_yield(held, frequency_sigma_hz=hz, coupling_sigma=0, samples=64) for hz in (1, 2e5)
    )
    over = next(each for each in built.failures if each.ports == ("tx", "common"))
    assert exact.fraction == 1 and 0.2 < over.fraction < 0.8

    (tmp_path / "spec.json").write_text(json.dumps(held.design.spec.to_dict()))
    np.savetxt(tmp_path / "matrix.csv", other.matrix, delimiter=",")
    result = gcheb("check", tmp_path / "spec.json", "--matrix", tmp_path / "matrix.csv")
    assert (
        result.exit_code == 1 and "stored energy of tx" in result.stdout and "50 W into tx" in result.stdout
    )
