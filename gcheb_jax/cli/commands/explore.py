"""`gcheb explore`."""

from gcheb_jax.cli import shared
from gcheb_jax.cli.runtime import start_jax
from gcheb_jax.cli.spec_options import takes_spec
from gcheb_jax.report.files.output import write_files
from gcheb_jax.spec.choices import require_mask
from gcheb_jax.spec.model import Spec


@takes_spec
def explore(
    spec: Spec, as_json: shared.Json = False, plot: shared.Plot = None, device: shared.Device = None
) -> None:
    """Tabulate the best margin for each order and count of zeros."""
    require_mask(spec)
    start_jax(device)
    from gcheb_jax.search import explore as search

    table = search.explore(spec)
    if plot is not None:
        from gcheb_jax.report.plots.maps import exploration_figure

        write_files(shared.picture_file(plot, exploration_figure(table)))
    if as_json:
        shared.print_json(table.to_dict())
    else:
        from gcheb_jax.report.text.exploration import print_exploration

        print_exploration(table)
    shared.finish(any(table.least_order.values()))
