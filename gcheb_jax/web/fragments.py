"""The page's HTML, from templates that may use the report's own. Every value in them is escaped."""

from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from gcheb_jax.report.text import network, wording


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    loader = ChoiceLoader([PackageLoader("gcheb_jax.web"), PackageLoader("gcheb_jax.report.page")])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.globals |= {"wording": wording, "tables": network}
    return environment
