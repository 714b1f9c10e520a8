"""The page's HTML, from templates that may use the report's own. Every value in them is escaped."""

import re
from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from gcheb_jax.report.html.pages import report_environment

# The page's label for each key of a spec that our own sentences name.
LABELS = {
    "unloaded_q": "Unloaded Q",
    "insertion_loss_db": "Most loss",
    "drift": "Drift",
    "power_w": "Power",
    "relative": "dBc",
    "max_zeros": "Most zeros",
    "min_infinite_zeros": "Least at infinity",
    "fixed_zeros": "Fixed zeros",
    "symmetric = true": "Symmetric",
}
# A key that is also a plain word counts only in backticks.
_KEYS = re.compile("|".join(f"`{key}`" if key.isalpha() else f"`?{key}`?" for key in LABELS))


def labelled(sentence: str) -> str:
    """One of our own sentences, in the page's words. A user's text must not come here."""
    return _KEYS.sub(lambda key: f"“{LABELS[key[0].strip('`')]}”", sentence)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    report = report_environment()
    assert report.loader is not None
    report.filters["labelled"] = labelled
    return report.overlay(loader=ChoiceLoader([PackageLoader("gcheb_jax.web"), report.loader]))
