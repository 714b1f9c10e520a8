"""Measured data against a spec: "met" only where the readings show it."""

import json

import numpy as np
import pytest
import scipy.signal
from support import gcheb

from gcheb_jax import Spec, SpecError, coupling_matrix
from gcheb_jax.reading.measurement import load_measurement
from gcheb_jax.verdict.measured import judge_measurement
from references.analyser import measure, network

MATRIX = coupling_matrix(6, [2.1], 22)
HZ = np.linspace(1700e6, 2200e6, 2001)
UPPER = {"from": 2010.1, "to": 2100, "attenuation_db": 50}


def swept(hz=HZ, **keys):
    return measure(MATRIX, hz, 3000, **keys)


def loss_db(low, high, at=(1, 0)):
    return -swept(np.linspace(low, high, 4001) * 1e6).s_db[:, *at]


def judged(data, **keys):
    spec = {"unit": "MHz", "passband": [1921, 1979], "return_loss_db": 20, "stopbands": [UPPER]} | keys
    return judge_measurement(Spec.from_dict(spec), load_measurement(data)).verdict


def last(data, **band):
    finding = judged(data, stopbands=[UPPER | band]).findings[-1]
    return finding.status, finding.reason


def test_every_kind_of_requirement_matches_a_dense_sweep():
    limits = {"from": 1930, "to": 1970, "insertion_loss_db": 1, "flatness_db": 0.5}
    limits |= {"group_delay_ns": 40, "delay_variation_ns": 15}
    bands = [UPPER, {"at": 1850.1, "attenuation_db": 30, "relative": True}]
    verdict = judged(
        swept(noise_db=-100), insertion_loss_db=2, passband_limits=[limits], stopbands=bands, drift=0.5
    )
    hz = np.linspace(1929.5e6, 1970.5e6, 4001)
    delay = -np.gradient(np.unwrap(np.angle(swept(hz).s[:, 1, 0])), hz) / 2 / np.pi * 1e9
    expected = [
        *(loss_db(1920.5, 1979.5, (port, port)).min() for port in (0, 1)),
        loss_db(1920.5, 1979.5).max(),
        *(measure(values) for values in (loss_db(1929.5, 1970.5), delay) for measure in (np.max, np.ptp)),
        loss_db(2009.6, 2100.5).min(),
        loss_db(1849.6, 1850.6).min() - loss_db(1949.5, 1950.5).max(),
    ]
    assert [finding.worst for finding in verdict.findings] == pytest.approx(expected, abs=0.01, rel=2e-3)
    assert verdict.status == "met"


def test_the_second_port_counts():
    data = swept()
    data.s[:, 1, 1] += 0.1
    assert [finding.status for finding in judged(data).findings] == ["met", "not met", "met"]
    data.s[:, 1, 1] = 0
    assert [finding.status for finding in judged(data).findings] == ["met", "not shown", "met"]


def test_a_band_beyond_the_sweep_is_not_shown_unless_it_already_fails():
    assert last(swept(), **{"from": 2300, "to": 2400}) == ("not shown", "outside the sweep")
    assert last(swept(), to=2201) == last(swept(), to=None) == ("not shown", "partly outside the sweep")
    assert last(swept(), to=2200) == ("met", None)
    assert last(swept(), to=None, attenuation_db=70) == ("not met", None)
    with pytest.raises(SpecError, match="misses every band"):
        judged(swept(HZ * 3))


def test_a_band_beyond_the_sweep_has_the_worst_value_of_the_part_that_was_swept():
    skirt = {"to": 1880.1, "attenuation_db": 5}  # its worst point is its edge, between two readings
    finding = judged(swept(), stopbands=[skirt]).findings[-1]
    assert (finding.status, finding.worst_frequency) == ("not shown", 1880.1)
    assert finding.worst == pytest.approx(loss_db(1700, 1880.1).min(), abs=1e-3)


def test_a_band_under_the_noise_floor_is_not_shown():
    far = {"from": 1700, "to": 1750, "attenuation_db": 85}
    assert last(swept(), **far) == ("met", None)
    assert last(swept(noise_db=-75), **far) == ("not shown", "under the noise floor")
    assert last(network(HZ, swept().s.round(3)), **far)[0] == "not shown"
    assert last(swept(noise_db=-75), to=2030, **{"from": 1995}) == ("not met", None)


def test_faint_noise_still_leaves_a_limit_in_doubt():
    """The noise is about 0.0005 dB of this return loss."""
    truth = min(loss_db(1921, 1979, (port, port)).min() for port in (0, 1))
    for seed in range(20):
        data = swept(noise_db=-105, seed=seed)
        reading = min(finding.worst for finding in judged(data).findings[:2])
        assert reading == pytest.approx(truth, abs=0.005)
        assert judged(data, return_loss_db=reading - 2e-4).status == "not shown"


