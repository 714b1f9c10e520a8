"""The plots and the Touchstone file of filters with several passbands, against plain inversion."""

import numpy as np
import pytest
import skrf

from gcheb_jax import Spec, design, synthesize
from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.report.plots.figures import design_panels
from gcheb_jax.spec.mask import passbands_of
from references.analyser import measure


def synthesis_of(passbands, stopbands):
    keys = {"unit": "MHz", "return_loss_db": 18, "passbands": [{"range": text} for text in passbands]}
    keys["stopbands"] = [{"range": text, "attenuation_db": 45} for text in stopbands]
    return synthesize(design(Spec.from_dict(keys)))


@pytest.fixture(scope="module")
def notch():
    return synthesis_of(["200-1225", ">1235"], ["1229.5-1230.5"])


@pytest.fixture(scope="module")
def far_apart():
    return synthesis_of(["1800-1805", "900-903"], ["<890", "915-1785", ">1820"])


def loss_db(synthesis, mhz, row):
    s = measure(synthesis.matrix, mhz * 1e6, band=synthesis.design.design_passband_hz).s
    return -20 * np.log10(np.abs(s[:, row, 0]) + 1e-20)


def assert_follows(synthesis, x, y_db, row, low, high):
    """Straight lines between the samples show the true curve, but for the depth of its nulls."""
    dense = np.linspace(low, high, 1001)
    true_db = loss_db(synthesis, dense, row)
    near_top = true_db < true_db.min() + 6
    np.testing.assert_allclose(np.interp(dense, x, y_db)[near_top], true_db[near_top], atol=0.2)


def test_a_notch_opens_on_the_notch_and_its_match_spans_the_passbands(notch):
    panels = design_panels(notch.design)
    (low, high), match = panels.views.first, panels.panel("match").x.ends
    assert 1200 < low < 1225 < 1235 < high < 1260
    assert panels.views.whole[0] < 200
    assert match[0] < 200 < 1260 < match[1]
    assert_follows(notch, panels.s21.x, panels.s21.y, 1, 1229.5, 1230.5)


def test_the_ripples_of_narrow_passbands_are_drawn(far_apart):
    panels = design_panels(far_apart.design)
    curve = panels.curves("match", panels.grid)[-1]
    for band in passbands_of(far_apart.design.spec):
        assert_follows(far_apart, curve.x, curve.y, 0, *band)


@pytest.mark.parametrize(
    ("name", "kind", "ranges"),
    [
        ("notch", "band-stop", [(1, 1229.5, 1230.5), (0, 200, 1225), (0, 1235, 2470)]),
        ("far_apart", "multi-band", [(0, 900, 903), (0, 1800, 1805), (1, 915, 1785)]),
    ],
)
def test_the_touchstone_file_resolves_every_band(name, kind, ranges, request, tmp_path):
    synthesis = request.getfixturevalue(name)
    (path := tmp_path / "filter.s2p").write_bytes(render_touchstone(synthesis))
    network = skrf.Network(path)
    assert f'Response: "{kind}"' in network.comments
    assert not {"Chebyshev", "Equiripple"} & set(network.comments.split())
    for row, low, high in ranges:
        assert network.f[0] <= low * 1e6 < high * 1e6 <= network.f[-1]
        y_db = -20 * np.log10(np.abs(network.s[:, row, 0]) + 1e-20)
        assert_follows(synthesis, network.f / 1e6, y_db, row, low, high)
