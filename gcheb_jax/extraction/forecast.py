"""What the corrections should bring, and what will still miss the spec after them, and why."""

from typing import Literal, NamedTuple

import numpy as np

from gcheb_jax.extraction.aim import MatchLimit
from gcheb_jax.extraction.model import Entry, Model, response
from gcheb_jax.extraction.window import AS_MATRIX, REACH, coordinates
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import decibels
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.kinds import RETURN_LOSS
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.verdict.judge import Finding, judge
from gcheb_jax.verdict.measured import JudgedMeasurement, judge_measurement

_POINTS, _MOST_READINGS = 301, 2001
# Of return loss, what may be given up by leaving out moves that are not sure; less while the spec is missed.
_SPARE_DB, _SPARE_WHILE_MISSED_DB = 0.5, 0.02
_CLEAR_DB = 0.1  # above the spec's limit, at which it no longer counts as missed

Hindrance = Literal["target", "loss", "flaws", "unknown"]


class Obstacle(NamedTuple):
    finding: Finding  # a requirement that will be missed, as it will stand after the corrections
    cause: Hindrance


def match_limit(judged: JudgedMeasurement, band: FrequencyMap) -> MatchLimit:
    """The spec's return loss, on the axis of the target's band."""
    stated = judged.verdict.of(RETURN_LOSS)[0].requirement
    low, high = coordinates(_hz_per_unit(judged) * np.array([stated.low, stated.high]), band)[0]
    return MatchLimit(low, high, stated.limit)


class Forecast(NamedTuple):
    """The filter as the analyser would show it after some of the moves."""

    hardware: Model
    aim: Matrix
    band: FrequencyMap  # in Hz
    limit: MatchLimit
    traces: int  # that the analyser measures

    def turns(self, moved: list[Entry]) -> Matrix:
        return (self.aim - self.hardware.matrix) * adjacency(len(self.aim) - 2, frozenset(moved))

    def return_loss_db(self, moved: list[Entry]) -> float:
        hz = np.linspace(self.band.frequency(self.limit.low), self.band.frequency(self.limit.high), _POINTS)
        return float(-decibels(self._traces(moved, hz)[:, : self.traces : 2]).max())

    def needed_guesses(self, sure: list[Entry], unsure: list[Entry]) -> list[Entry]:
        """The first of `unsure` that, with the sure moves, bring nearly the return loss that all would."""
        most, least = self.return_loss_db(sure + unsure), self.limit.return_loss_db
        enough = max(most - _SPARE_DB, min(least + _CLEAR_DB, most - _SPARE_WHILE_MISSED_DB))
        counts = range(len(unsure) + 1)
        return next(
            unsure[:count] for count in counts if self.return_loss_db(sure + unsure[:count]) >= enough
        )

    def misses(self, moved: list[Entry], judged: JudgedMeasurement) -> list[Finding]:
        """Far from the band the model is not trusted, unless the measurement misses there too."""
        data = judged.measurement
        kept = slice(None, None, len(data.hz) // _MOST_READINGS + 1)
        s = self._traces(moved, data.hz[kept])[:, AS_MATRIX] * [1, self.traces > 2]
        sweep = data._replace(hz=data.hz[kept], s=s, impedances=data.impedances[kept])
        after = judge_measurement(judged.spec, sweep).verdict.findings
        low, high = (self.band.frequency(side * REACH) / _hz_per_unit(judged) for side in (-1, 1))
        pairs = zip(after, judged.verdict.findings, strict=True)
        return [
            new for new, now in pairs if new.is_missed and (now.is_missed or low < new.worst_frequency < high)
        ]

    def _traces(self, moved: list[Entry], hz: np.ndarray) -> np.ndarray:
        model = self.hardware._replace(matrix=self.hardware.matrix + self.turns(moved))
        return response(np, model, *coordinates(hz, self.band))


def obstacles(
    missed: list[Finding], forecast: Forecast, target: Matrix, judged: JudgedMeasurement
) -> list[Obstacle]:
    """The target is at fault if it misses as it was designed, and the loss if it does with the filter's Q."""
    if not missed:
        return []
    hardware, band, unit = forecast.hardware, forecast.band, judged.spec.unit
    mapping = FrequencyMap(band.low / _hz_per_unit(judged), band.high / _hz_per_unit(judged), unit)
    own_q = 1 / band.fractional_width / np.exp(np.median(hardware.log_dissipation))
    has_strays = np.triu(hardware.matrix * (target == 0), 1).any()
    has_flaws = has_strays or hardware.slopes.any() or hardware.connectors.any()
    causes: list[Hindrance] = ["flaws" if has_flaws else "unknown"] * len(missed)
    qs: dict[Hindrance, float | None] = {"loss": float(own_q), "target": judged.spec.unloaded_q}
    for cause, q in qs.items():
        targets = MatrixResponse(CouplingNetwork(target, mapping, q))
        for k, each in enumerate(missed):
            # A target that only just misses is not what makes a large miss.
            if min(found.margin for found in judge([each.requirement], targets).findings) < each.margin / 2:
                causes[k] = cause
    return [Obstacle(*pair) for pair in zip(missed, causes, strict=True)]


def _hz_per_unit(judged: JudgedMeasurement) -> float:
    return HZ_PER_UNIT[judged.spec.unit or "Hz"]
