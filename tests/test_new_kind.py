"""A new kind of requirement is one file and one line. Here a copy of the package gains a least delay."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import DATA, ROOT

from gcheb_jax import load_spec
from references import inversion

KIND = """
from gcheb_jax.spec.kind import Kind, Quantity

KIND = Kind("least_delay_ns", "least delay", Quantity.DELAY, "least", help="Least group delay.")
"""
SCRIPT = """
import json, sys
from typer.testing import CliRunner
from gcheb_jax.cli.app import app
runs = [CliRunner().invoke(app, run, catch_exceptions=False) for run in json.load(sys.stdin)]
print(json.dumps([run.stdout for run in runs]))
"""
STORED = DATA / "format-1"


def test_it_has_its_flag_its_drawing_and_every_kind_of_check(tmp_path):
    package = shutil.copytree(ROOT / "gcheb_jax", tmp_path / "gcheb_jax")
    (package / "spec/kinds/least_delay.py").write_text(KIND)
    model, last = package / "spec/model.py", "    delay_variation_ns:"
    line = "    least_delay_ns: _Positive | None = None\n"
    model.write_text(model.read_text("utf-8").replace(last, line + last), "utf-8")

    spec = [str(STORED / "datasheet.toml"), "--least-delay=1010-1030:11 ns", "--json"]
    zeros = ["--order=3", "--zeros=1101", "--design-passband=998-1042", "--design-return-loss=24"]
    runs = [
        ["check", *spec, *zeros],
        ["check", *spec, f"--matrix={STORED / 'matrix.csv'}", zeros[2]],
        ["check", *spec, f"--measured={STORED / 'made.s2p'}"],
        ["yield", *spec, *zeros, "--no-maximize", "--frequency-sigma=10kHz", "--coupling-sigma=0"],
        ["check", "--passband=1000-1040MHz", "--return-loss=20", "--least-delay=5", *zeros, "--plot=x.svg"],
    ]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], input=json.dumps(runs), cwd=tmp_path, env=environment, text=True
    )
    *results, table = json.loads(printed)
    given, matrix, measured, built = map(json.loads, results)

    stored = load_spec(STORED / "datasheet.toml"), np.loadtxt(STORED / "matrix.csv", delimiter=",")
    least_ns = inversion.curves(*stored, (998, 1042), np.linspace(1009.5, 1030.5, 2001))[2].min()
    for result in (given, matrix):
        (limit,) = [each for each in result["limits"] if each["key"] == "least_delay_ns"]
        assert (result["meets_spec"], limit["slack"]) == (False, pytest.approx(least_ns - 11, abs=1e-5))
    assert {each["key"]: each["status"] for each in measured["requirements"]}["least_delay_ns"] == "not met"
    assert {each["key"]: each["fraction"] for each in built["yield"]["failures"]}["least_delay_ns"] == 1
    assert "Least delay" in table
    assert "Group delay (ns)" in (tmp_path / "x.svg").read_text("utf-8")
