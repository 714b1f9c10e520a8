"""Share a batch or a sweep between several hosts, through `jax.distributed`.

Every host runs the same command on the same input. Each solves its share and gets all the results, and
only the first writes them.
"""

import re
from typing import Annotated, Any, NamedTuple

import typer

from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.text import quoted

_PANEL = "Several hosts (run the same command on each)"
Coordinator = Annotated[
    str | None,
    typer.Option("--coordinator", metavar="HOST:PORT", help="Where host 0 listens.", rich_help_panel=_PANEL),
]
HostCount = Annotated[
    int | None, typer.Option("--hosts", metavar="N", help="How many take part.", rich_help_panel=_PANEL)
]
HostIndex = Annotated[
    int | None,
    typer.Option(
        "--host-index", metavar="I", help="This one, from 0. Host 0 writes.", rich_help_panel=_PANEL
    ),
]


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
        import jax

        if not jax.distributed.is_initialized():
            address = self.coordinator
            jax.distributed.initialize(address, self.total, self.own, coordinator_bind_address=address)
        start_jax(self.device)
        return jax.devices(self.device)

    def gathered(self, *numbers: int) -> list[list[int]]:
        """Every host's numbers, which are below 2³², with host 0's first. All hosts must call it together."""
        if self.devices() is None:
            return [list(numbers)]
        import numpy as np
        from jax.experimental.multihost_utils import process_allgather

        return process_allgather(np.array(numbers, np.uint32)).tolist()


def read_hosts(device: str | None, coordinator: str | None, total: int | None, own: int | None) -> Hosts:
    if coordinator is None and total is None and own is None:
        return Hosts(device)
    if coordinator is None or total is None or own is None:
        raise SpecError("--coordinator, --hosts and --host-index: give all three, or none")
    port = re.fullmatch(r"\S+:([0-9]{1,5})", coordinator)
    if not port or not 0 < int(port[1]) < 2**16:
        raise SpecError(f"--coordinator: {quoted(coordinator)} is not HOST:PORT")
    if not 0 <= own < total:
        raise SpecError(f"--host-index: must be from 0 to one less than --hosts ({total}), not {own}")
    return Hosts(device, coordinator, total, own)
