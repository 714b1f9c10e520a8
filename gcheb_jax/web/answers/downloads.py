"""The files that the page saves, and the command that makes the same ones."""

import re
import shlex
import subprocess
import sys
from typing import Any

from gcheb_jax.report.files.output import touchstone_suffix
from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.report.html.pages import render_multiplexer_report, render_report
from gcheb_jax.report.text.network import matrix_csv
from gcheb_jax.spec.writing import as_toml
from gcheb_jax.synthesis.layout import Choice
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_LONGEST_STEM = 60


def toml(question: Question, _: Job) -> dict[str, Any]:
    return named_file(question, ".toml", as_toml(question.any_spec).encode())


def csv(question: Question, _: Job) -> dict[str, Any]:
    return named_file(question, ".csv", matrix_csv(question.any_synthesis().matrix))


def touchstone(question: Question, _: Job) -> dict[str, Any]:
    suffix = touchstone_suffix(question.any_spec)
    return named_file(question, suffix, render_touchstone(question.any_synthesis()))


def report(question: Question, _: Job) -> dict[str, Any]:
    synthesis = question.any_synthesis()
    if isinstance(synthesis, MultiplexerSynthesis):
        return named_file(question, ".html", render_multiplexer_report(synthesis))
    return named_file(question, ".html", render_report(synthesis.design, synthesis))


def command(question: Question, _: Job) -> dict[str, Any]:
    return {"command": command_line(question, "synth")}


def command_line(question: Question, name: str, *flags: str) -> str:
    """A command that reads the TOML download, with the flags for the topology, quoted for this system."""
    words = ["gcheb", name, f"{_stem(question)}.toml"]
    if question.multiplexer:
        for channel, choice in question.topology.choices(question.multiplexer).items():
            words += _topology_flags(choice, f"{channel}=")
    else:
        words += _topology_flags(question.topology.choice())
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join([*words, *flags])


def _topology_flags(choice: Choice, prefix: str = "") -> list[str]:
    words = []
    if choice.cross_couplings:
        words += ["--cross-couplings", prefix + ",".join(choice.cross_couplings)]
    elif choice.topology != "folded":
        words += ["--topology", prefix + choice.topology]
    return words + ["--solution", f"{prefix}{choice.solution}"] * (choice.solution != 1)


def named_file(question: Question, ending: str, content: bytes) -> dict[str, Any]:
    return {"name": f"{_stem(question)}{ending}", "text": content.decode()}


def _stem(question: Question) -> str:
    """The letters and digits of the spec's name, which are safe in any shell and any file system."""
    words = re.findall(r"[^\W_]+", (question.any_spec.name or "").lower())
    unnamed = "multiplexer" if question.multiplexer else "filter"
    return "-".join(words)[:_LONGEST_STEM].rstrip("-") or unnamed
