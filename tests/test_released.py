"""What 0.2 promised: its names, arguments, attributes, flags and JSON. More may be added, and none may go."""

import dataclasses
import inspect
import json

import pytest
import typer.main
from support import DATA, gcheb

import gcheb_jax
from gcheb_jax.cli.app import app

STORED = DATA / "format-1"
RELEASED = json.loads((STORED / "released.json").read_text(encoding="utf-8"))


def parameters(function):
    return [
        str(each.replace(annotation=each.empty)) for each in inspect.signature(function).parameters.values()
    ]


def fields(cls):
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    return list(getattr(cls, "model_fields", getattr(cls, "_fields", ())))


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_a_function_takes_its_arguments(name, released):
    assert parameters(getattr(gcheb_jax, name))[: len(released)] == released


@pytest.mark.parametrize(("name", "released"), RELEASED["classes"].items())
def test_a_class_has_its_attributes(name, released):
    cls = getattr(gcheb_jax, name)
    assert set(released["fields"]) <= set(fields(cls))
    if not (dataclasses.is_dataclass(cls) and all(field.kw_only for field in dataclasses.fields(cls))):
        assert fields(cls)[: len(released["fields"])] == released["fields"]
    assert set(released["members"]) <= set(dir(cls))


@pytest.mark.parametrize(("name", "released"), RELEASED["flags"].items())
def test_a_command_has_its_flags(name, released):
    options = typer.main.get_command(app).commands[name].params
    assert set(released) <= {flag for option in options for flag in option.opts + option.secondary_opts}


def assert_holds(now, then, same_numbers, path=""):
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{path}.{key}"
            assert_holds(now[key], value, same_numbers, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, same_numbers, f"{path}[{index}]")
    elif isinstance(then, float):
        assert isinstance(now, float), path
        assert not same_numbers or now == pytest.approx(then, rel=1e-4, abs=2e-3), path
    else:
        assert (type(now), now) == (type(then), then), path


def corrected(printed):
    """0.2 failed made.s2p at the ends of three ranges, which lie between readings. That is "not shown"."""
    if "requirements" not in printed:
        return printed
    findings = [
        {key: value for key, value in each.items() if key != "reason"} | {"status": "not shown"}
        if each["status"] == "not met"
        else each
        for each in printed["requirements"]
    ]
    return printed | {"status": "not shown", "requirements": findings}


@pytest.mark.parametrize("run", RELEASED["runs"], ids=lambda run: run["command"][:60])
def test_a_command_prints_its_json(run, monkeypatch):
    monkeypatch.chdir(STORED)
    result = gcheb(*run["command"].split(), "--json")
    assert result.exit_code == run["exit_code"]
    assert_holds(json.loads(result.stdout), corrected(run["json"]), run["same_numbers"])
