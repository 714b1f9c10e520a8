"""Compare a measured filter with its target, and say what to correct."""

from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.extraction.aim import MatchLimit
from gcheb_jax.extraction.corrections import MIN_MOVE, Moves, effects, moves_of
from gcheb_jax.extraction.deviation import Deviation, error_hz, in_hz, kind_of
from gcheb_jax.extraction.extract import Extraction, band_of, entry_name, extraction_of
from gcheb_jax.extraction.forecast import Forecast, Obstacle, match_limit, obstacles
from gcheb_jax.extraction.model import LOSSLESS_Q, Entry, Model, response
from gcheb_jax.extraction.plausibility import Expectation, LastSweep
from gcheb_jax.extraction.request import checked_request, entries_in
from gcheb_jax.extraction.rivals import Rival, rivals_of
from gcheb_jax.extraction.topology_fit import TopologyFit, fit_in_topology
from gcheb_jax.extraction.window import coordinates
from gcheb_jax.reading.measurement import Measurement
from gcheb_jax.spec.json_format import jsonable
from gcheb_jax.synthesis.forms import adjacency
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.verdict.judge import Finding
from gcheb_jax.verdict.measured import JudgedMeasurement, finding_keys

_MAX_STRAYS = 3


class Tuning(NamedTuple):
    """A poor fit has only its extraction and the target."""

    extraction: Extraction
    target: Matrix
    deviations: tuple[Deviation, ...] = ()  # resonators, the main line, and the rest
    aim: Matrix | None = None  # the matrix that gives the target's response, with the filter's flaws
    return_losses_db: tuple[float, float] | None = None  # of the fit: now, and after the corrections
    rivals: tuple[Rival, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()  # what will still miss the spec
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
        lists |= {"elements": self.deviations, "rival_fits": self.rivals}
        data: dict[str, Any] = {key: [each._asdict() for each in found] for key, found in lists.items()}
        data |= {"target": self.target.tolist(), "aim": None if self.aim is None else self.aim.tolist()}
        data["expected_return_loss_db"] = self.return_losses_db and self.return_losses_db[1]
        data["obstacles"] = [finding_keys(each.finding) | {"cause": each.cause} for each in self.obstacles]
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

    limit = MatchLimit() if judged is None else match_limit(judged, band)
    moves = moves_of(found, target, limit, strays)
    deviations = _deviations(extraction, found, moves, target)
    forecast = Forecast(found.fit.model, moves.aim, band, limit, request.window.s.shape[1])
    sure, unsure = _sure_and_unsure(deviations, moves.aim - found.fit.model.matrix)
    guesses, missed = _guesses_and_misses(forecast, sure, unsure, judged)
    rivals = rivals_of(found, target, band)
    turns = [forecast.turns(sure + guesses), *(turn for _, turn in rivals if turn.any())]
    return Tuning(
        extraction=extraction,
        target=target,
        deviations=tuple(each._replace(guess=entry in guesses) for entry, each in deviations.items()),
        aim=moves.aim,
        return_losses_db=(forecast.return_loss_db([]), forecast.return_loss_db(sure + guesses)),
        rivals=tuple(rival for rival, _ in rivals),
        obstacles=tuple(obstacles(missed, forecast, target, judged)) if judged else (),
        last_sweep=LastSweep(found.candidates, found.own.matrix, turns),
    )


def _guesses_and_misses(
    forecast: Forecast, sure: list[Entry], unsure: list[Entry], judged: JudgedMeasurement | None
) -> tuple[list[Entry], list[Finding]]:
    """All the unsure moves are made if that meets more of the spec. With no move, the misses stay."""
    guesses = forecast.needed_guesses(sure, unsure)
    if judged is None:
        return guesses, []
    now = [each for each in judged.verdict.findings if each.is_missed]
    missed = forecast.misses(sure + guesses, judged) if sure + guesses else now
    if missed and guesses != unsure and len(fewer := forecast.misses(sure + unsure, judged)) < len(missed):
        return unsure, fewer
    return guesses, missed


def target_traces(tuning: Tuning, hz: np.ndarray) -> np.ndarray:
    """The target's S11, S21 and S22, with the Q that the filter has, if that is known."""
    model = _target_model(tuning.extraction, tuning.target)
    return response(np, model, *coordinates(hz, band_of(tuning.extraction)))


def _target_model(extraction: Extraction, target: Matrix) -> Model:
    q = LOSSLESS_Q if extraction.faults else np.median(extraction.unloaded_q)
    return Model(target, np.full(extraction.order, -np.log(q * band_of(extraction).fractional_width)))


def _deviations(
    extraction: Extraction, found: TopologyFit, moves: Moves, target: Matrix
) -> dict[Entry, Deviation]:
    band, order, values = band_of(extraction), extraction.order, extraction.matrix
    entries = sorted(found.fit.entries, key=lambda entry: (min(entry[1] - entry[0], 2), entry))
    without_strays = np.where(adjacency(order, entries_in(target)), moves.aim, 0)
    effect = effects(_target_model(extraction, target), entries, without_strays - values)
    uncertainties, deviations = moves.confidence.matrix, {}
    for entry in entries:
        name, kind, value = entry_name(order, *entry), kind_of(target, entry), values[entry]
        wanted, uncertainty = 0.0 if kind == "stray" else moves.aim[entry], uncertainties[entry]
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
