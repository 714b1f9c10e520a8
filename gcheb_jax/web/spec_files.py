"""The spec files that the page starts with: the examples, and the one that the command was given."""

import base64
from pathlib import Path
from typing import TypedDict

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.text import printable

_EXAMPLES = {
    "Band 1 receive": "band1-receive.toml",
    "Band 1 receive, with a finite Q": "band1-receive-lossy.toml",
    "Band 3 transmit, with drift": "band3-transmit.toml",
    "Ku-band channel, symmetric": "ku-channel.toml",
    "Ku-band channel, self-equalised": "ku-channel-equalised.toml",
    "X-band dual-band": "dual-band.toml",
    "GPS notch, with a finite Q": "gps-notch.toml",
    "Band 28 duplexer, with a finite Q": "band28-duplexer.toml",
    "Band 1, as a table": "band1-datasheet.csv",
    "GPS SAW datasheet": "gps-saw-datasheet.csv",
    "Prototype from Bai Bing's paper": "paper-3.toml",
}


class SpecFile(TypedDict):
    name: str
    content: str  # in base64


def spec_file(name: str, content: bytes) -> SpecFile:
    if len(content) > MAX_FILE_BYTES:
        raise SpecError(f"the file is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
    return {"name": printable(name), "content": base64.b64encode(content).decode()}


def examples() -> dict[str, SpecFile]:
    """By title. The wheel holds a copy of configs/, and a clone has the folder itself."""
    here = Path(__file__).parent
    folder = here / "examples" if (here / "examples").is_dir() else here.parents[1] / "configs"
    return {title: spec_file(name, (folder / name).read_bytes()) for title, name in _EXAMPLES.items()}
