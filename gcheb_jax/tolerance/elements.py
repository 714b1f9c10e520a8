"""Which resonators and couplings decide whether a built filter passes."""

import numpy as np

from gcheb_jax.tolerance.inspection import Inspection, spread_of
from gcheb_jax.tolerance.nominal import AnySynthesis, element_name
from gcheb_jax.tolerance.result import ElementShare

_BORDERLINE = 64  # samples from which the elements are ranked
_NUDGE = 0.05  # of an element's sigma


def ranked_elements(
    synthesis: AnySynthesis,
    inspection: Inspection,
    sigmas: np.ndarray,
    filters: np.ndarray,
    slack: np.ndarray,
) -> tuple[ElementShare, ...]:
    """Each element's share of the variance of the tightest slack, in the filters nearest to the limits.

    Those are the filters whose verdict a smaller error would change first. Each element of each is nudged
    in turn, and the squares of the changes are the shares.
    """
    standardised = slack / spread_of(slack)
    nearest = np.argsort(np.abs(standardised.min(axis=1)))[:_BORDERLINE]
    tightest = standardised[nearest].argmin(axis=1)
    (varying,) = np.nonzero(sigmas)
    nudges = np.pad(_NUDGE * np.diag(sigmas)[varying], ((1, 0), (0, 0)))  # the first is none
    nudged = (filters[nearest, None] + nudges).reshape(-1, sigmas.size)
    found = inspection.slack_of(inspection.located(nudged).values).reshape(nearest.size, len(nudges), -1)
    own = found[np.arange(nearest.size), :, tightest]
    squares = (own[:, 1:] - own[:, :1]) ** 2 + np.finfo(float).tiny
    shares = (squares / squares.sum(axis=1, keepdims=True)).mean(axis=0)
    elements = [
        _element(synthesis, inspection.entries[index], share)
        for index, share in zip(varying.tolist(), shares.tolist(), strict=True)
    ]
    return tuple(sorted(elements, key=lambda element: -element.share))


def _element(synthesis: AnySynthesis, entry: tuple[int, int], share: float) -> ElementShare:
    return ElementShare(
        element_name(synthesis, entry), "resonator" if entry[0] == entry[1] else "coupling", share
    )
