"""Another way to the folded fit, for a sweep in which connectors ripple as much as a faint resonance shows.

The usual start may then spend that resonator on the ripple, and no polish brings it back.
"""

import numpy as np

from gcheb_jax.extraction.confidence import error_scale
from gcheb_jax.extraction.fitting import RATIONAL_POINTS, annealed, folded_fit
from gcheb_jax.extraction.flaws import FlawSearch
from gcheb_jax.extraction.model import folded_entries
from gcheb_jax.extraction.plausibility import Expectation
from gcheb_jax.extraction.polish import ModelFit, errors_of, polish
from gcheb_jax.extraction.rational import rational_fit_beside_ripple, rms, with_zero_count
from gcheb_jax.extraction.starts import passive_start
from gcheb_jax.extraction.window import Window


def folded_fit_behind_connectors(window: Window, order: int, zero_count: int) -> ModelFit:
    """A rough fit finds the connectors. With their effect taken off the data, the usual start serves."""
    few, entries = window.thinned(RATIONAL_POINTS), folded_entries(order, zero_count)
    start = passive_start(with_zero_count(few, rational_fit_beside_ripple(few, order), zero_count))
    rough = polish(few, start, entries, rms(errors_of(few, start)))
    rough = FlawSearch(rough, Expectation(frozenset(entries))).forward()
    if not rough.model.connectors.any():
        return rough
    ripple = rough.errors - errors_of(few, rough.model._replace(connectors=np.zeros((2, 3))))
    clean = folded_fit(few._replace(s=few.s - ripple), order, zero_count)
    again = annealed(
        few, clean.model._replace(connectors=rough.model.connectors), entries, error_scale(clean.errors)
    )
    return min(rough, again, key=lambda fit: fit.rms)
