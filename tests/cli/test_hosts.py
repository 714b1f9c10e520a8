import json
import os
import socket
import subprocess
import sys

import pytest
from support import CONFIGS, cases, gcheb


def on_two_hosts(folder, *commands, program=("-m", "gcheb_jax")):
    """Run each command as one host, in two processes on loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        flags = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--hosts", "2", "--host-index"]
    environment = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
    environment |= {"JAX_PLATFORMS": "cpu", "XLA_FLAGS": "--xla_backend_optimization_level=0"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    hosts = [
        subprocess.Popen(
            [sys.executable, *program, *command.split(), *flags, str(index)],
            cwd=folder,
            env=environment,
            **pipes,
        )
        for index, command in enumerate(commands)
    ]
    try:
        return [(*host.communicate(timeout=180), host.returncode) for host in hosts]
    finally:
        for host in hosts:
            host.kill()


def test_two_hosts_resume_a_batch_that_one_began(tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_NUM_CPU_DEVICES", "2")  # on each host
    known = [case for case in cases("masks") if case["order"] <= 10] * 2
    lines = [json.dumps(case["spec"]) + "\n" for case in known]
    (tmp_path / "specs.jsonl").write_text("not a spec\n")
    gcheb("batch", tmp_path / "specs.jsonl", "-o", tmp_path / "first.jsonl")
    (tmp_path / "specs.jsonl").write_text("".join(["not a spec\n", *lines]))
    runs = on_two_hosts(
        tmp_path, *(f"batch specs.jsonl --resume -o {name}.jsonl" for name in ("first", "second"))
    )
    for output, errors, status in runs:
        assert status == 2 and f"{len(known)} met, 0 not met, 1 bad" in errors and not output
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


@pytest.mark.parametrize("stopped", [0, 1])
def test_a_host_that_is_terminated_stops_the_other_and_the_output_resumes(tmp_path, stopped):
    specs, out, count = tmp_path / "specs.jsonl", tmp_path / "out.jsonl", 300
    specs.write_text("not a spec\n" * count)
    # One host is terminated at its third block of 64 lines.
    program = f"""
import os, signal
from gcheb_jax.cli import app, many
designed = many._designed
def until_stopped(block, method, hosts):
    if hosts.own == {stopped} and block[0][0]["line"] > 128:
        os.kill(os.getpid(), signal.SIGTERM)
    return designed(block, method, hosts)
many._designed, many._BLOCK = until_stopped, 32
app.main()
"""
    runs = on_two_hosts(tmp_path, *["batch specs.jsonl -o out.jsonl"] * 2, program=("-c", program))
    assert runs[stopped][2] not in (0, 1, 2)
    _, errors, status = runs[1 - stopped]
    assert status == 2 and errors.startswith("error: --hosts: another host has stopped")
    assert 128 <= len(out.read_text().splitlines()) < count
    gcheb("batch", specs, "-o", out, "--resume")
    assert [json.loads(line)["line"] for line in out.read_text().splitlines()] == list(range(1, count + 1))


def test_a_host_gives_up_on_one_that_never_comes(tmp_path):
    program = "from gcheb_jax.cli import app, hosts; hosts._JOIN_SECONDS = 2; app.main()"
    (tmp_path / "specs.jsonl").write_text("not a spec\n")
    ((_, errors, status),) = on_two_hosts(tmp_path, "batch specs.jsonl", program=("-c", program))
    assert status == 2 and "not every host came" in errors


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as other:
        flags = f"--coordinator 127.0.0.1:{other.getsockname()[1]} --hosts 2 --host-index 0"
        run = gcheb("batch", CONFIGS / "examples.jsonl", *flags.split())
    assert run.exit_code == 2 and "cannot listen" in run.stderr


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
