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
# On every other page, at least one example must run.
WITHOUT_EXAMPLES = {"architecture.md", "methods.md", "page.md", "performance.md", "terms.md", "upgrading.md"}


# The only commands that a page may show and this test not run: they install, test or run a benchmark,
# or they wait for a browser or for another host.
NOT_RUN = re.compile(
    r"python3 run\.py (test|lint)\b|(python3? -m )?pip install |python3? -m venv |(\.|source) \S+/activate"
    r"|(\w+=\S+ )*(\S*/)?python3? experiments/\w+\.py|(gcheb|python3 run\.py) ui\b"
    r"|gcheb .* --coordinator |#|$"
)
LANGUAGES = ("python", "sh", "console", "toml", "csv", "text")


def blocks(text):
    """The language and the code of each fenced block. A fence that would go unseen is an error."""
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text)
    assert len(re.findall(r"(?m)^[ \t>]*(?:```|~~~)", text)) == 2 * len(found), (
        "a block is indented or not closed"
    )
    for language, code in found:
        assert language in LANGUAGES, f"a block in {language!r} would not be run"
        assert code.strip(), "a block is empty"
        hidden = language == "text" and re.search(r"(?m)^(\$ |>>> |gcheb |import )", code)
        assert not hidden, "a text block holds an example, which would not be run"
    return found


def run_command(line):
    """The output of a `gcheb` line. Its status must be 0, or the one in a comment `# exit N`."""
    line = re.sub(r"^(python3 run\.py|python3? -m gcheb_jax) ", "gcheb ", line)
    assert line.startswith("gcheb "), f"this would not be run: {line}"
    status = re.search(r"# exit (\d)$", line)
    run = gcheb(*shlex.split(line, comments=True)[1:])
    assert run.exit_code == (int(status[1]) if status else 0), f"{line}\n{run.output}"
    return run.stdout


def filters_in(path):
    spec = gcheb_jax.load_spec(path)
    return spec.channels if isinstance(spec, gcheb_jax.MultiplexerSpec) else [spec]


def run_examples(text, folder):
    """Run a page's examples in order, and count them."""
    names, count = {}, 0
    for language, code in blocks(text):
        code = code.replace("\\\n", "") if language in ("sh", "console") else code
        if language == "sh":
            count += len([run_command(line) for line in code.splitlines() if not NOT_RUN.match(line)])
            continue
        if language == "python":
            with jax.enable_x64(False):  # as in a new interpreter
                exec(code, names)
        elif language == "console":
            command, _, shown = code.partition("\n")
            printed = run_command(command.removeprefix("$ "))
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert doctest.OutputChecker().check_output(shown, printed, flags), printed
        elif language != "text":
            (path := folder / f"example.{language}").write_text(code, encoding="utf-8")
            assert all(each.stopbands or each.order for each in filters_in(path))
        count += language != "text"
    return count


@on_every_page
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    count = run_examples(page.read_text(encoding="utf-8"), tmp_path)
    assert (count == 0) == (page.name in WITHOUT_EXAMPLES), f"{count} examples ran; see WITHOUT_EXAMPLES"


@pytest.mark.parametrize(
    "text",
    [
        "- An item\n  ```sh\n  gcheb design\n  ```\n",
        "```sh\ngcheb design\n",
        "```bash\ngcheb design\n```\n",
        "```sh\n$ gcheb design\n```\n",
        "```sh\ncd configs && gcheb design\n```\n",
        "```text\ngcheb design\n```\n",
        "```sh\ngcheb design nowhere.toml\n```\n",
    ],
)
def test_an_example_that_is_passed_over_or_goes_wrong_fails_the_page(text, tmp_path):
    with pytest.raises(AssertionError):
        run_examples(text, tmp_path)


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
        assert path.suffix == ".jsonl" or all(each.stopbands for each in filters_in(path))


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in gcheb_jax.__all__ if f"`{name}" not in reference] == []
