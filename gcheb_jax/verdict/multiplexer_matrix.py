"""Judge anyone's coupling matrix against a multiplexer's spec. Its rows are those of `network/star.py`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.network.star import channel_rows, star_network
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.multiplexer import COMMON, MultiplexerSpec, channel_names
from gcheb_jax.spec.requirements import TWO_PORT
from gcheb_jax.spec.text import quoted
from gcheb_jax.verdict.multiplexer import JudgedMultiplexer, multiplexer_fields, response_of

_NO_CHANNEL = -1


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedMultiplexerMatrix(JudgedMultiplexer):
    why_no_star: str | None

    def to_dict(self) -> dict[str, Any]:
        """What `gcheb check --matrix --json` prints. The matrix has each channel's resonators together."""
        return JudgedMultiplexer.to_dict(self) | {"matrix": response_of(self).network.matrix.tolist()}


def judge_multiplexer_matrix(
    spec: MultiplexerSpec, matrix: np.ndarray, mapping: FrequencyMap
) -> JudgedMultiplexerMatrix:
    """Every row must be coupled to the rest. The channels' resonators may come in any order."""
    count, hub = len(spec.channels), int(spec.junction == "resonator")
    if len(matrix) < 2 * count + 1 + hub:
        raise refusal("matrix", f"its {len(matrix)} rows are too few for a resonator in each channel")
    fault = _why_no_star(spec, matrix != 0, hub)
    if fault and len({channel.unloaded_q for channel in spec.channels}) > 1:
        raise refusal(
            "matrix", f"the channels' Qs differ, and each resonator's cannot be told, since {fault}"
        )
    owners = _owners(spec, matrix, mapping, hub)[hub + 1 : -count]
    rows = np.r_[: hub + 1, hub + 1 + owners.argsort(kind="stable"), -count:0]
    orders = np.bincount(owners, minlength=count).tolist()
    network = star_network(spec, matrix[np.ix_(rows, rows)], orders, mapping)
    if fault:
        lossless = MatrixResponse(network._replace(unloaded_q=None))
        zeros = [
            tuple(z for z in lossless.zeros((COMMON, name)) if not z.imag) for name in channel_names(spec)
        ]
    else:
        zeros = [_own_zeros(network, own) for own in channel_rows(orders, bool(hub))]
    fields = multiplexer_fields(spec, network, orders, zeros, "given matrix")
    return JudgedMultiplexerMatrix(**fields, why_no_star=fault)


def _why_no_star(spec: MultiplexerSpec, linked: np.ndarray, hub: int) -> str | None:
    """In a star, the graph without its junction falls into the channels, each with its own port."""
    names = dict(enumerate(map(quoted, channel_names(spec)), len(linked) - len(spec.channels)))
    if hub and linked[0, 2:].any():
        return "the common port is coupled past the junction resonator, which is the second row"
    count, labels = connected_components(linked[hub + 1 :, hub + 1 :], directed=False)
    for part in (hub + 1 + np.flatnonzero(labels == label) for label in range(count)):
        ports = [names[row] for row in part.tolist() if row in names]
        if not ports:
            return f"row {part[0] + 1} leads to no channel's port but through the junction"
        if len(ports) > 1:
            is_shared = not hub and not linked[0, 2:].any()
            hint = '; if they share the second row, set `junction = "resonator"`' * is_shared
            return f"{ports[0]} and {ports[1]} are coupled other than at the junction{hint}"
    return None


def _owners(spec: MultiplexerSpec, matrix: np.ndarray, mapping: FrequencyMap, hub: int) -> np.ndarray:
    """The channel of each row. Each grows from its port, along the strongest coupling first.

    A resonator that no port reaches so goes with the channel to which it is tuned the nearest.
    """
    count = len(spec.channels)
    owners, strength = np.r_[[_NO_CHANNEL] * (len(matrix) - count), :count], np.abs(matrix)
    strength[:, : hub + 1] = 0
    while (outward := strength * np.outer(owners != _NO_CHANNEL, owners == _NO_CHANNEL)).any():
        known, new = np.unravel_index(outward.argmax(), outward.shape)
        owners[new] = owners[known]
    centres = [mapping.omega(passband_map(channel).centre) for channel in spec.channels]
    nearest = np.abs(np.diag(matrix)[:, None] + centres).argmin(axis=1)
    return np.where(owners == _NO_CHANNEL, nearest, owners)


def _own_zeros(network: CouplingNetwork, rows: np.ndarray) -> tuple[Any, ...]:
    """Those of one channel, from the junction to its port."""
    if rows.size == 2:
        return ()
    return MatrixResponse(CouplingNetwork(network.matrix[np.ix_(rows, rows)], network.mapping)).zeros(
        TWO_PORT
    )
