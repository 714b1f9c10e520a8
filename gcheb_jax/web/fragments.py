"""The page's HTML, from templates that may use the report's own. Every value in them is escaped."""

from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader

from gcheb_jax.report.html.pages import report_environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    report = report_environment()
    assert report.loader is not None
    return report.overlay(loader=ChoiceLoader([PackageLoader("gcheb_jax.web"), report.loader]))
