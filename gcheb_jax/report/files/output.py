"""Write files whole or not at all."""

import os
import secrets
from collections.abc import Collection, Mapping
from pathlib import Path

from gcheb_jax.spec.errors import SpecError


def check_target(path: Path | None, flag: str, suffixes: Collection[str]) -> None:
    """Refuse an output path that cannot work, before any time is spent on its content."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise SpecError(f"{flag}: {path} must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise SpecError(f"{flag}: {path} is a folder")
    if not path.parent.is_dir():
        raise SpecError(f"{flag}: the folder {path.parent} does not exist")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its target, and move them into place only once all are whole."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()
            draft = target.with_name(f".gcheb-{secrets.token_hex(6)}.tmp")
            with draft.open("xb") as file:
                staged[target] = draft
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)
