"""The panels of a response, as data, against inversions of its matrix."""

import numpy as np
import pytest
from support import CONFIGS

from gcheb_jax import Spec, design, load_spec, synthesize
from gcheb_jax.filter.model import Filter
from gcheb_jax.reading.measurement import measurement_from_bytes
from gcheb_jax.report.html.figures import plotly_figures
from gcheb_jax.report.plots.colours import RED
from gcheb_jax.report.plots.figures import (
    design_panels,
    design_response,
    filter_figure,
    measured_figure,
    page_panels,
)
from gcheb_jax.report.plots.panel import Area, Labels
from gcheb_jax.report.plots.picture import drawn
from gcheb_jax.report.plots.response import ResponsePanels
from gcheb_jax.response.roots import FilterResponse
from gcheb_jax.search.methods import check
from gcheb_jax.spec.kind import Kind, Quantity
from gcheb_jax.spec.kinds import RETURN_LOSS
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.model import changed
from gcheb_jax.spec.requirements import Requirement, requirements_of
from gcheb_jax.verdict.judge import judge
from gcheb_jax.verdict.measured import judge_measurement

RECEIVE = load_spec(CONFIGS / "band1-receive.toml")
CAVITY = Spec.from_dict(
    {
        "unit": "MHz",
        "passband": [2570, 2620],
        "return_loss_db": 18,
        "stopbands": [
            {"to": 2550, "attenuation_db": 45},
            {"from": 2640, "to": 3300, "attenuation_db": 45},
            {"from": 3300, "to": 6000, "attenuation_db": 60},
        ],
    }
)


def judged(spec, order, zeros):
    return check(spec, Filter(order, zeros, passband_map(spec), spec.return_loss_db))


def panels_of(result):
    return filter_figure(result, design_response(result)).panels


def layer(panel, name):
    (found,) = (each for each in panel.layers if getattr(each, "name", None) == name)
    return found


def labels(panel):
    groups = (each for each in panel.layers if isinstance(each, Labels))
    return {
        text.strip(): colour for each in groups for text, colour in zip(each.texts, each.colours, strict=True)
    }


def swept(result, low, high):
    """The loss in dB and the delay in ns, from the matrix and by differences."""
    network = synthesize(result).to_network(np.linspace(low, high, 1201) * 1e6)
    phase = np.unwrap(np.angle(network.s[:, 1, 0]))
    return -network.s_db[:, 1, 0], -np.gradient(phase, 2 * np.pi * network.f, edge_order=2) * 1e9


def test_a_plot_opens_on_the_filter_and_names_what_lies_beyond():
    result = design(CAVITY)
    panel = panels_of(result)["response"]
    low, high = panel.x.ends
    assert 50 / (high - low) > 0.15
    near = [*(np.array(result.zeros_hz) / 1e6), *(band.worst_frequency for band in result.bands[:2])]
    assert low < min(near) and max(near) < high
    assert list(labels(panel)) == ["Worst at 3300.00 MHz ►", "Mask to 6000.00 MHz ►"]
    assert panel.x.whole[1] == layer(panel, "S21").x[-1] > 6000


def test_a_far_miss_and_a_far_zero_are_named_and_do_not_shrink_the_filter():
    bands = [*CAVITY.to_dict()["stopbands"][:2], {"from": 5000, "to": 6000, "attenuation_db": 200}]
    result = judged(changed(CAVITY, stopbands=bands), 6, (-1.9, 1.9, passband_map(CAVITY).omega(4000)))
    panel = panels_of(result)["response"]
    assert np.ptp(panel.x.ends) < 300
    assert next(iter(labels(panel).items())) == (f"Miss at {result.bands[2].worst_frequency:.2f} MHz ►", RED)
    assert "Zero at 4000.00 MHz ►" in labels(panel)


def test_a_wide_sweep_opens_on_the_filter_and_names_its_spur():
    network = synthesize(design(CAVITY)).to_network(np.linspace(10e6, 6000e6, 5991))
    network.s[:, 1, 0] += 0.01 / (1 + 1j * (network.f - 4500e6) / 20e6)
    data = measurement_from_bytes(network.write_touchstone("x", return_string=True).encode(), "x.s2p")
    panel = measured_figure(judge_measurement(CAVITY, data)).panels["response"]
    assert np.ptp(panel.x.ends) < 400
    (miss,) = (text for text, colour in labels(panel).items() if colour == RED)
    assert float(miss.split()[2]) == pytest.approx(4500, abs=1)


