"""What every command does with bad input: one message, and an exit status."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption

from gcheb_jax.spec.errors import SpecError


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except (SpecError, ArithmeticError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(2 if isinstance(error, SpecError) else 1) from None


class Command(TyperCommand):
    @reporting_errors()
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """An option may be repeated only if it collects a list. Left alone, the last would win in silence."""
        if not ctx.resilient_parsing:
            _, _, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, count in Counter(given).items():
                if count > 1 and isinstance(option, TyperOption) and (cause := _conflict(option, args)):
                    raise SpecError(cause)
        return super().parse_args(ctx, args)

    @reporting_errors()
    def invoke(self, ctx: Any) -> Any:
        return super().invoke(ctx)


def _conflict(option: TyperOption, args: list[str]) -> str | None:
    """What is wrong with giving this option more than once, if anything."""
    name = max(option.opts, key=len)
    if option.multiple or option.count:
        return None
    if option.is_flag:
        opposite = next((word for word in option.secondary_opts if word in args), None)
        return f"{name} and {opposite}: give only one" if opposite and name in args else None
    if name == "--passband":
        return f"{name}: given twice; a spec has one passband, so it cannot state a band-stop filter"
    return f"{name}: given twice; it takes one value"
