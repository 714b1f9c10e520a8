"""Find stray couplings, outside a filter's topology, that would explain its misfit, by forward selection.

Strays in different places can have the same effect: in an inline filter, every coupling that bypasses one
resonator makes one zero. The data cannot choose among those. The one that leaves the matrix nearest the
target is taken. Its rivals are kept, since the other entries are uncertain by as much as they differ.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import RIVAL_DISTANCE, noise_and_misfit
from gcheb_jax.extraction.model import Entry, model_of, unknowns_of
from gcheb_jax.extraction.polish import ModelFit, linearised, polish
from gcheb_jax.extraction.window import Window

_MAX_STRAYS = 3
_MIN_SHARE = 0.35  # of the squared error, that a stray must explain
_RIVAL_SHARE = 0.9  # of the best stray's share
_MAX_STRAY = 0.25


class Stray(NamedTuple):
    entry: Entry
    rivals: dict[Entry, np.ndarray]  # how the matrix would differ with each of these in its place


def with_strays(window: Window, fit: ModelFit, target: np.ndarray) -> tuple[ModelFit, list[Stray]]:
    strays: list[Stray] = []
    while len(strays) < _MAX_STRAYS and noise_and_misfit(fit.errors)[1]:
        matrices = _candidate_strays(window, fit)
        if not matrices:
            break
        distances = {entry: np.linalg.norm(matrix - target) for entry, matrix in matrices.items()}
        best, *others = sorted(distances, key=distances.__getitem__)
        trial = polish(window, fit.model, [*fit.entries, best], fit.weights)
        if not trial.converged or trial.rms**2 > (1 - _MIN_SHARE) * fit.rms**2:
            break
        near = [entry for entry in others if distances[entry] < RIVAL_DISTANCE * distances[best]]
        strays.append(Stray(best, {entry: matrices[entry] - matrices[best] for entry in near}))
        fit = trial
    return fit, strays


def _candidate_strays(window: Window, fit: ModelFit) -> dict[Entry, np.ndarray]:
    """To first order, the matrix with each of the strays that would lower the error most."""
    order = len(fit.model.log_dissipation)
    absent = [entry for entry in combinations(range(order + 2), 2) if entry not in fit.entries]
    entries = np.array(absent + fit.entries)
    unknowns = unknowns_of(fit.model, entries)
    errors, jacobian = linearised(np, unknowns, entries, window, fit.weights)
    new, old = np.hsplit(jacobian, [len(absent)])
    # Project out the existing columns of the Jacobian.
    projections = np.linalg.lstsq(old, new)[0]
    orthogonal = new - old @ projections
    sizes = -(errors @ orthogonal) / np.maximum((orthogonal**2).sum(axis=0), 1e-300)
    shares = np.where(np.abs(sizes) < _MAX_STRAY, -sizes * (errors @ orthogonal) / (errors @ errors), 0)
    steps = np.vstack([np.eye(len(absent)), -projections]) * sizes
    chosen = np.flatnonzero(shares >= max(_MIN_SHARE, _RIVAL_SHARE * shares.max(initial=0)))
    return {absent[k]: model_of(np, unknowns + steps[:, k], entries, order).matrix for k in chosen}
