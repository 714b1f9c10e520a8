"""Read specs one a line from JSON Lines, with bounded memory."""

import io
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from gcheb_jax.reading.decoding import marked_encoding
from gcheb_jax.reading.draft import Draft
from gcheb_jax.reading.files import parse_json
from gcheb_jax.reading.overrides import overridden
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.limits import MAX_FILE_BYTES
from gcheb_jax.spec.model import Spec


class Line(NamedTuple):
    number: int
    text: str  # cut just past the limit, if it is longer

    def checksum(self, settings: str) -> str:
        """Ties a result to its input and to the settings, so that a resumed run cannot mix two jobs."""
        return f"crc{zlib.crc32((settings + self.text).encode(errors='surrogatepass')):08x}"

    def spec(self, overrides: Mapping[str, Any]) -> Spec:
        if len(self.text) > MAX_FILE_BYTES:
            raise SpecError(f"the line is longer than the limit of {MAX_FILE_BYTES / 1e6:g} MB")
        if "\ufffd" in self.text:
            raise SpecError("the line is not valid Unicode text; save the file as UTF-8")
        keys = parse_json(self.text)
        if "channels" in keys:
            raise refusal("channels", "a batch takes single filters; give a multiplexer to `gcheb design`")
        if not overrides:
            return Spec.from_dict(keys)
        return overridden(Draft.of_keys(keys), overrides, None).validated(Spec)


def read_lines(stream: Any) -> Iterator[Line]:
    """The lines of a binary stream that are not blank, in UTF-8, UTF-16 or UTF-32, with any line ends."""
    buffered = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    encoding = marked_encoding(buffered.peek(64)[:64]) or "utf-8"
    text, number = io.TextIOWrapper(buffered, encoding, errors="replace"), 0
    while line := text.readline(MAX_FILE_BYTES + 2):
        number, rest = number + 1, line
        while rest and not rest.endswith("\n"):
            rest = text.readline(MAX_FILE_BYTES)
        if len(line) > MAX_FILE_BYTES + 1 or (line := line.strip().strip("\ufeff\x1a\0")):
            yield Line(number, line)
