import json
import os
import socket
import subprocess
import sys

import pytest
from support import CONFIGS, cases, gcheb


def on_two_hosts(folder, *commands):
    """Run each command as one host, in two processes on loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        flags = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--hosts", "2", "--host-index"]
    environment = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
    environment |= {"JAX_PLATFORMS": "cpu", "XLA_FLAGS": "--xla_backend_optimization_level=0"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    hosts = [
        subprocess.Popen(
            [sys.executable, "-m", "gcheb_jax", *command.split(), *flags, str(index)],
            cwd=folder,
            env=environment,
            **pipes,
        )
        for index, command in enumerate(commands)
    ]
    try:
        return [(*host.communicate(timeout=600), host.returncode) for host in hosts]
    finally:
        for host in hosts:
            host.kill()


def test_two_hosts_resume_a_batch_that_one_began(tmp_path):
    known = [case for case in cases("masks") if case["order"] <= 10] * 2
    lines = [json.dumps(case["spec"]) + "\n" for case in known]
    (tmp_path / "specs.jsonl").write_text("not a spec\n")
    gcheb("batch", tmp_path / "specs.jsonl", "-o", tmp_path / "first.jsonl")
    (tmp_path / "specs.jsonl").write_text("".join(["not a spec\n", *lines]))
    runs = on_two_hosts(
        tmp_path, *(f"batch specs.jsonl --resume -o {name}.jsonl" for name in ("first", "second"))
    )
    for _, errors, status in runs:
        assert status == 2 and f"{len(known)} met, 0 not met, 1 bad" in errors
    assert not (tmp_path / "second.jsonl").exists()
    found = list(map(json.loads, (tmp_path / "first.jsonl").read_text().splitlines()))[1:]
    assert [row["order"] for row in found] == [case["order"] for case in known]
    assert [row["margin_db"] for row in found] == pytest.approx(
        [case["margin_db"] for case in known], abs=1e-6
    )


def test_hosts_with_different_input_stop_before_they_write(tmp_path):
    sweep = "sweep --return-loss 20 --stopband >1.3:40 -o out.csv --vary return_loss_db=15:{}:3"
    for _, errors, status in on_two_hosts(tmp_path, sweep.format(25), sweep.format(24)):
        assert status == 2 and "different specs" in errors
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--hosts 2", "all three"),
        ("--coordinator 127.0.0.1 --hosts 2 --host-index 0", "not HOST:PORT"),
        ("--coordinator 127.0.0.1:7300 --hosts 2 --host-index 2", "--host-index"),
    ],
)
def test_bad_flags_are_refused(flags, cause):
    run = gcheb("batch", CONFIGS / "examples.jsonl", *flags.split())
    assert run.exit_code == 2 and cause in run.stderr
