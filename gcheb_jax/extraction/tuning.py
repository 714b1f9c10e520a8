"""Compare a measured filter with its target, and say what to correct."""

from typing import Any, Literal, NamedTuple

import numpy as np

from gcheb_jax.extraction.corrections import MIN_MOVE, Forecast, Moves, effects, moves_of
from gcheb_jax.extraction.deviation import Deviation, error_hz, in_hz, kind_of
from gcheb_jax.extraction.extract import Extraction, band_of, entry_name, extraction_of
from gcheb_jax.extraction.model import Entry, Model, response
from gcheb_jax.extraction.plausibility import Expectation, LastSweep
from gcheb_jax.extraction.polish import ModelFit
from gcheb_jax.extraction.request import checked_request, entries_in
from gcheb_jax.extraction.rivals import Rival, rivals_of
from gcheb_jax.extraction.topology_fit import TopologyFit, fit_in_topology
from gcheb_jax.extraction.window import coordinates
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT, FrequencyMap
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.spec.kinds import RETURN_LOSS
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.verdict.judge import judge
from gcheb_jax.verdict.measured import JudgedMeasurement

Obstacle = Literal["target", "loss", "flaws", "unknown"]

_MAX_STRAYS = 3
_FORECAST_POINTS = 301


class Tuning(NamedTuple):
    """A poor fit has only its extraction and the target."""

    extraction: Extraction
    target: Matrix
    deviations: tuple[Deviation, ...] = ()  # resonators, the main line, and the rest
    aim: Matrix | None = None  # the matrix that gives the target's response, with the filter's flaws
    expected_return_loss_db: float | None = None  # over the passband, after the corrections
    rivals: tuple[Rival, ...] = ()
    obstacle: Obstacle | None = None  # why tuning will not make a failing filter meet its spec
    last_sweep: LastSweep | None = None  # for the next sweep of this filter

    @property
    def corrections(self) -> list[Deviation]:
        """The largest effect first. Strays have no screw, and are left out."""
        found = [
            each for each in self.deviations if each.guess or (each.significant and each.kind != "stray")
        ]
        return sorted(found, key=lambda each: -each.effect)

    @property
    def strays(self) -> list[Deviation]:
        return [each for each in self.deviations if each.significant and each.kind == "stray"]

    def to_dict(self) -> dict[str, Any]:
        """The keys of `Extraction.to_dict`, and these."""
        lists: dict[str, Any] = {"corrections": self.corrections, "strays": self.strays}
        lists |= {"elements": self.deviations, "rivals": self.rivals}
        data: dict[str, Any] = {key: [each._asdict() for each in found] for key, found in lists.items()}
        data |= {"target": self.target.tolist(), "aim": None if self.aim is None else self.aim.tolist()}
        data |= {"expected_return_loss_db": self.expected_return_loss_db, "obstacle": self.obstacle}
        return self.extraction.to_dict() | jsonable(data)


def compare(
    measurement: Measurement,
    passband_hz: tuple[float, float],
    target: Matrix,
    zero_count: int | None = None,
    *,
    judged: JudgedMeasurement | None = None,
    strays: bool = True,
    last: LastSweep | None = None,
) -> Tuning:
    """Fit the filter in the target's topology, and find the moves that give it the target's response.

    Args:
        measurement: The sweep.
        passband_hz: The band to which `target` is normalised.
        target: Its couplings are the filter's topology.
        zero_count: Of the target; by default, as many as its couplings allow.
        judged: The sweep against its spec. A filter that fails gets a correction, or the reason for none.
        strays: Whether the filter may have couplings that the target lacks.
        last: The `last_sweep` of this filter's previous tuning, which keeps the fit to one solution.
    """
    request = checked_request(measurement, passband_hz, None, zero_count, None, target)
    assert request.target is not None
    target, band = request.target, request.band
    found = fit_in_topology(request, Expectation(entries_in(target), target, _MAX_STRAYS * strays, last))
    extraction = extraction_of(request, found, may_guess=True)
    if extraction.faults:
        return Tuning(extraction, target, last_sweep=last)

    moves = moves_of(found, target, strays)
    deviations = _deviations(extraction, found, moves, target)
    forecast = _forecast(found.fit, moves.aim, band, judged)
    fails = judged is not None and judged.verdict.status == "not met"
    sure, unsure = _sure_and_unsure(deviations, moves.aim - found.fit.model.matrix)
    guesses = forecast.needed_guesses(sure, unsure, at_least=int(fails and not sure))
    rivals = rivals_of(found, target, band)
    turns = [forecast.turns(sure + guesses), *(turn for _, turn in rivals)]
    return Tuning(
        extraction=extraction,
        target=target,
        deviations=tuple(each._replace(guess=entry in guesses) for entry, each in deviations.items()),
        aim=moves.aim,
        expected_return_loss_db=forecast.return_loss_db(sure + guesses),
        rivals=tuple(rival for rival, _ in rivals),
        obstacle=_obstacle(extraction, target, judged, bool(sure + guesses)) if judged and fails else None,
        last_sweep=LastSweep(found.candidates, found.own.matrix, turns),
    )


