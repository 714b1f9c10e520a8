"""Run the page on uvicorn."""

import signal
import socket
import sys
import threading
import webbrowser

import uvicorn

from gcheb_jax.web.app import make_app
from gcheb_jax.web.jobs import Workers
from gcheb_jax.web.listening import address_of
from gcheb_jax.web.spec_files import SpecFile

# A quick answer gives up the interpreter's lock at each call into NumPy or JAX. Beside a thread that is
# tracing, it would wait Python's default of 5 ms every time to get it back.
_SWITCH_SECONDS = 2e-4


def make_server(first: SpecFile | None) -> uvicorn.Server:
    workers = Workers(is_stopping=lambda: server.should_exit)
    config = uvicorn.Config(
        make_app(workers, first), log_level="warning", lifespan="off", ws="none", proxy_headers=False
    )
    server: uvicorn.Server = uvicorn.Server(config)
    return server


def serve(listener: socket.socket, first: SpecFile | None, open_browser: bool) -> None:
    """Until Ctrl-C."""
    server, address = make_server(first), address_of(listener)
    sys.setswitchinterval(_SWITCH_SECONDS)
    print(f"The page is at {address} (Ctrl-C stops it)", flush=True)
    if open_browser:  # in a thread, since a text browser returns only when it is closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    try:
        server.run([listener])
    except KeyboardInterrupt:
        # Python waits for a thread that is compiling. A second Ctrl-C need not.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
