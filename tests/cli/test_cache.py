import os
import subprocess
import sys

from gcheb_jax.cli import cache

COMPILE = (
    "from gcheb_jax.cli.runtime import start_jax; start_jax(); import jax, numpy;"
    "print(jax.jit(lambda x: 2 * x)(numpy.float32(21)))"
)


def test_a_truncated_entry_is_written_anew(tmp_path):
    environment = os.environ | {"GCHEB_CACHE_DIR": str(tmp_path)}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)

    def run():
        done = subprocess.run(
            [sys.executable, "-c", COMPILE], capture_output=True, text=True, env=environment
        )
        return done.stdout, done.stderr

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
