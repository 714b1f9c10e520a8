"""Touchstone files as analysers and solvers write them."""

import pickle

import numpy as np
import pytest
import skrf

from gcheb_jax import SpecError
from gcheb_jax.reading import measurement
from gcheb_jax.reading.measurement import load_measurement, measurement_from_bytes, renormalised
from references.analyser import network

HZ = np.linspace(1e9, 2e9, 6)
S = np.random.default_rng(0).uniform(-0.4, 0.4, (6, 2, 2, 2)) @ [1, 1j]  # not reciprocal, so order matters
FORMS = {
    "RI": lambda s: (s.real, s.imag),
    "MA": lambda s: (abs(s), np.angle(s, deg=True)),
    "DB": lambda s: (20 * np.log10(abs(s)), np.angle(s, deg=True)),
}


def rows(form="RI", scale=1e6, s=S, entries=((0, 0), (1, 0), (0, 1), (1, 1))):
    return [
        " ".join(f"{x:.12f}" for x in (f / scale, *(x for at in entries for x in FORMS[form](each[at]))))
        for f, each in zip(HZ, s, strict=True)
    ]


def text(*lines):
    return "\n".join(lines) + "\n"


OPTIONS = "# MHz S RI R 50"
PLAIN = text(OPTIONS, *rows())
VERSION_2 = ["[Version] 2.0", OPTIONS, "[Number of Ports] 2", "[Number of Frequencies] 6"]
NOISE = ["1200 0.7 0.6 69 0.38", "1800 2.7 0.46 -33 0.40"]
SAME = {
    "MA in GHz": text("# GHz S MA R 50", *rows("MA", 1e9)),
    "DB in Hz": text("# hz s db r 50.0", *rows("DB", 1)),
    "defaults": text("#", *rows("MA", 1e9)),
    "options in any order": text("#S R 50 RI kHz", *rows(scale=1e3)),
    "noise block": text(OPTIONS, *rows(), "! noise", *NOISE),
    "noise from the last frequency": text(OPTIONS, *rows(), "2000 0.7 0.6 69 0.38"),
    "descending": text(OPTIONS, *rows()[::-1]),
    "segments that share a frequency": text(OPTIONS, *rows()[:3], *rows()[2:]),
    "wrapped rows": text(OPTIONS, *(" ".join(p) for r in rows() for p in (r.split()[:5], r.split()[5:]))),
    "decimal commas": PLAIN.replace(".", ","),
    "tabs and CR LF": PLAIN.replace(" ", "\t").replace("\n", "\r\n"),
    "a remark below the data": text(PLAIN, "! Port impedance: 50"),
    "comments like keywords": text("! Port impedance is 50", "! Gamma", "! Port[7] = x", PLAIN),
    "version 2": text(
        *VERSION_2,
        *(
            "[Two-Port Data Order] 12_21",
            "[Reference]",
            "50",
            "50",
            "[Begin Information]",
            "x",
            "[End Information]",
        ),
        *("[Network Data]", *rows(entries=((0, 0), (0, 1), (1, 0), (1, 1))), "[Noise Data]", *NOISE, "[End]"),
    ),
    "normalised Z": text("# MHz Z RI R 50", *rows(s=(np.eye(2) + S) @ np.linalg.inv(np.eye(2) - S))),
    "normalised Y": text("# MHz Y RI R 50", *rows(s=(np.eye(2) - S) @ np.linalg.inv(np.eye(2) + S))),
}


@pytest.mark.parametrize("name", SAME)
def test_every_layout_gives_the_same_data(name):
    read = measurement_from_bytes(SAME[name].encode())
    np.testing.assert_allclose(read.hz, HZ)
    np.testing.assert_allclose(read.s, S, atol=1e-9)
    assert (read.impedances == 50).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk", "shift_jis", "cp1251"])
def test_comments_may_be_in_any_encoding(encoding):
    content = ("! Фильтр … 20 °\n" + PLAIN).encode(encoding)
    np.testing.assert_allclose(measurement_from_bytes(content).s, S, atol=1e-9)


def test_a_triangle_is_mirrored():
    content = text(
        *VERSION_2, "[Matrix Format] Lower", "[Network Data]", *rows(entries=((0, 0), (1, 0), (1, 1)))
    )
    s = measurement_from_bytes(content.encode(), "x.ts").s
    np.testing.assert_allclose([s[:, 0, 1], s[:, 1, 0], s[:, 1, 1]], [S[:, 1, 0], S[:, 1, 0], S[:, 1, 1]])


def test_the_reference_impedance_is_kept_and_can_be_changed():
    series = lambda z0: np.array([[30, 2 * z0], [2 * z0, 30]]) / (30 + 2 * z0)  # noqa: E731
    turning = np.exp(1e-9j * np.arange(6))[:, None, None]  # so that no trace is constant
    read = measurement_from_bytes(text("# MHz S RI R 75", *rows(s=series(75) * turning)).encode())
    assert (read.impedances == 75).all()
    np.testing.assert_allclose(renormalised(read, 50).s[0], series(50), atol=1e-6)