def test_dbc_and_peak_to_peak_limits_count_from_the_filters_own_curves_in_both_renderers():
    limits = [{"from": 1930, "to": 1970, "delay_variation_ns": 30}, {"from": 1905, "insertion_loss_db": 3}]
    bands = [{"to": 1880, "attenuation_db": 30, "relative": True}]
    spec = changed(RECEIVE, unloaded_q=2000, passband_limits=limits, stopbands=bands)
    result = judged(spec, 7, (-2.5, 2.0, 0.9j, -0.9j))
    figure = filter_figure(result, design_response(result))
    levels = {
        "response": 30 + swept(result, 1950, 1951)[0][0],
        "delay": 30 + swept(result, 1930, 1970)[1].min(),
    }
    pictured = dict(zip(figure.panels, drawn(figure).axes, strict=True))
    for name, level in levels.items():
        assert pictured[name].patches[0].get_xy()[1, 1] == pytest.approx(level, abs=1e-3)
        assert plotly_figures(figure.panels)[name]["data"][0]["y"][1] == pytest.approx(level, abs=1e-3)
    assert layer(figure.panels["response"], "Complex pairs").x == pytest.approx([1949.6], abs=0.1)

    # The limit on loss reaches beyond the passband, and is missed at its far end.
    loss, worst = figure.panels["passband"], swept(result, 1905, 1906)[0][0]
    assert loss.x.ends[0] < 1905 and loss.y.ends[0] > worst
    assert (*layer(loss, "Misses").x, *layer(loss, "Misses").y) == pytest.approx((1905, worst))


@pytest.mark.parametrize(
    ("kind", "limit", "name", "shades_above"),
    [
        (Kind("least_delay_ns", "least delay", Quantity.DELAY, "least"), 20, "delay", False),
        (Kind("most_match_db", "most match", Quantity.RETURN_LOSS, "most"), 45, "match", True),
        (RETURN_LOSS, 26, "match", False),
    ],
)
def test_any_requirement_is_drawn_from_its_quantity_and_its_bound(kind, limit, name, shades_above):
    response = design_response(design(RECEIVE))
    verdict = judge([*requirements_of(RECEIVE), Requirement(kind, 1940, 1960, limit, 0)], response)
    panel = ResponsePanels(RECEIVE, verdict, response, {}).panel(name)
    outlines = [outline for each in panel.layers if isinstance(each, Area) for outline in each.outlines]
    (y,) = (y for x, y in outlines if (min(x), max(x)) == (1940, 1960))
    assert min(panel.y.ends) < limit < max(panel.y.ends)
    assert (
        (min(y) == limit and max(y) > max(panel.y.ends)) if shades_above else (min(y), max(y)) == (0, limit)
    )


def test_a_lossless_picture_needs_no_poles_and_has_each_null_at_its_depth(monkeypatch):
    result = design(changed(RECEIVE, insertion_loss_db=1))
    monkeypatch.delattr(FilterResponse, "_curves")
    assert list(panels_of(result)) == ["response", "match", "passband"]
    y = layer(design_panels(result, points=500).panel("match"), "S11").y
    assert np.count_nonzero((y[1:] > 110) & (y[:-1] <= 110)) == result.order


def test_a_redraw_evaluates_the_response_at_few_frequencies_and_sends_few_digits(monkeypatch):
    sizes, trace = [], FilterResponse.trace
    monkeypatch.setattr(FilterResponse, "trace", lambda *each: (sizes.append(each[2].size), trace(*each))[1])
    panels = design_panels(design(RECEIVE), points=490)
    figures = page_panels(panels)
    assert len(sizes) == 5 and sum(sizes) < 2.1 * panels.grid.size  # S21, S11, its nulls twice, and the delay
    assert np.median([len(str(x)) for x in panels.grid.tolist()]) < 13
    for panel, name in ((figures["response"], "S11"), (figures["passband"], "S21")):
        assert layer(panel, name).x[0] <= panel.x.ends[0] and panel.x.ends[1] <= layer(panel, name).x[-1]
