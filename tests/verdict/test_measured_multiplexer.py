"""`check --measured` on a multiplexer, against the matrix that made each sweep."""

import json

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import MultiplexerSpec, SpecError
from gcheb_jax.reading.measurement import load_measurement, measurement_from_bytes, renormalised
from gcheb_jax.response.samples.multiplexer import SampledMultiplexer
from gcheb_jax.spec.multiplexer import common_map
from gcheb_jax.verdict.judge import judge
from gcheb_jax.verdict.measured import judge_measured_multiplexer
from gcheb_jax.verdict.multiplexer import whole_verdict
from gcheb_jax.verdict.multiplexer_matrix import judge_multiplexer_matrix
from references.analyser import network
from references.multiplexer_sweeps import detuned, multiplexer_sweeps, stored_matrices, swept
from references.multiplexers import star_s
from references.verdict_trials import is_wrong

CASE = stored_matrices()["acmd-7614"]
BANDS = [channel["passband"] for channel in CASE["spec"]["channels"]]
NAMES = [channel["name"] for channel in CASE["spec"]["channels"]]
KEYS = {
    "unit": "MHz",
    "channels": [
        {
            "name": name,
            "passband": band,
            "return_loss_db": 6,
            "stopbands": [{"from": other[0], "to": other[1], "attenuation_db": 20}],
        }
        for name, band, other in zip(NAMES, BANDS, BANDS[::-1], strict=True)
    ],
    "isolation": [{"attenuation_db": 20}],
}
SPEC = MultiplexerSpec.from_dict(KEYS)
FINE = np.linspace(1900, 2200, 601)


def sweep(f=FINE):
    return network(f * 1e6, star_s(SPEC, np.array(CASE["matrix"]), (3, 3), CASE["mapping_mhz"], f), -110)


def reasons(made):
    findings = judge_measured_multiplexer(SPEC, load_measurement(made, 3)).verdict.findings
    return {(each.kind.key, each.path, each.requirement.low): each.reason or each.status for each in findings}


def test_made_sweeps_never_get_a_wrong_verdict():
    found = [trial for seed in range(12) for trial in multiplexer_sweeps(np.random.default_rng(seed))]
    assert [trial for trial in found if is_wrong(*trial[:2])] == []
    assert {status for status, *_ in found} == {"met", "not met", "not shown"}


def test_a_rejection_over_a_neighbours_passband_needs_the_steps_of_a_passband():
    assert set(reasons(sweep()).values()) == {"met"}
    found = reasons(sweep(np.linspace(1900, 2200, 51)))  # short enough for either channel's stopband
    assert {reason for (key, *_), reason in found.items() if key == "attenuation_db"} == {"sweep too coarse"}


def test_a_resonance_of_another_channel_that_falls_between_two_readings_is_not_overlooked():
    case, rng = stored_matrices()["unequal-2"], np.random.default_rng(216)
    spec = MultiplexerSpec.from_dict(case["spec"])
    matrix = detuned(case, rng)
    exact = whole_verdict(judge_multiplexer_matrix(spec, matrix, common_map(spec))).findings[1]
    found = judge(
        [exact.requirement._replace(limit=8)], SampledMultiplexer(swept(spec, case, matrix, rng), spec)
    )
    assert exact.worst < 6 < 8.5 < found.findings[1].worst
    assert found.findings[1].reason == "sweep too coarse"


def test_an_isolation_that_was_not_measured_is_not_shown():
    made = sweep()
    made.s = made.s * [[1, 1, 1], [1, 1, 0], [1, 0, 1]]
    found = reasons(made)
    assert found["attenuation_db", tuple(NAMES), BANDS[0][0]].startswith("not measured")
    with pytest.raises(SpecError, match="all 9 S-parameters, and S32 is missing"):
        renormalised(load_measurement(made, 3), 75)


@pytest.mark.parametrize("ports", [3, 5])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_a_file_of_scikit_rf_is_read_back(ports, version):
    made = network(FINE[:4] * 1e6, np.zeros((4, ports, ports)), noise_db=-10)
    text = made.write_touchstone("x", return_string=True, version=version, form="db")
    np.testing.assert_allclose(measurement_from_bytes(text.encode(), f"x.s{ports}p", ports).s, made.s)


@pytest.mark.parametrize(("shape", "order"), [("Lower", "124356"), ("Upper", "123456")])
def test_a_triangle_and_a_reference_for_each_port_are_read(shape, order):
    head = (
        f"[Version] 2.0\n# MHz S RI\n[Number of Ports] 3\n[Reference] 50\n60\n70\n[Matrix Format] {shape}\n"
    )
    rows = "".join(f"{f} " + " ".join(f"0.{digit} 0" for digit in order) + "\n" for f in (1, 2))
    found = measurement_from_bytes(f"{head}[Network Data]\n{rows}".encode(), "x.ts", 3)
    np.testing.assert_allclose(found.s[0] * 10, [[1, 2, 3], [2, 4, 5], [3, 5, 6]])
    assert found.impedances[0].tolist() == [50, 60, 70]


def test_a_solvers_impedances_of_three_ports_are_read():
    rows = "".join(f"{f}{' 0.1 0' * 9}\n! Port Impedance 40 0 50 1 60 0\n" for f in (1, 2))
    found = measurement_from_bytes(f"# MHz S RI\n{rows}".encode(), "x.s3p", 3)
    assert found.impedances.tolist() == [[40, 50 + 1j, 60]] * 2


def test_the_commands(tmp_path):
    (spec := tmp_path / "spec.json").write_text(json.dumps(KEYS))
    made = sweep()
    for name, ports in {"x": [0, 1, 2], "swapped": [0, 2, 1], "one": [0, 1]}.items():
        made.subnetwork(ports).write_touchstone(str(tmp_path / name))

    def check(name, *flags):
        return gcheb("check", spec, "--measured", tmp_path / name, *flags)

    run = check("x.s3p", "--json", "--plot", tmp_path / "x.svg")
    places = [(each["channel"], each["port"]) for each in json.loads(run.stdout)["requirements"]]
    assert (run.exit_code, places[3:]) == (
        0,
        [(NAMES[1], 1), (NAMES[1], 3), (NAMES[1], None), *[(None, None)] * 2],
    )
    assert "The measurement meets the spec" in (tmp_path / "x.svg").read_text(encoding="utf-8")
    run = check("swapped.s3p")
    assert (run.exit_code, "Are the ports in the spec's order?" in run.stdout) == (1, True)
    assert "2 channels need 3 ports (.s3p)" in check("one.s2p").stderr
    assert check("one.s2p", "--channel", NAMES[0]).exit_code == 0
    assert "Only `check --measured` takes a multiplexer's file" in gcheb("extract", tmp_path / "x.s3p").stderr
    assert "this is a multiplexer" in gcheb("tune", spec, tmp_path / "x.s3p").stderr
