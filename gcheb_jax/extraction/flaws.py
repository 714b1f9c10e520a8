"""Find the flaws of the hardware that explain a fit's misfit: slopes, connectors and stray couplings.

This is stepwise regression. Flaws are added, the slopes first, for as long as one explains a fair share of
the misfit. Then each is taken out again and others are tried in its place, since different flaws can have the
same effect. In an inline filter, every coupling that bypasses one resonator makes one zero, and slopes make
much the same. Every fit on the way is kept, so that the rivals of the best are known.
"""

from itertools import combinations

import numpy as np

from gcheb_jax.extraction.confidence import error_scale, neglected_curvature, noise_and_misfit
from gcheb_jax.extraction.first_order import FirstOrder
from gcheb_jax.extraction.fitting import annealed
from gcheb_jax.extraction.plausibility import Expectation, Flaw, flaws_of, penalty, prior_cost, ranked
from gcheb_jax.extraction.polish import ModelFit, errors_of

_MIN_SHARE = 0.2  # of the misfit's square, that a flaw must explain
_RIVAL_SHARE = 0.8  # of what the best flaw explains
_MAX_REPLACEMENTS = 8  # of one flaw
_MAX_ROUNDS = 3  # of replacing
_FAR_WORSE = 30  # times the best fit's `error_scale`


class FlawSearch:
    """The fits with various flaws, from one solution of a topology."""

    def __init__(self, start: ModelFit, expected: Expectation) -> None:
        self.expected = expected
        self.fits = {self._flaws(start): start}

    def forward(self) -> ModelFit:
        """The best fit that adding flaws gives."""
        self._add_flaws(self._with_slopes(self._best()))
        return self._best()

    def run(self) -> list[ModelFit]:
        self.forward()
        reviewed = None
        for _ in range(_MAX_ROUNDS):
            if (best := self._pruned(self._best())) is reviewed:
                break
            for flaw in sorted(self._flaws(best), key=str):
                self._replace(best, flaw)
            self._add_flaws(self._best())
            reviewed = best
        return self._lean_fits()

    def _best(self) -> ModelFit:
        return ranked(self._lean_fits(), self.expected)[0].fit

    def _lean_fits(self) -> list[ModelFit]:
        return [fit for fit in self.fits.values() if not self._has_idle_flaw(fit)]

    def _flaws(self, fit: ModelFit) -> frozenset[Flaw]:
        return flaws_of(fit, self.expected.topology)

    def _has_idle_flaw(self, fit: ModelFit) -> bool:
        """Such a fit is no rival: it is another fit, with one more unknown that explains nothing."""
        simpler = (self.fits.get(self._flaws(fit) - {flaw}) for flaw in self._flaws(fit))
        return any(other is not None and not self._explains_enough(other, fit) for other in simpler)

    def _polished(self, start: ModelFit) -> ModelFit:
        """The best fit with these flaws. It is made again only from a start that is better already."""
        known = self.fits.get(flaws := self._flaws(start))
        if known is None or error_scale(start.errors) < error_scale(known.errors) / 2:
            fit = annealed(start.window, start.model, start.entries, error_scale(start.errors))
            if known is None or fit.rms < known.rms:
                self.fits[flaws] = fit
        return self.fits[flaws]

    def _with_slopes(self, fit: ModelFit) -> ModelFit:
        if fit.model.slopes.any() or not noise_and_misfit(fit.errors)[1]:
            return fit
        return self._polished(fit._replace(model=fit.model._replace(slopes=np.full(2, 1e-6))))

    def _add_flaws(self, fit: ModelFit) -> None:
        while trials := self._likely_additions(fit):
            before, fit = fit, self._polished(trials[0])
            if not self._explains_enough(before, fit):
                break

    def _pruned(self, fit: ModelFit) -> ModelFit:
        """Without the flaws that later ones have made idle."""
        for flaw in sorted(self._flaws(fit), key=str):
            if not self._explains_enough(without := self._polished(self._without(fit, flaw)), fit):
                return self._pruned(without)
        return fit

    def _replace(self, best: ModelFit, flaw: Flaw) -> None:
        """Flaws with one effect come in families, so the search goes on while most of those tried do fit."""
        without, balance = self.fits[self._flaws(best) - {flaw}], 0
        trials = [
            each for each in self._likely_additions(without, flaw) if self._flaws(each) not in self.fits
        ]
        for trial in trials[:_MAX_REPLACEMENTS]:
            fits_too = error_scale(self._polished(trial).errors) < _FAR_WORSE * error_scale(best.errors)
            if (balance := balance + (1 if fits_too else -1)) < 0:
                break

    def _without(self, fit: ModelFit, flaw: Flaw) -> ModelFit:
        matrix, slopes, connectors = (
            fit.model.matrix.copy(),
            fit.model.slopes.copy(),
            fit.model.connectors.copy(),
        )
        if isinstance(flaw, tuple):
            matrix[flaw] = matrix[flaw[::-1]] = 0
        elif isinstance(flaw, int):
            connectors[flaw] = 0
        else:
            slopes[:] = 0
        model = fit.model._replace(matrix=matrix, slopes=slopes, connectors=connectors)
        errors = errors_of(fit.window, model)
        return fit._replace(
            model=model, entries=[each for each in fit.entries if each != flaw], errors=errors
        )

    def _likely_additions(self, fit: ModelFit, barred: Flaw | None = None) -> list[ModelFit]:
        """To first order, the fit with each of the flaws that would explain most; the most likely first."""
        absent = [each for each in combinations(range(len(fit.model.matrix)), 2) if each not in fit.entries]
        has_room = len(fit.entries) < len(self.expected.topology) + self.expected.max_strays
        trials = [
            trial
            for trial in FirstOrder(fit, absent if has_room else []).additions()
            if barred not in self._flaws(trial) and self._explains_enough(fit, trial)
        ]
        gains = [fit.rms**2 - trial.rms**2 for trial in trials]
        near = [trial for trial, gain in zip(trials, gains, strict=True) if gain >= _RIVAL_SHARE * max(gains)]
        return sorted(near, key=lambda trial: prior_cost(trial, self.expected))

    def _explains_enough(self, before: ModelFit, after: ModelFit) -> bool:
        noise, misfit = noise_and_misfit(before.errors)
        gain = before.errors.size * (before.rms**2 - after.rms**2)
        added = self._flaws(after) - self._flaws(before)
        # A false connector moves the matrix far, so it must explain more than any curvature could.
        least, most = neglected_curvature(before)
        curvature = most if any(isinstance(flaw, int) for flaw in added) else least
        by_chance = 2 * sum(map(penalty, added)) * noise**2
        return gain > max(by_chance + curvature**2, _MIN_SHARE * misfit**2, 1e-16)
