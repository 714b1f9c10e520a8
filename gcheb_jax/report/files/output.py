"""Write files whole or not at all."""

import os
import secrets
import stat
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec, port_count


def check_target(path: Path | None, flag: str, suffixes: Collection[str]) -> Path | None:
    """Refuse an output path that cannot work, before any time is spent on its content."""
    if path and path.suffix.lower() not in suffixes:
        raise refusal(flag, f"{path} must end in {' or '.join(suffixes)}")
    if path and path.is_dir():
        raise refusal(flag, f"{path} is a folder")
    if path and not path.parent.is_dir():
        raise refusal(flag, f"the folder {path.parent} does not exist")
    return path


def touchstone_suffix(spec: Spec | MultiplexerSpec) -> str:
    return f".s{port_count(spec)}p"


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its target, and move them into place only once all are whole.

    A file that is replaced keeps its mode, and its owner and group where the user may set them.
    """
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = path.resolve()
            draft = target.with_name(f".gcheb-{secrets.token_hex(6)}.tmp")
            old = target.stat() if target.exists() else None
            # The draft of a private file is never open to others, not even while it is empty.
            opener = partial(os.open, mode=0o666 if old is None else 0o600)
            with open(draft, "xb", opener=opener) as file:
                staged[target] = draft
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if old is not None:
                _keep_permissions(draft, old)
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in staged.values():
            draft.unlink(missing_ok=True)


def _keep_permissions(draft: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):  # not on Windows
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    # A file system without modes refuses to set one, and has none to lose.
    with suppress(PermissionError):
        draft.chmod(stat.S_IMODE(old.st_mode))
