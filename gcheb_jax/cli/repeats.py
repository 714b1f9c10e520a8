"""Refuse an option that takes one value and is given twice. Left alone, the last would win in silence."""

import sys
from collections import Counter
from typing import Any

import typer
from typer.core import TyperCommand, TyperOption


class OnceOnlyCommand(TyperCommand):
    """A command whose options may be repeated only where they collect a list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            _, _, given = self.make_parser(ctx).parse_args(args=list(args))
            for option, count in Counter(given).items():
                if count > 1 and isinstance(option, TyperOption) and (cause := _conflict(option, args)):
                    print(f"error: {cause}", file=sys.stderr)
                    raise typer.Exit(2)
        return super().parse_args(ctx, args)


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