def target_traces(tuning: Tuning, hz: np.ndarray) -> np.ndarray:
    """The target's S11, S21 and S22, with the Q that the filter has, if that is known."""
    model = _target_model(tuning.extraction, tuning.target)
    return response(np, model, *coordinates(hz, band_of(tuning.extraction)))


def _target_model(extraction: Extraction, target: Matrix) -> Model:
    q = 1e9 if extraction.faults else np.median(extraction.unloaded_q)
    return Model(target, np.full(extraction.order, -np.log(q * band_of(extraction).fractional_width)))


def _deviations(
    extraction: Extraction, found: TopologyFit, moves: Moves, target: Matrix
) -> dict[Entry, Deviation]:
    band, order, values = band_of(extraction), extraction.order, extraction.matrix
    entries = sorted(found.fit.entries, key=lambda entry: (min(entry[1] - entry[0], 2), entry))
    effect = effects(
        _target_model(extraction, target),
        entries,
        np.where(adjacency(order, entries_in(target)), moves.aim, 0) - values,
    )
    deviations = {}
    for entry in entries:
        name, kind, value = entry_name(order, *entry), kind_of(target, entry), values[entry]
        wanted, uncertainty = 0.0 if kind == "stray" else moves.aim[entry], moves.confidence.matrix[entry]
        determined = name not in extraction.undetermined
        deviations[entry] = Deviation(
            name=name,
            kind=kind,
            measured_hz=in_hz(band, kind, value),
            target_hz=in_hz(band, kind, wanted),
            error_hz=error_hz(band, kind, value, wanted),
            uncertainty_hz=abs(error_hz(band, kind, value + uncertainty, value - uncertainty)) / 2,
            effect=effect[entry],
            determined=determined,
            significant=bool(determined and abs(value - wanted) > max(uncertainty, MIN_MOVE)),
            rivals=tuple(entry_name(order, *each) for each in _strays_in_place_of(entry, found)),
            doubt=moves.confidence.main_cause(entry),
        )
    return deviations


def _strays_in_place_of(entry: Entry, found: TopologyFit) -> list[Entry]:
    lacking = [each.fit.entries for each in found.candidates if entry not in each.fit.entries]
    return list(
        dict.fromkeys(each for entries in lacking for each in entries if each not in found.fit.entries)
    )


def _sure_and_unsure(deviations: dict[Entry, Deviation], moves: Matrix) -> tuple[list[Entry], list[Entry]]:
    """The moves that a screw can make, the largest effect first."""
    screws = [entry for entry in deviations if abs(moves[entry]) > MIN_MOVE]
    screws.sort(key=lambda entry: -deviations[entry].effect)
    sure = [entry for entry in screws if deviations[entry].significant]
    return sure, [entry for entry in screws if entry not in sure]


def _forecast(fit: ModelFit, aim: Matrix, band: FrequencyMap, judged: JudgedMeasurement | None) -> Forecast:
    """Over the range of the spec's return loss, or without a spec over the target's band."""
    edges, limit_db = np.array([band.low, band.high]), 0.0
    if judged is not None:
        stated = judged.verdict.of(RETURN_LOSS)[0].requirement
        edges, limit_db = (
            HZ_PER_UNIT[judged.spec.unit or "Hz"] * np.array([stated.low, stated.high]),
            stated.limit,
        )
    passband = coordinates(np.linspace(edges[0], edges[1], _FORECAST_POINTS), band)
    return Forecast(fit.model, aim, passband, fit.window.s.shape[1], limit_db)


def _obstacle(
    extraction: Extraction, target: Matrix, judged: JudgedMeasurement, has_corrections: bool
) -> Obstacle | None:
    """Whether the target itself fails where the measurement does: without loss, or with the filter's Q."""
    unit = judged.spec.unit or "Hz"
    low, high = (edge / HZ_PER_UNIT[unit] for edge in extraction.passband_hz)
    missed = [each.requirement for each in judged.verdict.findings if each.is_missed]
    causes: dict[Obstacle, float | None] = {"target": None, "loss": float(np.median(extraction.unloaded_q))}
    for cause, q in causes.items():
        if (
            judge(missed, MatrixResponse(CouplingNetwork(target, FrequencyMap(low, high, unit), q))).status
            == "not met"
        ):
            return cause
    if has_corrections:
        return None
    has_strays = extraction.matrix[(target == 0) & ~np.eye(len(target), dtype=bool)].any()
    has_flaws = has_strays or any(extraction.coupling_slopes + extraction.connector_reflection)
    return "flaws" if has_flaws else "unknown"
