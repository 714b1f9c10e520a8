"""Share a batch or a sweep between several hosts, through `jax.distributed`.

Every host runs the same command on the same input. Each solves its share and gets all the results, and
only the first writes them.
"""

import functools
import os
import re
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.shared import Device
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.text import quoted

_JOIN_SECONDS = 300
_option = functools.partial(typer.Option, rich_help_panel="Several hosts (run the same command on each)")


class Hosts(NamedTuple):
    """This process among those that share the work, and the kind of device that it uses."""

    device: str | None
    coordinator: str | None = None
    total: int = 1
    own: int = 0

    @property
    def writes(self) -> bool:
        return self.own == 0

    def devices(self) -> list[Any] | None:
        """Start JAX, and give the devices of all hosts; None where there is only this one."""
        if self.coordinator is None:
            start_jax(self.device)
            return None
        return _join(self, self.coordinator)

    def gathered(self, *numbers: int) -> list[list[int]]:
        """Each device's host's numbers, below 2³², with host 0's first. All hosts must call it together."""
        if (devices := self.devices()) is None:
            return [list(numbers)]
        from gcheb_jax.numerics.sharding import gathered

        with reporting_lost_hosts():
            return gathered(numbers, devices)


@contextmanager
def reporting_lost_hosts() -> Iterator[None]:
    try:
        yield
    except (ValueError, RuntimeError) as error:
        if "Gloo" not in str(error):  # which carries the data between CPUs
            raise
        raise refusal(
            "--hosts",
            "another host has stopped, or cannot be reached. Start them all again; "
            "`batch --resume` continues its --output",
        ) from None


@functools.cache  # once a process
def _join(hosts: Hosts, address: str) -> list[Any]:
    """Connect to the other hosts, and give the devices of all."""
    if hosts.own == 0:
        _check_can_listen(address)
    import jax

    jax.config.update("jax_enable_preemption_service", False)  # it swallows SIGTERM
    # Only host 0 stores its programs, and on JAX 0.12 a stored one and a fresh one deadlock.
    jax.config.update("jax_enable_compilation_cache", False)
    with _join_deadline(address):
        jax.distributed.initialize(
            address,
            hosts.total,
            hosts.own,
            coordinator_bind_address=address,
            initialization_timeout=2 * _JOIN_SECONDS,
        )
    start_jax(hosts.device)
    from gcheb_jax.numerics.sharding import gathered

    devices = sorted(jax.devices(hosts.device), key=lambda device: device.process_index)
    with _discarding_stdout(), reporting_lost_hosts():  # Gloo prints there as it connects
        gathered([0], devices)
    # CPUs now talk directly. The coordinator would only abort this process when another stops.
    if devices[0].platform == "cpu":
        jax.distributed.shutdown()
    return devices


def _check_can_listen(address: str) -> None:
    """JAX may crash on a port that is in use, or share it with another run."""
    host, _, port = address.rpartition(":")
    try:
        family, *_, place = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)[0]
        socket.create_server(place, family=family).close()
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise refusal("--coordinator", f"host 0 cannot listen at {quoted(address)}: {cause}") from None


@contextmanager
def _join_deadline(address: str) -> Iterator[None]:
    """JAX's wait cannot be interrupted, and its own deadline aborts."""

    def give_up() -> None:
        cause = f"not every host came to {quoted(address)} within {_JOIN_SECONDS} s"
        print(f"error: --coordinator: {cause}", file=sys.stderr, flush=True)
        os._exit(2)

    (timer := threading.Timer(_JOIN_SECONDS, give_up)).start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def _discarding_stdout() -> Iterator[None]:
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def read_hosts(
    device: Device = None,
    coordinator: Annotated[str | None, _option(metavar="HOST:PORT", help="Where host 0 listens.")] = None,
    total: Annotated[int | None, _option("--hosts", metavar="N", help="How many take part.")] = None,
    own: Annotated[
        int | None, _option("--host-index", metavar="I", help="This one, from 0. Host 0 writes.")
    ] = None,
) -> Hosts:
    if coordinator is None and total is None and own is None:
        return Hosts(device)
    if coordinator is None or total is None or own is None:
        raise refusal("--coordinator, --hosts and --host-index", "give all three, or none")
    port = re.fullmatch(r"\S+:([0-9]{1,5})", coordinator)
    if not port or not 0 < int(port[1]) < 2**16:
        raise refusal("--coordinator", f"{quoted(coordinator)} is not HOST:PORT")
    if not 0 <= own < total:
        raise refusal("--host-index", f"must be from 0 to one less than --hosts ({total}), not {own}")
    return Hosts(device, coordinator, total, own)