def test_rounded_frequencies_fail_no_limit_on_delay():
    hz = np.linspace(1940e6, 1960e6, 4001)
    truth = np.ptp(np.gradient(np.unwrap(np.angle(swept(hz).s[:, 1, 0])), hz)) / 2 / np.pi * 1e9
    hz = np.linspace(1800e6, 2120.3e6, 1601)
    data = network(hz.round(-4), swept(hz).s)
    for spare_ns, statuses in ((0.02, ("met", "not shown")), (2, ("met",))):
        limit = {"from": 1940, "to": 1960, "delay_variation_ns": truth + spare_ns}
        assert judged(data, passband_limits=[limit]).findings[2].status in statuses


def test_gaps_and_coarse_sweeps_are_not_shown():
    assert last(swept(HZ[(HZ < 2040e6) | (HZ > 2050e6)])) == ("not shown", "sweep too coarse")
    assert {finding.status for finding in judged(swept(HZ[::100])).findings} == {"not shown"}


@pytest.mark.parametrize("noise_db", [None, -70])
def test_a_limit_just_beyond_the_truth_is_never_met_and_one_just_short_never_missed(noise_db):
    random, statuses = np.random.default_rng(1), []
    truth = loss_db(1921, 1979, (0, 0)).min(), loss_db(2010.1, 2100).min(), loss_db(1921, 1979).max()
    for seed in range(40):
        hz = np.linspace(random.uniform(1700e6, 1900e6), 2200e6, random.integers(30, 700))
        data = swept(hz, noise_db=noise_db, seed=seed)
        for excess, wrong in ((0.02, "met"), (-0.02, "not met")):
            band = UPPER | {"attenuation_db": truth[1] + excess}
            keys = {"return_loss_db": truth[0] + excess, "insertion_loss_db": truth[2] - excess}
            found = [finding.status for finding in judged(data, stopbands=[band], **keys).findings]
            assert wrong not in found
            statuses += found
    assert {"met", "not met", "not shown"} <= set(statuses)


def test_a_delay_limit_needs_the_phase():
    for s in (np.abs(swept().s) + 0j, swept().s.conj()):
        finding = judged(network(HZ, s), passband_limits=[{"group_delay_ns": 500}]).findings[2]
        assert (finding.status, finding.reason) == ("not shown", "the phase shows no delay")


def chebyshev(kind, hz):
    s21 = scipy.signal.freqs(*scipy.signal.cheby1(5, 0.02, 1, kind, analog=True), hz / 1e9)[1]
    s11 = 1j * np.sqrt(np.maximum(1 - abs(s21) ** 2, 0)) * s21 / abs(s21)
    return network(hz, np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1))


def test_a_low_pass_is_met_from_near_dc():
    keys = {
        "passband": [0, 1000],
        "stopbands": [{"from": 3000, "to": 5000, "attenuation_db": 40, "relative": True}],
    }
    assert judged(chebyshev("low", np.linspace(5e6, 5e9, 1000)), **keys).status == "met"
    late = judged(chebyshev("low", np.linspace(200e6, 5e9, 1000)), **keys)
    assert {finding.status for finding in late.findings} == {"not shown"}


def test_a_high_pass_is_never_shown_to_infinity():
    keys = {"passband": [1000, None], "stopbands": [{"to": 300, "attenuation_db": 40}]}
    verdict = judged(chebyshev("high", np.linspace(1e6, 5e9, 1000)), **keys)
    assert [finding.status for finding in verdict.findings] == ["not shown", "not shown", "met"]
    assert verdict.findings[0].worst == pytest.approx(-10 * np.log10(1 - 10**-0.002), abs=0.01)


def test_the_mirror_image_of_a_symmetric_mask_counts():
    assert [f.status for f in judged(swept(), symmetric=True).findings[2:]] == ["met", "not met"]


def test_the_command(tmp_path):
    swept().write_touchstone(path := tmp_path / "x.s2p")
    spec = {"unit": "MHz", "passband": [1921, 1979], "return_loss_db": 20, "stopbands": [UPPER]}
    (file := tmp_path / "spec.json").write_text(json.dumps(spec | {"unchecked": ["Power 10 W"]}))
    run = gcheb("check", file, "--measured", path, "--group-delay", 90, "--plot", tmp_path / "x.svg")
    assert run.exit_code == 0
    assert "The measurement meets the spec.\nNOT checked: Power 10 W" in run.stdout
    assert "Group delay (ns)" in (tmp_path / "x.svg").read_text()

    run = gcheb("check", file, "--measured", path, "--stopband", ">2010:50", "--json")
    result = json.loads(run.stdout)
    assert (run.exit_code, result["meets_spec"], result["status"]) == (1, False, "not shown")
    assert gcheb("check", file, "--measured", path, "--zeros", "2000").exit_code == 2
    assert "cannot read it" in gcheb("check", file, "--measured", tmp_path / "none.s2p").stderr


def notch_mhz():
    """Of `MATRIX`, from its prototype zero."""
    return 2.1 * 30 + np.sqrt((2.1 * 30) ** 2 + 1920 * 1980)


def fixed(data, *zeros):
    return [(each.status, each.reason) for each in judged(data, fixed_zeros=zeros).findings[-len(zeros) :]]


