import threading

import pytest
from support import CONFIGS

from gcheb_jax.web.listening import address_of, listen
from gcheb_jax.web.server import make_server
from gcheb_jax.web.spec_files import spec_file


@pytest.fixture(scope="module")
def address():
    """A server in this process, so that it shares compiled code with the other tests."""
    server = make_server(spec_file("band1.toml", (CONFIGS / "band1-receive.toml").read_bytes()))
    with listen(0) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield address_of(listener)
        server.should_exit = True
        thread.join()
