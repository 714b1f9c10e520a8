"""The files that the page saves, and the command that makes the same ones."""

import re
import shlex
import subprocess
import sys
from typing import Any

from gcheb_jax.report.files.touchstone import render_touchstone
from gcheb_jax.report.html.pages import render_report
from gcheb_jax.report.text.network import matrix_csv
from gcheb_jax.spec.writing import as_toml
from gcheb_jax.web.jobs import Job
from gcheb_jax.web.question import Question

_LONGEST_STEM = 60


def toml(question: Question, _: Job) -> dict[str, Any]:
    return named_file(question, ".toml", as_toml(question.spec).encode())


def csv(question: Question, _: Job) -> dict[str, Any]:
    return named_file(question, ".csv", matrix_csv(question.synthesis().matrix))


def touchstone(question: Question, _: Job) -> dict[str, Any]:
    return named_file(question, ".s2p", render_touchstone(question.synthesis()))


def report(question: Question, _: Job) -> dict[str, Any]:
    synthesis = question.synthesis()
    return named_file(question, ".html", render_report(synthesis.design, synthesis))


def command(question: Question, _: Job) -> dict[str, Any]:
    return {"command": command_line(question, "synth")}


def command_line(question: Question, name: str, *flags: str) -> str:
    """A command that reads the TOML download, with the flags for the topology, quoted for this system."""
    choice, words = question.topology.choice(), ["gcheb", name, f"{_stem(question)}.toml"]
    if choice.cross_couplings:
        words += ["--cross-couplings", *choice.cross_couplings]
    elif choice.topology != "folded":
        words += ["--topology", choice.topology]
    if choice.solution != 1:
        words += ["--solution", str(choice.solution)]
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join([*words, *flags])


def named_file(question: Question, ending: str, content: bytes) -> dict[str, Any]:
    return {"name": f"{_stem(question)}{ending}", "text": content.decode()}


def _stem(question: Question) -> str:
    """The letters and digits of the spec's name, which are safe in any shell and any file system."""
    words = re.findall(r"[^\W_]+", (question.spec.name or "").lower())
    return "-".join(words)[:_LONGEST_STEM].rstrip("-") or "filter"
