"""What is said and drawn of a multiplexer."""

from dataclasses import replace

import numpy as np
import pytest
from support import small_duplexer

from gcheb_jax import design, synthesize
from gcheb_jax.report.plots.multiplexer import multiplexer_figure
from gcheb_jax.report.plots.panel import Curve
from gcheb_jax.report.text import multiplexer as text
from gcheb_jax.report.text.requirements import unchecked_lines
from gcheb_jax.spec.multiplexer import MultiplexerSpec
from gcheb_jax.synthesis.multiplexer import multiplexer_network
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer, multiplexer_fields


@pytest.fixture(scope="module")
def synthesis():
    return synthesize(design(MultiplexerSpec.from_dict(small_duplexer())))


def judged_against(synthesis, keys):
    found, spec = synthesis.design, MultiplexerSpec.from_dict(keys)
    zeros = [each.zeros for each in found.channels]
    fields = multiplexer_fields(spec, multiplexer_network(synthesis), found.orders, zeros, "given")
    return JudgedMultiplexer(**fields)


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"orders_alone": (5, 5)}, "2 resonators fewer than"),
        ({"orders_alone": (4, 4)}, "as many as"),
        ({"orders_alone": (3, 4)}, "1 resonator more than"),
        ({"orders_at_least": (3, 4), "proven_minimal": False}, "the least. The lower bound is 3 + 4"),
        ({"orders_at_least": None, "proven_minimal": False}, "With loss there is no lower bound"),
        ({"proven_minimal": True}, "No channel can have a resonator fewer"),
    ],
)
def test_the_saving_and_the_proof_follow_the_design(synthesis, facts, words):
    assert words in " ".join(text.search_lines(replace(synthesis.design, **facts)))


def test_each_shortfall_names_its_ports_and_each_caveat_its_channel(synthesis):
    keys = small_duplexer() | {"common_return_loss": [{"from": 1910, "to": 1930, "return_loss_db": 6}]}
    keys["isolation"][0] |= {"attenuation_db": 100}
    keys["channels"][0] |= {"insertion_loss_db": 3, "unchecked": ["50 W"]}
    keys["channels"][1] |= {"return_loss_db": 20}
    judged = judged_against(synthesis, keys)
    line = text.verdict_line(judged)
    for clause in ("return loss of rx", "return loss at the common port is", "isolation of tx from rx is"):
        assert clause in line
    assert unchecked_lines(judged.spec) == ["NOT checked: tx: 50 W"]
    assert [each.partition(".")[0] for each in text.condition_lines(judged)] == [
        "Channel tx: Met ONLY without loss: insertion loss"
    ]
    assert text.judged_sections(judged)[-1].table.statuses == ["not met", "met", "not met"]


def test_the_warnings_of_a_wide_span_a_weak_coupling_and_a_stalled_solve(synthesis):
    keys = small_duplexer()
    keys["channels"][1] |= {"passband": [2500, 2600]}
    assert "The channels span 34%" in text.warnings(judged_against(synthesis, keys))[0]
    matrix = synthesis.matrix.copy()
    matrix[1, 4] = matrix[4, 1] = 1e-3
    found = " ".join(text.warnings(replace(synthesis.design, converged=False), matrix))
    assert "Channel tx: There is a weak coupling" in found and "1-4 (|M| = 0.0023, 140 kHz)" in found
    assert "did not converge" in found and "span" not in found


def test_each_curve_is_the_s_parameter_that_it_is_named_for(synthesis):
    layers = [
        layer for panel in multiplexer_figure(synthesis.design).panels.values() for layer in panel.layers
    ]
    curves = {each.name[:3]: each for each in layers if isinstance(each, Curve) and each.name}
    assert set(curves) == {"S11", "S21", "S31", "S22", "S33", "S32"}
    for (_, i, j), curve in curves.items():
        s = multiplexer_network(synthesis).s_parameters(curve.x)[:, int(i) - 1, int(j) - 1]
        np.testing.assert_allclose(10 ** (-curve.y / 20), np.abs(s), atol=1e-7)
