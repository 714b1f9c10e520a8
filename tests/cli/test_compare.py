import json

import pytest
from support import CONFIGS, gcheb

from gcheb_jax import design, load_spec
from gcheb_jax.search.result import evaluations_of

BAND1 = CONFIGS / "band1-receive.toml"


def test_json_holds_each_methods_own_design():
    run = gcheb("compare", BAND1, "--fixed-step", "--json")
    entries = json.loads(run.stdout)["methods"]
    assert run.exit_code == 0
    assert [entry["method"] for entry in entries] == ["fixed-step", "goldstein", "gradient", "exchange"]
    for entry in entries:
        alone = design(load_spec(BAND1), entry["method"])
        assert entry.pop("warm_seconds") > 0 and entry.pop("evaluations") == evaluations_of(alone)
        assert entry == alone.to_dict()


def test_the_table_and_the_picture_keep_a_name_as_text(tmp_path):
    name = r"[bold]$\bad{$"
    run = gcheb("compare", BAND1, "--name", name, "--plot", tmp_path / "x.svg")
    rows = {words[0]: words[1:] for words in map(str.split, run.stdout.splitlines()) if words}
    assert name in rows and "fixed-step" not in rows
    assert rows["goldstein"][0] == "8" and rows["goldstein"][3:5] == ["not", "proven"]
    assert rows["gradient"][:4] == rows["exchange"][:4] == ["7", "4", "+0.29", "proven"]
    picture = (tmp_path / "x.svg").read_text(encoding="utf-8")
    assert name in picture and "gradient: order 7" in picture and "Evaluations" in picture


def test_an_unbounded_margin(tmp_path):
    run = gcheb("compare", "--return-loss", 20, "--stopband", "@2:60", "--plot", tmp_path / "x.svg")
    assert run.exit_code == 0 and run.stdout.count("unbounded") == 2
    assert "exchange: order 3, unbounded" in (tmp_path / "x.svg").read_text(encoding="utf-8")


def test_a_spec_that_no_method_meets_gives_status_1():
    run = gcheb("compare", CONFIGS / "paper-1.toml", "--order", 4)
    assert run.exit_code == 1 and run.stdout.count("NOT met") == 3


@pytest.mark.parametrize(
    ("config", "plot", "key"),
    [("band1-receive-lossy.toml", "x.png", "unloaded_q"), ("paper-1.toml", "x.txt", "--plot")],
)
def test_bad_input_gives_one_message_and_no_file(tmp_path, config, plot, key):
    run = gcheb("compare", CONFIGS / config, "--plot", tmp_path / plot)
    assert (run.exit_code, run.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert key in run.stderr and len(run.stderr.splitlines()) == 1