@pytest.mark.parametrize(
    "comment",
    [
        "! Port Impedance 480 0 470 -3",
        "! Port Impedance 480 0 470 -3 Ohm",
        "!Port Impedance480\t0\t4.7E+02\t-3\n!-----\n! 5",
        "! Port Impedance 480 0 0 0 0 0 470 -3",
        "! Port Impedance 480 0 0 0\n!    0 0 470 -3",
        "! Gamma ! 0 1\n!  0 1\n! Port Impedance 480 0\n\n!  470 -3\n! Gamma 0 1\n!  0 1",
        "  ! Port Impedance 480,0 0,0 470,0 -3,0\n! 1100 1 0 0 0 0 0 1 0",
    ],
)
def test_a_solvers_port_impedances_are_read(comment):
    content = text("! Port impedance 50", "# MHz S RI", *(f"{row}\n{comment}" for row in rows()))
    assert measurement_from_bytes(content.encode()).impedances.tolist() == [[480, 470 - 3j]] * 6


def test_port_impedances_follow_a_descending_sweep():
    lines = [f"{row}\n! Port Impedance {20 + k} 0 30 0" for k, row in enumerate(rows())]
    read = measurement_from_bytes(text(OPTIONS, *lines[::-1]).encode())
    assert read.impedances[:, 0].tolist() == [20, 21, 22, 23, 24, 25]


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
@pytest.mark.parametrize("written", [None, "S", "Z", "Z in ohms"])
def test_complex_ports_are_renormalised_with_their_own_waves(waves, written):
    source = skrf.Network(f=HZ, f_unit="Hz", s=S, z0=50, name="x")
    source.renormalize(np.tile([45 + 8j, 60 - 20j], (6, 1)), s_def=waves)
    own = source.s
    if written == "Z in ohms":
        ohms = rows(s=50 * (np.eye(2) + S) @ np.linalg.inv(np.eye(2) - S))
        header = f"! S-parameter uses the\xa0{waves} definition\n[Version] 2.0\n# MHz Z RI R 50"
        source = measurement_from_bytes(text(header, "! Port Impedance 45 8 60 -20", *ohms).encode())
    elif written:
        content = source.write_touchstone(parameter=written, write_z0=True, return_string=True)
        source = measurement_from_bytes(content.encode())
    read = load_measurement(source)
    np.testing.assert_allclose(read.s, own, atol=1e-9)
    np.testing.assert_allclose(renormalised(read, 50).s, S, atol=1e-9)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("", "x.s2p", "it is empty"),
        (text(*rows()), "x.s2p", "no option line"),
        (text(OPTIONS), "x.s2p", "holds no data"),
        (text(OPTIONS, *rows(entries=[(0, 0)])), "x.s1p", "a one-port"),
        (text(OPTIONS, *rows(entries=[(0, 0)])), "x.s2p", "a one-port"),
        (PLAIN, "x.s4p", "4 ports"),
        (PLAIN[:-40], "x.s2p", "line 7: the file is truncated"),
        (text(*VERSION_2, "[Network Data]", *rows()[:4]), "x.ts", "truncated: it states 6"),
        (text(*VERSION_2, "[Reference] 50"), "x.ts", "holds no data"),
        (text(OPTIONS, rows()[0], rows()[1][:-20], *rows()[2:]), "x.s2p", "line 3: a two-port needs"),
        (text(OPTIONS, *rows(), "2100" + " nan" * 8), "x.s2p", "line 8 holds NaN"),
        (text(OPTIONS, *rows(), "2100" + " 1.#INF" * 8), "x.s2p", "line 8: .* is not a number"),
        (text(OPTIONS, *rows(), *rows()), "x.s2p", "turns back"),
        (text("# MHz S XY R 50", *rows()), "x.s2p", 'line 1: cannot read "xy'),
        (text("# MHz S RI R -5", *rows()), "x.s2p", "reference impedance"),
        (text(OPTIONS, *rows("DB")), "x.s2p", "RI, MA or DB"),
        (text(PLAIN, "! Port Impedance 25 0 25"), "x.s2p", "line 9: `Port Impedance` needs 4 numbers"),
        (text(PLAIN, "! Port Impedance nan 0 25 0"), "x.s2p", "line 9 holds NaN"),
        (text(PLAIN, *["! Port Impedance 25 0 25 0"] * 5), "x.s2p", "6 frequencies, and `Port Imp.* for 5"),
    ],
)
def test_a_bad_file_names_its_fault(content, name, cause):
    with pytest.raises(SpecError, match=f"{name}: .*{cause}"):
        measurement_from_bytes(content.encode(), name)


def test_a_pickle_is_never_loaded(tmp_path):
    (path := tmp_path / "x.s2p").write_bytes(pickle.dumps(network(HZ, S)))
    with pytest.raises(SpecError, match="not a Touchstone file"):
        load_measurement(path)


def test_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(measurement, "MAX_TOUCHSTONE_BYTES", 100)
    (path := tmp_path / "x.s2p").write_text(PLAIN)
    with pytest.raises(SpecError, match="larger than the limit"):
        load_measurement(path)


def test_a_network_is_checked_too():
    for bad, cause in ((network(HZ, S).s11, "1-port"), (network(HZ, S * np.nan), "NaN"), (S, "must be a")):
        with pytest.raises(SpecError, match=cause):
            load_measurement(bad)
    with pytest.raises(SpecError, match="no data"):
        load_measurement(skrf.Network())
