"""`gcheb refine`."""

from dataclasses import replace
from typing import Annotated

import typer

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.choices import require_mask, require_one_passband
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.model import Spec


@takes_spec
def refine(
    spec: Spec,
    zeros: given.Zeros = None,
    prototype: given.Prototype = False,
    history: Annotated[bool, typer.Option("--history", help="Give the margin step by step.")] = False,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Improve an existing design, given by --order and --zeros, by a local search for more margin."""
    require_mask(spec)
    require_one_passband(spec, "refine")
    theirs = given.read_chebyshev(spec, given.Flags(zeros, prototype))
    if zeros is None:
        raise refusal("--zeros", "missing; give the zeros to start from")
    start_jax(device)
    from gcheb_jax.search import methods

    result = methods.refine(spec, theirs.zeros, theirs.order, history=True)
    steps = result.history or ()
    write_files(shared.plot_file(plot, result))
    extra = {"start_margin_db": jsonable(steps[0])}
    shared.show(result if history else replace(result, history=None), as_json, extra)
    if not as_json:
        from gcheb_jax.report.text.comparison import print_history, refinement_line
        from gcheb_jax.report.text.terminal import console

        console().print(refinement_line(result))
        if history:
            print_history(console(), steps)
    shared.finish(result.meets_spec)
