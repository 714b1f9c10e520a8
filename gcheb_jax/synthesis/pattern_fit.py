"""Rotate a matrix until the entries outside a pattern vanish.

Every matrix with the same response is Qᵀ M Q, with Q orthogonal on the resonators. A small rotation
Q = I + K, with K skew, changes the matrix by M K − K M. Levenberg-Marquardt steps are taken in the
entries of K, and the Cayley transform turns each into an exact rotation.

An entry outside the pattern is a stray. A pattern is a boolean adjacency matrix here, and may be traced, so
all the patterns of an order share one compilation.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from scipy.linalg import expm

from gcheb_jax.network.s_parameters import node_voltages
from gcheb_jax.network.transversal import transversal
from gcheb_jax.numerics.least_squares import levenberg_marquardt
from gcheb_jax.numerics.roots import implicit_root, solve_dense
from gcheb_jax.synthesis.rotations import Matrix, rotated, trimmed, with_signs
from gcheb_jax.synthesis.target import Target

_MAX_STEPS = 150
_ROUNDING = 2e-16  # for each resonator: the norm of the strays at which a fit is exact
_FTOL = 1e-5  # the relative decrease in a step below which a fit is at a local minimum
_HARMLESS = 1e-14  # the norm of strays that may simply be set to zero
_RANK = 1e-9  # a rotation that moves the strays by less than this share of the most is left out
_SINGULAR = 1e-5  # a least singular value of the Jacobian that is this small counts as zero


def strays(matrix: Any, allowed: Any) -> Any:
    """The upper triangle, with zero for each entry that the pattern allows."""
    upper = np.triu_indices(len(matrix))
    return matrix[upper] * ~allowed[upper]


def stray_jacobian(matrix: Any, allowed: Any) -> Any:
    """The derivative of each stray (i, j) with respect to each angle K[p, q]."""
    i, j = (index[:, None] for index in np.triu_indices(len(matrix)))
    p, q = (index[None] + 1 for index in np.triu_indices(len(matrix) - 2, 1))
    by_column = (j == q) * matrix[i, p] - (j == p) * matrix[i, q]
    return (by_column + (i == q) * matrix[j, p] - (i == p) * matrix[j, q]) * ~allowed[i, j]


def is_isolated(matrix: Matrix, allowed: np.ndarray) -> bool:
    """Whether every small rotation leaves the pattern. If not, the solution is one of a family, or double."""
    return bool(np.linalg.svd(stray_jacobian(matrix, allowed), compute_uv=False).min(initial=1) > _SINGULAR)


def polished(matrix: Matrix, allowed: np.ndarray) -> Matrix:
    """A matrix whose strays are rounding, rotated by one Gauss-Newton step so that they vanish.

    A resonance that the ports hardly reach makes rounding grow along the main line. To set such strays to
    zero would change the response, and a rotation does not.
    """
    if len(matrix) < 4 or stray_norms(matrix, allowed) < _HARMLESS:
        return matrix
    outside = ~allowed[np.triu_indices(len(matrix))]
    angles = np.linalg.lstsq(
        stray_jacobian(matrix, allowed)[outside], -strays(matrix, allowed)[outside], _RANK
    )[0]
    upper = np.zeros((len(matrix) - 2,) * 2)
    upper[np.triu_indices(len(upper), 1)] = angles
    return rotated(matrix, expm(upper - upper.T))


def cayley_step(rotation: Array, angles: Array) -> Array:
    """Q (I − K/2)⁻¹ (I + K/2)."""
    upper = jnp.zeros_like(rotation).at[np.triu_indices(len(rotation), 1)].set(angles / 2)
    half, identity = upper - upper.T, jnp.eye(len(rotation), dtype=rotation.dtype)
    return rotation @ jnp.linalg.solve(identity - half, identity + half)


def fitted_rotation(matrix: Array, allowed: Array, start: Array) -> Array:
    """The rotation at which the norm of the strays has its nearest local minimum from `start`."""
    if len(start) == 1:
        return start
    return levenberg_marquardt(
        lambda rotation: strays(rotated(matrix, rotation), allowed),
        start,
        jacobian=lambda rotation: stray_jacobian(rotated(matrix, rotation), allowed),
        move=cayley_step,
        tolerance=_ROUNDING * len(start),
        ftol=_FTOL,
        max_steps=_MAX_STEPS,
    ).x


@jax.jit
@jax.vmap
def _fit_batch(matrix: Array, allowed: Array, start: Array) -> Array:
    return rotated(matrix, fitted_rotation(matrix, allowed, start))


def batch_size(order: int) -> int:
    """A batch waits for its slowest fit, so it is only large enough to hide the cost of a call."""
    return 16 if order <= 12 else 4


def fitted(matrices: np.ndarray, allowed: np.ndarray, starts: np.ndarray | None = None) -> np.ndarray:
    """Many fits, from and to NumPy. The arguments broadcast, and with no `starts` each begins unrotated."""
    order = matrices.shape[-1] - 2
    arguments = matrices, allowed, np.eye(order) if starts is None else starts
    (count,), size = np.broadcast_shapes(*(x.shape[:-2] for x in arguments)), batch_size(order)
    whole = [np.broadcast_to(x, (count, *x.shape[-2:])) for x in arguments]
    lanes = np.minimum(np.arange(count + -count % size), count - 1).reshape(-1, size)
    with jax.enable_x64(True):
        batches = [_fit_batch(*(x[chosen] for x in whole)) for chosen in lanes]
    return np.concatenate([np.empty((0, order + 2, order + 2)), *batches])[:count]


def stray_norms(matrices: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.triu(matrices * ~allowed), axis=(-2, -1))


def random_rotations(generator: np.random.Generator, count: int, order: int) -> np.ndarray:
    """Uniform, but for the signs of their columns, which change nothing."""
    return np.linalg.qr(generator.standard_normal((count, order, order))).Q


def procrustes_rotation(matrix: Any, target: Any) -> Any:
    """The rotation that makes the resonators' voltages most like those of `target`, across the passband.

    This is the orthogonal Procrustes problem. It is exact for two matrices with one response, and a good
    start for two that are alike.
    """
    xp, omega = matrix.__array_namespace__(), np.cos(np.linspace(0, np.pi, 4 * len(matrix)))
    ours, theirs = (node_voltages(xp, each, omega)[:, 1:-1, 0] for each in (matrix, target))
    left, _, right = xp.linalg.svd((ours.conj().T @ theirs).real)
    return left @ right


def _differentiable_fit(matrix: Array, allowed: Array, rotation: Array) -> Array:
    """The matrix under a rotation that fits it, with the derivatives that keep it within the pattern."""
    rotation = lax.stop_gradient(rotation)
    jacobian = stray_jacobian(rotated(lax.stop_gradient(matrix), rotation), allowed)

    def at_angles(angles: Array) -> Array:
        return rotated(matrix, cayley_step(rotation, angles))

    if not jacobian.size:
        return rotated(matrix, rotation)
    # There are more strays than angles, but they all vanish together. This makes the equations square.
    independent = jnp.linalg.qr(jacobian)[0]
    zero = jnp.zeros(jacobian.shape[1], matrix.dtype)
    root = implicit_root(lambda angles: strays(at_angles(angles), allowed) @ independent, zero, solve_dense)
    return at_angles(root)


def continued_fit(known: np.ndarray, allowed: np.ndarray, target: Target) -> Array:
    """The filter's matrix in the pattern, fitted from the rotation that makes it most like `known`."""
    matrix, pattern = transversal(target.resonances), jnp.asarray(allowed)
    constant = lax.stop_gradient(matrix)
    rotation = fitted_rotation(constant, pattern, procrustes_rotation(constant, jnp.asarray(known)))
    found = trimmed(_differentiable_fit(matrix, pattern, rotation), pattern)
    load_sign = jnp.where(lax.stop_gradient(found[-1]) @ known[-1] < 0, -1, 1)
    return with_signs(found, jnp.ones(len(known)).at[-1].set(load_sign))