def test_a_fixed_zero_is_met_only_where_the_sweep_has_its_notch():
    assert judged(swept(), fixed_zeros=[notch_mhz()]).findings[-1].worst < 1e-3
    assert fixed(swept(), notch_mhz()) == [("met", None)]
    assert fixed(swept(), notch_mhz() + 0.2, 2100) == [("not met", None)] * 2
    assert [status for status, _ in fixed(swept(), notch_mhz(), notch_mhz())] == ["met", "not met"]
    assert fixed(swept(noise_db=-50), notch_mhz()) == [("not shown", "under the noise floor")]
    assert fixed(swept(), 2300) == [("not shown", "outside the sweep")]


def test_a_gain_is_no_insertion_loss():
    data = swept()
    data.s[:, [1, 0], [0, 1]] *= 1.25
    loss = judged(data, insertion_loss_db=0.8 * loss_db(1921, 1979).max()).findings[2]
    assert (loss.status, loss.reason) == ("not shown", "the data show gain")
    assert last(data, attenuation_db=loss_db(2010.1, 2100).min() - 1) == ("not shown", "the data show gain")
    assert last(data, attenuation_db=90) == ("not met", None)


def test_a_copy_of_s11_is_named():
    data = swept()
    data.s[:, 1, 0] = data.s[:, 0, 0]
    assert last(data) == ("not shown", "S21 is a copy of S11")


def test_the_noise_floor_of_magnitudes_alone_fails_no_filter():
    far = {"from": 1700, "to": 1750, "attenuation_db": 85}
    for seed in range(20):
        data = network(HZ, np.abs(swept(noise_db=-75, seed=seed).s) + 0j)
        assert last(data, **far) == ("not shown", "under the noise floor")


def test_a_spot_between_two_readings_fails_if_both_do():
    spot = {"from": None, "to": None, "at": 1850.1}
    level_db = loss_db(1850.1, 1851)[0]
    assert last(swept(), **spot, attenuation_db=level_db + 1) == ("not met", None)
    assert last(swept(), **spot, attenuation_db=level_db - 0.01) == ("met", None)
    assert last(swept(), **spot, attenuation_db=level_db + 0.01)[0] == "not shown"


def test_decibels_of_one_decimal_settle_nothing_within_their_last_digit():
    """The middle of the passband reads as one value, with no scatter."""
    data, truth = network(HZ, 10 ** (swept().s_db.round(1) / 20) + 0j), loss_db(1945, 1955)
    reading = truth.max().round(1)
    limits = {"insertion_loss_db": (reading + truth.max()) / 2, "flatness_db": np.ptp(truth) / 2}
    found = judged(data, passband_limits=[{"from": 1945, "to": 1955} | limits]).findings[2:4]
    assert [finding.status for finding in found] == ["not shown"] * 2
    assert judged(data, insertion_loss_db=1.5).status == "met"


def test_whole_degrees_fail_no_delay():
    data = swept(np.linspace(1945e6, 1955e6, 4001))
    data.s = data.s_mag * np.exp(1j * np.radians(data.s_deg.round()))
    limit = {"from": 1946, "to": 1954, "group_delay_ns": 60}
    assert judged(data, passband_limits=[limit]).findings[2].status != "not met"


def test_a_reading_far_beyond_its_limit_fails_in_a_coarse_sweep_through_cables():
    through_cables = swept(np.linspace(10e6, 6e9, 201), delays=(5e-9, 5e-9), noise_db=-90)
    assert judged(through_cables, return_loss_db=35).findings[0].status == "not met"


@pytest.mark.parametrize("q", [np.inf, 20000])
def test_a_complex_pair_beside_the_axis_is_no_fixed_zero(q):
    pair = measure(coupling_matrix(6, [2.1 + 0.05j, 2.1 - 0.05j], 22), HZ, q)
    assert fixed(pair, notch_mhz()) == [("not shown", "its notch is too shallow for a real zero")]
    assert fixed(measure(MATRIX, HZ, q), notch_mhz()) == [("met", None)]


@pytest.mark.parametrize("steps_wide", [0.5, 1, 2])
def test_a_spurious_resonance_may_peak_between_two_readings(steps_wide):
    def with_spur(hz, centre):
        s = swept(hz).s
        s[:, 1, 0] += 0.02 / (1 + 2j * (hz - centre) / (steps_wide * 1.25e6))
        return network(hz, s)

    for centre in np.linspace(2050e6, 2051.25e6, 9):
        truth = -with_spur(np.linspace(centre - 1e6, centre + 1e6, 201), centre).s_db[:, 1, 0].max()
        data = with_spur(HZ[::5], centre)
        assert last(data, attenuation_db=truth + 0.1)[0] != "met"
        assert last(data, attenuation_db=truth - 15)[0] == "met"


def test_a_steep_skirt_nearby_leaves_no_doubt_about_a_wide_margin():
    """The margins are 7 dB with 23 steps across the passband, and 23 dB with 12."""
    assert judged(swept(np.linspace(1500e6, 2500e6, 401)), return_loss_db=15).status == "met"
    assert last(swept(np.linspace(1500e6, 2500e6, 201)), attenuation_db=40) == ("met", None)
