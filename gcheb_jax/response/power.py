"""The most that each resonator of any network stores and dissipates, over some bands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gcheb_jax.filter.rational import delay_scale
from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.s_parameters import resonator_rows
from gcheb_jax.response.extrema import Roots, highest
from gcheb_jax.spec.mask import Band, passbands_of
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.requirements import TWO_PORT

PEAK_KEYS = "peak_energy_nj", "peak_dissipation_w"


class PowerPeaks(NamedTuple):
    """Each tuple has an entry for each resonator, in the order of the matrix."""

    watts: float
    energy_nj: tuple[float, ...]
    energy_at: tuple[float, ...]  # in the unit of the network's map
    dissipation_w: tuple[float, ...]

    def to_dict(self) -> dict[str, Any]:
        return dict(zip(PEAK_KEYS, (list(self.energy_nj), list(self.dissipation_w)), strict=True))


def power_peaks(network: CouplingNetwork, driven: str, bands: Sequence[Band], watts: float) -> PowerPeaks:
    """With `watts` available at the port of this name, at any one frequency of the bands."""
    mapping, order, poles = network.mapping, network.order, _poles(network)
    scale, delta = delay_scale(mapping), network.delta

    def energy_and_heat(omega: np.ndarray) -> np.ndarray:
        energies = watts * network.energies(driven, omega)
        return np.hstack([energies * scale.at(omega)[:, None], *[2 * delta * energies] * bool(np.any(delta))])

    found = [highest(energy_and_heat, poles, *map(mapping.omega, band)) for band in bands]
    places, values = np.stack(found, axis=1)
    at, peaks = places[values.argmax(axis=0)[:order], np.arange(order)].tolist(), values.max(axis=0).tolist()
    heat = tuple(peaks[order:]) or (0.0,) * order
    return PowerPeaks(watts, tuple(peaks[:order]), tuple(map(mapping.typed_frequency, at)), heat)


def filter_peaks(spec: Spec, network: CouplingNetwork) -> PowerPeaks | None:
    """At the spec's power from the source, over its passbands with the drift. None if it states no power."""
    return (
        None if spec.power_w is None else power_peaks(network, TWO_PORT[0], passbands_of(spec), spec.power_w)
    )


def _poles(network: CouplingNetwork) -> Roots:
    """Those of every voltage: the eigenvalues of the resonators, with all the ports terminated."""
    matrix, inner = network.matrix, resonator_rows(len(network.matrix), network.port_rows)
    across, at_ports = matrix[np.ix_(~inner, inner)], matrix[np.ix_(~inner, ~inner)]
    loading = across.T @ np.linalg.solve(at_ports - 1j * np.eye(len(at_ports)), across)
    loss = 1j * network.delta * np.eye(network.order)
    return np.linalg.eigvals(loading + loss - matrix[np.ix_(inner, inner)]).astype(complex)
