"""The socket, which only this machine can reach."""

import os
import socket
from contextlib import suppress

from gcheb_jax.spec.errors import SpecError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8642


def listen(port: int | None) -> socket.socket:
    """Without a port: the default one, or any that is free if that is taken."""
    if port is None:
        with suppress(SpecError):
            return listen(DEFAULT_PORT)
        return listen(0)
    if not 0 <= port <= 65535:
        raise SpecError(f"--port: must be from 0 to 65535, not {port}")
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise SpecError(f"--port: cannot listen on {port}: {os.strerror(error.errno or 0)}") from None
    # Each connection inherits this. Without it, the end of an answer can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    return f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
