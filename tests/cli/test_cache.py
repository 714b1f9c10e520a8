import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from gcheb_jax.cli import cache

COMPILE = (
    "from gcheb_jax.cli.runtime import start_jax; start_jax(); import jax, numpy;"
    "print(jax.jit(lambda x: 2 * x)(numpy.float32(21)))"
)
KERNEL = """
import collections
Found = collections.namedtuple("Found", "margin_db")
def kernel(x) -> Found:
    print("traced", end=" ")
    return Found(x + {})
"""
SOLVE = """
import gcheb_jax.cli.app, pathlib
from gcheb_jax.cli import runtime
runtime.keep_traced_programs(), runtime.start_jax()
from gcheb_jax.numerics import example, sharding
{}
print(sharding.run_one(example.kernel, (), 1).margin_db)
"""


def python(program, folder=None, **variables):
    """What a new process prints, with no cache or home folder but those given."""
    unset = ("HOME", "XDG_CACHE_HOME", "GCHEB_CACHE_DIR", "JAX_COMPILATION_CACHE_DIR")
    environment = {key: value for key, value in os.environ.items() if key not in unset} | variables
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment, cwd=folder
    )
    return done.stdout, done.stderr


def test_code_that_changes_under_a_running_command_leaves_no_program(tmp_path):
    def run(meanwhile=""):
        return python(SOLVE.format(meanwhile), tmp_path, GCHEB_CACHE_DIR=str(tmp_path / "cache"))

    shutil.copytree(ROOT / "gcheb_jax", tmp_path / "gcheb_jax")
    (tmp_path / "gcheb_jax" / "numerics" / "example.py").write_text(KERNEL.format(500))
    assert run(f"pathlib.Path(example.__file__).write_text({KERNEL.format(0)!r})") == ("traced 501\n", "")
    assert [run(), run()] == [("traced 1\n", ""), ("1\n", "")]


def test_another_optax_or_setting_of_jax_is_other_code(tmp_path, monkeypatch):
    first = cache._installed_code()
    monkeypatch.setenv("JAX_DEFAULT_MATMUL_PRECISION", "bfloat16")
    second = cache._installed_code()
    (tmp_path / "optax-9.dist-info").mkdir()
    (tmp_path / "optax-9.dist-info" / "METADATA").write_text("Name: optax\nVersion: 9\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert len({first, second, cache._installed_code()}) == 3


@pytest.mark.skipif(os.name == "nt", reason="Windows has no password database")
def test_a_user_with_no_home_folder_goes_without_a_cache(tmp_path):
    unknown_user = "import pwd; pwd.getpwuid = {}.__getitem__;"
    assert python(unknown_user + COMPILE, tmp_path) == ("42.0\n", "")
    assert not any(tmp_path.iterdir())


def test_a_truncated_entry_is_written_anew(tmp_path):
    def run():
        return python(COMPILE, GCHEB_CACHE_DIR=str(tmp_path))

    assert run() == ("42.0\n", "")
    (entry,) = tmp_path.iterdir()
    size = entry.stat().st_size
    os.truncate(entry, size // 2)
    # An old entry that takes the folder past its limit. It is sparse, and so takes no room.
    (old := tmp_path / f"jit_old-{'0' * 64}-cache").touch()
    os.truncate(old, cache.MOST_BYTES)
    os.utime(old, (1, 1))
    assert run() == ("42.0\n", "")
    assert entry.stat().st_size > 0.9 * size and not old.exists()


def test_trimming_keeps_the_latest_used_and_touches_nothing_but_entries(tmp_path):
    names = ["notes-cache", *(f"jit_f-{digit * 64}-cache" for digit in "123")]
    for name, times in zip(names, [(1, 1), (9, 2), (3, 3), (4, 4)], strict=True):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, times)
    cache.trim(tmp_path, 250)
    assert {path.name for path in tmp_path.iterdir()} == set(names) - {names[2]}
