"""How widely the curves of built filters spread, for plots."""

import jax
import numpy as np

from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import TWO_PORT, Ports
from gcheb_jax.tolerance.errors import Tolerances, normal_batches
from gcheb_jax.tolerance.inspection import inspection_of
from gcheb_jax.tolerance.nominal import AnySynthesis
from gcheb_jax.tolerance.peaks import Pieces, place_of
from gcheb_jax.tolerance.result import YieldEstimate

SHARES = 0.99, 0.8  # of the built filters, that each band holds at each frequency
_SAMPLES = 1024


def spread_bands(
    synthesis: AnySynthesis,
    estimate: YieldEstimate,
    quantity: Quantity,
    frequency: np.ndarray,
    path: Ports = TWO_PORT,
) -> np.ndarray:
    """For each of `SHARES`, the curve's lower and upper quantiles at these frequencies in the spec's unit."""
    with jax.enable_x64(True):
        inspection = inspection_of(synthesis)
        sigmas = inspection.sigmas(Tolerances(estimate.frequency_sigma_hz, estimate.coupling_sigma))
        filters = inspection.nominal + sigmas * next(normal_batches(estimate.seed, _SAMPLES, sigmas.size))
        # A piece of no length is a point, and needs no compilation of its own.
        places = place_of(inspection.mapping.omegas(frequency))
        points = Pieces(places, places, np.ones(places.size))
        values, _ = inspection.peaks(quantity, filters, points, inspection.side(path, one_port=True))
    return np.quantile(values, (1 + np.outer(SHARES, [-1, 1])) / 2, axis=0)
