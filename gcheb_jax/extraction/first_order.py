"""How a fit would change with one more flaw, to first order. This screens many flaws for the cost of one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gcheb_jax.extraction.confidence import (
    COVERAGE_FACTOR,
    error_scale,
    neglected_curvature,
    noise_and_misfit,
)
from gcheb_jax.extraction.model import CONNECTORS, SLOPES, Entry, model_of, unknowns_of
from gcheb_jax.extraction.polish import ModelFit, free_unknowns, linearised

_MAX_FLAW = 0.25  # a stray or a reflection that is larger than this is no small flaw
_DELAY_STEP, _MAX_DELAYS = 0.1, 40  # of the places that are tried for a connector


class _Projected(NamedTuple):
    """New columns of the Jacobian, with the existing ones projected out."""

    rest: np.ndarray
    changes: np.ndarray  # of the unknowns, for a unit of each new one, when the others follow it


class FirstOrder:
    """A fit, linearised in its own unknowns and in those of the flaws that it lacks."""

    def __init__(self, fit: ModelFit, strays: list[Entry]) -> None:
        self.window, self.fit, self.strays = fit.window, fit, strays
        self.entries = np.array(fit.entries + strays)
        self.unknowns, self.free = (
            unknowns_of(fit.model, self.entries),
            free_unknowns(fit.model, self.entries),
        )
        self.index = np.arange(len(self.unknowns))
        self.stray_index = self.index[len(fit.entries) : len(self.entries)]
        self.free[self.stray_index] = False
        scale = error_scale(fit.errors)
        self.residuals, self.jacobian = linearised(np, self.unknowns, self.entries, fit.window, scale)
        self.span, triangle = np.linalg.qr(self.jacobian[:, self.free])
        self.inverse = np.linalg.pinv(triangle)

    def additions(self) -> Iterator[ModelFit]:
        """The fit with each further flaw, after one Gauss-Newton step."""
        for stray, at in zip(self.strays, self.stray_index, strict=True):
            trial = self._stepped(self._projected([at], self.jacobian[:, [at]]), [stray])
            if abs(trial.model.matrix[stray]) < _MAX_FLAW:
                yield trial
        if not self.fit.model.slopes.any():
            yield self._stepped(self._projected(self.index[SLOPES], self.jacobian[:, SLOPES]), [])
        for port in np.flatnonzero(~self.fit.model.connectors.any(axis=1)).tolist():
            trial = self._with_connector(port)
            if np.abs(trial.model.connectors[:, :2]).max() < _MAX_FLAW:
                yield trial

    def hidden_strays(self) -> tuple[np.ndarray, np.ndarray]:
        """For each stray, how large the noise lets it be, and a column of how the unknowns change with it."""
        rest, changes = self._projected(self.stray_index, self.jacobian[:, self.stray_index])
        unseen = COVERAGE_FACTOR * noise_and_misfit(self.fit.errors)[0] + neglected_curvature(self.fit)[0]
        return unseen / (np.linalg.norm(rest, axis=0) + 1e-300), changes

    def _projected(self, index: np.ndarray | list[int], columns: np.ndarray) -> _Projected:
        shares, changes = self.span.T @ columns, np.eye(len(self.unknowns))[:, index]
        changes[self.free] = -self.inverse @ shares
        return _Projected(columns - self.span @ shares, changes)

    def _stepped(self, new: _Projected, strays: list[Entry]) -> ModelFit:
        curvature, shape = new.rest.T @ new.rest, self.fit.errors.shape
        sizes = np.linalg.solve(curvature + 1e-30 * np.eye(len(curvature)), -self.residuals @ new.rest)
        real, imaginary = (self.residuals + new.rest @ sizes)[: 2 * self.fit.errors.size].reshape(2, *shape)
        model = model_of(np, self.unknowns + new.changes @ sizes, self.entries)
        return self.fit._replace(model=model, entries=self.fit.entries + strays, errors=real + 1j * imaginary)

    def _with_connector(self, port: int) -> ModelFit:
        """It is tried along the line and somewhat beyond, since a port extension hides part of the line."""
        reach = max(self.fit.model.lines[1, port], 0) + 10 * _DELAY_STEP
        gamma = self.index[CONNECTORS].reshape(2, 3)[port, :2]
        trials = []
        for delay in np.linspace(0, reach, min(round(reach / _DELAY_STEP), _MAX_DELAYS) + 1)[1:]:
            trials.append(self._stepped(self._projected(gamma, self._delayed(gamma, delay)), []))
            trials[-1].model.connectors[port, 2] = delay
        return min(trials, key=lambda trial: trial.rms)

    def _delayed(self, gamma: np.ndarray, delay: float) -> np.ndarray:
        """The Jacobian by Re Γ and Im Γ at this delay from the filter, from that at no delay."""
        at_readings = np.exp(-2j * delay * self.window.offset).repeat(self.window.s.shape[1])
        phases = np.concatenate(
            [at_readings, at_readings, np.ones(len(self.jacobian) - 2 * len(at_readings))]
        )
        turned = (self.jacobian[:, gamma] @ [1, 1j]) * phases
        return np.stack([turned.real, turned.imag], axis=1)
