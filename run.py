"""Run gcheb-jax from a clone, on a machine that has only Python.

    python3 run.py design configs/band1-receive.toml    any `gcheb` command
    python3 run.py test                                 the tests; further arguments go to pytest
    python3 run.py lint                                 ruff, mypy and import-linter

The first run installs what is needed into `.venv` beside this file. If another version of Python made
that folder, this one takes its own, such as `.venv-3.13`.
"""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def environment() -> Path:
    version, settings = "{}.{}".format(*sys.version_info), ROOT / ".venv" / "pyvenv.cfg"
    maker = settings.exists() and re.search(rb"^version\w* = (\d+\.\d+)", settings.read_bytes(), re.MULTILINE)
    return ROOT / (f".venv-{version}" if maker and maker[1].decode() != version else ".venv")


VENV = environment()
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / "python"


def install(extra: str) -> None:
    """Install the package with an extra, unless this `pyproject.toml` has been installed from here."""
    stamp = VENV / f"installed-{extra or 'base'}"
    digest = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing into {VENV}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    steps = [] if any(VENV.glob("installed-*")) else [[sys.executable, "-m", "venv", VENV]]
    steps.append([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else "."])
    for step in steps:
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; the cause is above.")
    stamp.write_text(digest)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("gcheb-jax needs Python 3.11 or later.")
    task = arguments[0] if arguments else ""
    install(task if task in ("test", "lint") else "")
    if task == "test":
        # A file's tests share compiled code, so they stay on one worker.
        workers = ["-n", "2", "--dist", "loadfile"]
        return subprocess.call([PYTHON, "-m", "pytest", "-q", *workers, *arguments[1:]], cwd=ROOT)
    if task == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
        return max(abs(subprocess.call([TOOLS / tool, *rest], cwd=ROOT)) for tool, *rest in checks)
    return subprocess.call([PYTHON, "-m", "gcheb_jax", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
