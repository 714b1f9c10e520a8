"""`gcheb design`."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from gcheb_jax.cli import shared
from gcheb_jax.cli.multiplexer import multiplexer_plot, multiplexer_report, show_multiplexer
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.choices import check_method, require_one_filter
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.multiplexer import MultiplexerSpec


@takes_spec
def design(
    spec: Spec | MultiplexerSpec,
    method: shared.Method = "exchange",
    explain: Annotated[
        bool, typer.Option("--explain", help="Say which requirements bind, and what relaxing each buys.")
    ] = False,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    report: shared.Report = None,
    device: shared.Device = None,
) -> None:
    """Find the least order and the best zeros for a mask."""
    check_method(spec, method)
    if explain:
        require_one_filter(spec, "--explain")
    start_jax(device)
    if isinstance(spec, MultiplexerSpec):
        _design_multiplexer(spec, as_json, plot, report)
    from gcheb_jax.search import methods

    if spec.unloaded_q is not None and not spec.passbands:
        from gcheb_jax.search.constrained.compiling import compile_ahead

        compile_ahead(spec)
    result = methods.design(spec, method)
    files = shared.plot_file(plot, result)
    if report is not None:
        from gcheb_jax.report.html.pages import render_report
        from gcheb_jax.synthesis.synthesize import synthesize

        files[report] = render_report(result, synthesize(result))
    explanation = methods.explain(result) if explain else None
    write_files(files)
    shared.show(result, as_json, {"explain": explanation.to_dict()} if explanation else None)
    if explanation and not as_json:
        from gcheb_jax.report.text.explanation import print_explanation

        print_explanation(explanation)
    shared.finish(result.meets_spec)


def _design_multiplexer(
    spec: MultiplexerSpec, as_json: bool, plot: Path | None, report: Path | None
) -> NoReturn:
    from gcheb_jax.search import methods
    from gcheb_jax.synthesis.synthesize import synthesize

    result = methods.design(spec)
    files = multiplexer_plot(plot, result)
    if report is not None:
        files |= multiplexer_report(report, synthesize(result))
    write_files(files)
    show_multiplexer(result, as_json)
    shared.finish(result.meets_spec)
