"""`check --matrix` on a multiplexer, against plain inversion."""

import json

import numpy as np
import pytest
from support import gcheb

from gcheb_jax import MultiplexerSpec, SpecError
from gcheb_jax.reading.matrix_file import multiplexer_matrix_from_bytes
from gcheb_jax.spec.multiplexer import COMMON, channel_names, common_map
from gcheb_jax.verdict.multiplexer import whole_verdict
from gcheb_jax.verdict.multiplexer_matrix import judge_multiplexer_matrix
from references.multiplexer_sweeps import detuned, stored_matrices
from references.multiplexers import star_s

CASES = stored_matrices()
SMALL = CASES["acmd-7614"]
NAMES = [channel["name"] for channel in SMALL["spec"]["channels"]]


def judged(case, matrix=None, **keys):
    spec = MultiplexerSpec.from_dict(case["spec"] | keys)
    return judge_multiplexer_matrix(
        spec, np.array(case["matrix"] if matrix is None else matrix), common_map(spec)
    )


def with_coupling(case, i, j, value):
    matrix = np.array(case["matrix"])
    matrix[i, j] = matrix[j, i] = value
    return matrix


def assert_is_inversion(found, case, matrix):
    """Each worst value is one that the curve takes, and no point of a grid is worse."""
    ports, band = [COMMON, *channel_names(found.spec)], case["mapping_mhz"]
    for each in whole_verdict(found).findings:
        near, far = map(ports.index, each.path)
        ends = np.clip([each.requirement.low, each.requirement.high, each.worst_frequency], 1e-3, 1e9)
        s = star_s(found.spec, matrix, case["orders"], band, np.r_[ends[2], np.geomspace(*ends[:2], 100)])
        loss_db = -20 * np.log10(np.abs(s[:, near if each.kind.key == "return_loss_db" else far, near]))
        margins = each.kind.margin(loss_db, each.requirement.limit)
        assert (margins[0], margins.min()) == pytest.approx((each.margin, each.margin), abs=1e-4)


@pytest.mark.parametrize("name", ["contiguous-0", "lossy-0", "band-3", "all-resonator-1"])
def test_a_stored_matrix_meets_its_spec_and_a_detuned_one_is_judged_as_inversion_has_it(name):
    case = CASES[name]
    found = judged(case)
    assert (found.meets_spec, found.why_no_star) == (True, None)
    assert [list(found.orders), list(found.zero_counts)] == [case["orders"], case["zero_counts"]]
    assert found.margin_db == pytest.approx(case["margin_db"], abs=1e-3)
    matrix = detuned(case, np.random.default_rng(0))
    found = judged(case, matrix)
    assert not found.meets_spec
    assert_is_inversion(found, case, matrix)


def test_each_resonator_has_its_channels_q_in_whatever_row_it_stands():
    case = CASES["lossy-0"]
    rows = np.r_[0, np.random.default_rng(0).permutation(np.arange(1, 12)), 12, 13]
    found, expected = judged(case, np.array(case["matrix"])[np.ix_(rows, rows)]), judged(case)
    assert found.orders == (6, 5)
    for one, other in zip(found.channels, expected.channels, strict=True):
        assert one.worst_insertion_loss_db == pytest.approx(other.worst_insertion_loss_db, abs=1e-9)


def test_a_stray_between_channels_is_judged_if_their_qs_are_the_same():
    case = CASES["band-3"]
    found = judged(case, matrix := with_coupling(case, 8, 14, 1e-4))
    assert (found.meets_spec, found.orders) == (False, (7, 6))
    assert "other than at the junction" in found.why_no_star
    assert_is_inversion(found, case, matrix)


@pytest.mark.parametrize(
    ("coupling", "junction", "cause"),
    [((6, 11, 1e-4), "node", "coupled other than at the junction"), ((0, 0, 0), "resonator", "coupled past")],
)
def test_no_star_is_refused_if_the_qs_differ(coupling, junction, cause):
    with pytest.raises(SpecError, match=f"Qs differ.*{cause}"):
        judged(CASES["lossy-0"], with_coupling(CASES["lossy-0"], *coupling), junction=junction)


def csv(matrix, labels=None, corner=""):
    rows = [list(map(str, row)) for row in matrix]
    if labels:
        rows = [[corner, *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    return "\n".join(map(",".join, rows)).encode()


@pytest.mark.parametrize(
    "content",
    [
        csv(SMALL["matrix"]),
        csv(np.triu(SMALL["matrix"])),
        csv(SMALL["matrix"], ["common", *(f"{name}.{k}" for name in NAMES for k in "123"), *NAMES], "M"),
        csv(SMALL["matrix"], ["S", *"123456", "L1", "L2"]),
        csv(SMALL["matrix"], list("123456789")),
    ],
    ids=["bare", "triangle", "nodes", "loads", "numbered"],
)
def test_the_forms_of_a_file(content):
    assert multiplexer_matrix_from_bytes(content, NAMES) == SMALL["matrix"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (csv(SMALL["matrix"], ["common", *"123456", *NAMES[::-1]]), "must end with the channels' ports"),
        (csv(np.array(SMALL["matrix"])[:-1, :-1]), "must be zero; its rows are the common port"),
        (csv(with_coupling(SMALL, 6, 8, 0)), f"no coupling leads from the source to {NAMES[1]}"),
        (csv(np.ones((3, 3))), "has 3 rows"),
    ],
    ids=["swapped", "short", "apart", "small"],
)
def test_a_bad_file_names_its_fault(content, cause):
    with pytest.raises(SpecError, match=cause):
        multiplexer_matrix_from_bytes(content, NAMES)


def test_the_command_takes_the_band_to_which_the_matrix_is_normalised(tmp_path):
    (spec := tmp_path / "spec.json").write_text(json.dumps(SMALL["spec"]))
    (path := tmp_path / "m.csv").write_bytes(csv(SMALL["matrix"]))
    data = json.loads(gcheb("check", spec, "--matrix", path, "--json").stdout)
    assert (data["meets_spec"], data["orders"], data["matrix"]) == (True, [3, 3], SMALL["matrix"])
    low, high = SMALL["mapping_mhz"]
    run = gcheb("check", spec, "--matrix", path, "--design-passband", f"{low + 9}-{high + 9}MHz")
    assert (run.exit_code, "does NOT meet the spec" in run.stdout) == (1, True)
    assert "give a multiplexer as a --matrix" in gcheb("check", spec).stderr
