"""What centring moves in a multiplexer: the entries of its matrix.

A channel with N poles, k zeros and a scale has 2N + k + 1 freedoms, and so many entries in a topology with
none to spare. So the entries can be the variables, and no synthesis need be followed. The roots are read off
the moved matrix at the end.
"""

import dataclasses
import math
from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.linalg import eigvals, null_space

from gcheb_jax.filter.star import Channel, Junction, Star
from gcheb_jax.network.s_parameters import node_voltages
from gcheb_jax.network.star import channel_rows
from gcheb_jax.response.matrix import transmission_zeros
from gcheb_jax.search.multiplexer.result import star_of
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis, multiplexer_network
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.tolerance.general_moves import FixedBand
from gcheb_jax.tolerance.moves import METHOD, BoundedMoves
from gcheb_jax.tolerance.nominal import entries_of
from gcheb_jax.verdict.multiplexer import multiplexer_fields

_DAMPING = 0.3  # a change of |S11| that is added to that of every move, so that none is too long
_REACH = 10.0  # the bound on each variable
_NEWTON_STEPS = 5
_SHARES = 1, 0.75, 0.5, 0.25  # of a move, that are tried until every zero is real
_ON_AXIS = 1e-6  # in 1/w


class StarMover:
    """It meets `moves.Mover`. The variables mix the entries so that each changes the match about as much."""

    def __init__(self, given: MultiplexerSynthesis) -> None:
        self.given, self._star, self._network = given, star_of(given.design), multiplexer_network(given)
        self._units = np.array(list(self._unit_moves())).reshape(-1, *given.matrix.shape)
        free = null_space(self._fixed_zeros(given.matrix)[1])
        self._moves = np.tensordot((free @ _whitening(self._match_slopes() @ free)).T, self._units, 1)
        band, reach = np.asarray(self._star.mapping.fractional_width / 2), np.full(len(self._moves), _REACH)
        self.variables = BoundedMoves(FixedBand(band), 0 * reach, -reach, reach)

    def matrix(self, x: Array) -> Array:
        return self.given.matrix + jnp.tensordot(x, self._moves, 1)

    def mapping(self, x: np.ndarray) -> FrequencyMap:
        return self._star.mapping

    def synthesis(self, x: np.ndarray, matrix: Matrix, converged: bool) -> MultiplexerSynthesis:
        for share in _SHARES:
            moved = self._with_fixed_zeros(self.given.matrix + share * (matrix - self.given.matrix))
            moved = (moved + moved.T) / 2
            if (star := star_of_matrix(moved, self._star)) is not None:
                return _moved_synthesis(self.given, moved, star, converged and share == 1)
        return self.given

    def _unit_moves(self) -> Iterator[np.ndarray]:
        """A coupling moves by its own size, and a resonator by half its channel's width.

        A channel with couplings to spare, such as a transversal one, stays as it is: it would gain zeros.
        """
        matrix, entries = self.given.matrix, entries_of(self.given)
        half_widths = np.ones(len(matrix))
        for own, channel in zip(self.given.channels, self._star.channels, strict=True):
            has_spare = sum(j in own.rows[1:] for _, j in entries) > 2 * channel.order + channel.v.size + 1
            half_widths[list(own.rows[1:])] = 0 if has_spare else channel.stretch.half_width
        for i, j in entries:
            if half_widths[j]:
                move = np.zeros_like(matrix)
                move[i, j] = move[j, i] = half_widths[j] if i == j else matrix[i, j]
                yield move

    def _slopes(self, matrix: Matrix, omega: np.ndarray, port: int) -> tuple[np.ndarray, np.ndarray]:
        """A⁻¹ from the common port to this one, and its slope in each unit move. dA⁻¹ = −A⁻¹ dM A⁻¹."""
        voltages = node_voltages(np, matrix, omega, None, self._network.port_rows)
        slopes = -np.einsum("fi,kij,fj->fk", voltages[..., 0], self._units, voltages[..., port])
        return voltages[:, 0, port], slopes

    def _match_slopes(self) -> np.ndarray:
        """Those of S11 over the passbands, scaled so that their norm is an rms."""
        omega = np.concatenate(
            [each.stretch.omega(np.linspace(-1, 1, 4 * each.order)) for each in self._star.channels]
        )
        slopes = 2 * self._slopes(self.given.matrix, omega, 0)[1] / math.sqrt(omega.size)
        return np.vstack([slopes.real, slopes.imag])

    def _fixed_zeros(self, matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
        """The transmission at each fixed zero and its slopes, turned and scaled so that they are real."""
        rows = [np.zeros(1 + len(self._units))]
        for port, channel in enumerate(self.given.design.spec.channels, 1):
            for zero in channel.fixed_zeros:
                row = np.append(*self._slopes(matrix, np.array([self._star.mapping.omega(zero)]), port))
                rows.append((row / row[np.abs(row).argmax()]).real)
        return np.array(rows)[:, 0], np.array(rows)[:, 1:]

    def _with_fixed_zeros(self, matrix: Matrix) -> Matrix:
        """The moves hold them to first order, and Newton's method takes up the rest."""
        for _ in range(_NEWTON_STEPS):
            values, slopes = self._fixed_zeros(matrix)
            matrix = matrix - np.tensordot(np.linalg.lstsq(slopes, values, 1e-8)[0], self._units, 1)
        return matrix


def _whitening(slopes: np.ndarray) -> np.ndarray:
    """Columns along which the damped change has a norm of 1."""
    squares, directions = np.linalg.eigh(slopes.T @ slopes)
    return directions / np.sqrt(squares + _DAMPING**2)


def star_of_matrix(matrix: Matrix, old: Star) -> Star | None:
    """The inverse of `star_matrix`, in the shape of `old`; None if a channel's zeros are not all real."""
    junction = old.junction and Junction(matrix[0, 1] ** -2, matrix[1, 1] / matrix[0, 1] ** 2)
    channels, rows = [], channel_rows([each.order for each in old.channels], junction is not None)
    for own, before in zip(rows, old.channels, strict=True):
        (centre, half_width), block = before.stretch, matrix[np.ix_(own, own)]
        scales = np.r_[matrix[0, 1] if junction else 1, [math.sqrt(half_width)] * before.order, 1]
        block = (block + np.diag(np.pad([centre] * before.order, 1))) / np.outer(scales, scales)
        if (channel := _channel_of(block, before)) is None:
            return None
        channels.append(channel)
    return Star(tuple(channels), junction, old.mapping)


def _channel_of(block: Matrix, before: Channel) -> Channel | None:
    """From its N + 2 matrix on its own stretch."""
    v = (1 / transmission_zeros(block))[: before.v.size]
    if v.size < before.v.size or (np.abs(v.imag) > _ON_AXIS).any():
        return None
    loaded = block[1:-1, 1:-1] - 1j * np.outer(block[-1, 1:-1], block[-1, 1:-1])
    unscaled = Channel(before.stretch, eigvals(-loaded), v.real, 1.0)
    transfer = block[-1, 1:-1] @ np.linalg.solve(loaded, block[0, 1:-1])
    return unscaled._replace(scale=float(abs(transfer / unscaled.transfer(np.zeros(1))[0])))


def _moved_synthesis(
    given: MultiplexerSynthesis, matrix: Matrix, star: Star, converged: bool
) -> MultiplexerSynthesis:
    """Its design is judged on this very matrix."""
    old, network = given.design, multiplexer_network(given)._replace(matrix=matrix)
    zeros = [tuple(sorted(each.stretch.omega(1 / each.v).tolist())) for each in star.channels]
    fields = multiplexer_fields(old.spec, network, old.orders, zeros, METHOD)
    matrix.flags.writeable = False
    design = dataclasses.replace(old, **fields, converged=converged, _star=star)
    return MultiplexerSynthesis(design=design, matrix=matrix, channels=given.channels)
