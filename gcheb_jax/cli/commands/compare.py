"""`gcheb compare`."""

from typing import Annotated

import typer

from gcheb_jax.cli import shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.choices import require_lossless, require_mask
from gcheb_jax.spec.json_format import FORMAT_VERSION
from gcheb_jax.spec.model import Spec


@takes_spec
def compare(
    spec: Spec,
    fixed_step: Annotated[
        bool, typer.Option("--fixed-step", help="Add the fixed-step scan, which is slow at high orders.")
    ] = False,
    as_json: shared.Json = False,
    plot: shared.Plot = None,
    device: shared.Device = None,
) -> None:
    """Set the Goldstein, gradient and exchange methods side by side on one mask."""
    require_mask(spec)
    require_lossless(spec, "compare")
    start_jax(device)
    from gcheb_jax.report.text import comparison
    from gcheb_jax.report.text.terminal import console
    from gcheb_jax.search.comparison import compare_methods

    entries = compare_methods(spec, ["fixed-step"] * fixed_step + ["goldstein", "gradient", "exchange"])
    if plot is not None:
        from gcheb_jax.report.plots.comparison import comparison_figure

        write_files(shared.picture_file(plot, comparison_figure(entries)))
    if as_json:
        shared.print_json({"format_version": FORMAT_VERSION, "methods": [e.to_dict() for e in entries]})
    else:
        comparison.print_comparison(console(), entries)
    shared.finish(any(entry.design.meets_spec for entry in entries))
