"""The examples in the README and the docs run, and print what the pages say."""

import doctest
import re
import shlex
import shutil

import jax
import pytest
from support import CONFIGS, ROOT, gcheb

import gcheb_jax

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
on_every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_command(line):
    """The output of a `gcheb` line; None for one that installs, tests or runs an experiment."""
    line = re.sub(r"^python3 run\.py (?!test|lint)", "gcheb ", line)
    if not line.startswith("gcheb "):
        return None
    run = gcheb(*shlex.split(line, comments=True)[1:])
    assert run.exit_code == 0, f"{line}\n{run.output}"
    return run.stdout


@on_every_page
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8")):
        assert language in ("python", "sh", "console", "toml", "csv", "text")
        if language == "python":
            with jax.enable_x64(False):  # as in a new interpreter
                exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                run_command(line)
        elif language == "console":
            command, _, shown = code.partition("\n")
            printed = run_command(command.removeprefix("$ "))
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, printed, flags), printed
        elif language != "text":
            (path := tmp_path / f"example.{language}").write_text(code, encoding="utf-8")
            assert gcheb_jax.load_spec(path).stopbands


@on_every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


def test_every_config_is_a_spec():
    for path in CONFIGS.iterdir():
        assert path.suffix == ".jsonl" or gcheb_jax.load_spec(path).stopbands


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in gcheb_jax.__all__ if f"`{name}" not in reference] == []
