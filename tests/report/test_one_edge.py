"""Low-pass and high-pass filters, from the spec to the Touchstone file, against SciPy."""

import json

import numpy as np
import pytest
import skrf
from scipy import signal
from support import gcheb

from gcheb_jax import Spec, design, synthesize
from gcheb_jax.report.plots.figures import design_panels, page_panels
from gcheb_jax.report.plots.panel import Curve

KINDS = ("lowpass", "highpass")


def one_edge(kind, edge, ratio, ripple_db, level_db, **keys):
    """A spec, and the edge of its stopband, which is `ratio` times as far out as the passband's."""
    stop = edge * ratio if kind == "lowpass" else edge / ratio
    passband, end = ([0, edge], "from") if kind == "lowpass" else ([edge, None], "to")
    stopbands = [{end: stop, "attenuation_db": level_db}]
    keys |= {"unit": "MHz", "passband": passband, "ripple_db": ripple_db, "stopbands": stopbands}
    return Spec.from_dict(keys), stop


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("reference", "keys"), [(signal.cheb1ord, {"max_zeros": 0}), (signal.ellipord, {"min_infinite_zeros": 0})]
)
def test_the_least_order_is_scipys(kind, reference, keys):
    rng = np.random.default_rng(5)
    for edge, ratio, ripple, level in rng.uniform((1, 1.1, 0.01, 20), (3000, 3, 1, 90), (25, 4)).tolist():
        spec, stop = one_edge(kind, edge, ratio, ripple, level, **keys)
        result = design(spec)
        assert result.order == reference(edge, stop, ripple, level, analog=True)[0]
        assert result.meets_spec and result.proven_minimal


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", [4, 5, 6, 7])
def test_zeros_s21_and_delay_are_those_of_scipys_elliptic_filter(kind, order):
    result = design(one_edge(kind, 30, 1.3, 0.1, 20, order=order, min_infinite_zeros=0)[0])
    zeros, poles, gain = signal.ellip(order, 0.1, 20 + result.margin_db, 30, kind, analog=True, output="zpk")
    assert result.zeros_hz == pytest.approx(np.sort(zeros.imag[zeros.imag > 1e-9]) * 1e6, rel=1e-5)

    synthesis = synthesize(result)
    network = synthesis.to_network()
    assert network.f[0] == 0 and np.abs(network.s[0].imag).max() < 1e-9  # as any real network is
    expected = signal.freqs_zpk(zeros, poles, gain, network.f / 1e6)[1]
    np.testing.assert_allclose(network.s[:, 1, 0], expected, atol=1e-4)
    assert network.is_reciprocal(tol=1e-9) and network.is_lossless(tol=1e-9)

    f = np.array([0.0, 10, 29]) if kind == "lowpass" else np.array([31.0, 60, 300])
    seconds = (-poles.real / np.abs(1j * f[:, None] - poles) ** 2).sum(axis=1) / (2e6 * np.pi)
    (delay,) = design_panels(result).curves("delay", f)
    np.testing.assert_allclose(delay.y, seconds * 1e9, rtol=1e-4)


@pytest.mark.parametrize(("passband", "stopband"), [("DC to 30 MHz", ">36MHz:45"), (">900MHz", "<750MHz:45")])
def test_the_command_prints_each_notch_once_and_reads_them_back(passband, stopband, tmp_path):
    flags = ["--passband", passband, "--return-loss", 20, "--stopband", stopband]
    run = gcheb("synth", *flags, "--touchstone", tmp_path / "x.s2p")
    assert run.exit_code == 0 and "One resonator fewer cannot work" in run.stdout
    assert not {"nan", "inf"} & set(run.stdout.split()) and "External Q" not in run.stdout
    assert skrf.Network(tmp_path / "x.s2p").f[0] == 0

    made = json.loads(gcheb("design", *flags, "--json").stdout)
    (notches,) = (
        line.removeprefix("Zeros: ") for line in run.stdout.splitlines() if line.startswith("Zeros: ")
    )
    assert 2 * len(notches.split(",")) == 2 * len(made["zeros_hz"]) == len(made["zeros"])
    flags += ["--order", made["order"]]
    given = json.loads(gcheb("check", *flags, "--zeros", notches, "--json").stdout)
    assert given["margin_db"] == pytest.approx(made["margin_db"], abs=0.02)
    assert "no partner" in gcheb("check", *flags, "--zeros", 1.3, "--prototype").stderr


@pytest.mark.parametrize("kind", KINDS)
def test_plots_start_at_dc_and_show_the_mask_once(kind):
    spec, stop = one_edge(kind, 30, 1.3, 0.1, 45, drift=0.1)
    result = design(spec)
    panels = page_panels(design_panels(result))
    layers = {layer.name: layer for layer in panels["response"].layers}
    f, attenuation = layers["S21"].x, layers["S21"].y
    rejected = f >= stop - 0.1 - 1e-9 if kind == "lowpass" else f <= stop + 0.1 + 1e-9
    assert panels["response"].x.ends[0] == f[0] == 0 and len(layers["Mask"].outlines) == 1
    assert attenuation[rejected].min() == pytest.approx(45 + result.margin_db, abs=1e-6)
    curves = [
        each for panel in panels.values() for each in panel.layers if isinstance(each, Curve) and each.name
    ]
    assert len(curves) == 4 and all(np.isfinite([each.x, each.y]).all() for each in curves)
