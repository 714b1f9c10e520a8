"""Check a coupling matrix against the analytic response of its filter."""

from typing import Any

import numpy as np

from gcheb_jax.network.s_parameters import scattering
from gcheb_jax.spec.levels import DB_PER_NEPER
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.target import Target

# Each tolerance holds down to its depth. Below that, the same error in amplitude is allowed.
_RETURN_LOSS_TOLERANCE_DB, _RETURN_LOSS_DEPTH_DB = 1e-6, 80
_REJECTION_TOLERANCE_DB, _REJECTION_DEPTH_DB = 1e-4, 120


def verify(matrix: Matrix, target: Target, topology: str) -> None:
    """Raise ArithmeticError unless the matrix has the filter's return loss and rejection."""
    for name, error_db, tolerance_db in _errors(matrix, target):
        if not error_db <= tolerance_db:
            raise ArithmeticError(
                f"the {topology} matrix failed its check: its {name} is off by {error_db:.2g} dB, "
                f"and {tolerance_db:g} dB is allowed. Float64 cannot hold a filter whose zeros are "
                "extremely close to the passband, or whose return loss is extreme"
            )


def passes(matrix: Any, target: Target) -> Any:
    """The verdict of `verify` as a flag, for NumPy or JAX arrays."""
    passed = target.converged
    for _, error_db, tolerance_db in _errors(matrix, target):
        passed = passed & (error_db <= tolerance_db)
    return passed


def check_points(target: Target) -> Any:
    """Those that follow the ripple come first. The rest are down both skirts, and beside each zero."""
    xp, outside = target.poles.__array_namespace__(), 1 + np.geomspace(1e-5, 1e3, 33)
    zeros = xp.where(xp.isinf(target.zeros), 0, target.zeros.real)
    beside = 0.01 * (xp.abs(zeros) - 1)
    return xp.concatenate([target.passband_points, outside, -outside, zeros - beside, zeros + beside])


def _errors(matrix: Any, target: Target) -> list[tuple[str, Any, float]]:
    """What is compared, its worst error in dB, and its tolerance."""
    xp, passband, omega = matrix.__array_namespace__(), target.passband_points, check_points(target)
    found = xp.abs(scattering(xp, matrix, omega))
    nepers = target.attenuation_db(omega) / DB_PER_NEPER
    s21, s11 = xp.exp(-nepers), xp.sqrt(-xp.expm1(-2 * nepers))

    ripple = xp.exp(-xp.minimum(target.return_loss_db, _RETURN_LOSS_DEPTH_DB) / DB_PER_NEPER)
    floor = np.exp(-_REJECTION_DEPTH_DB / DB_PER_NEPER)
    return_loss = xp.abs(found[:, 0, 0] - s11)[: passband.size] / ripple
    rejection = xp.abs(found[:, 1, 0] - s21) / xp.maximum(s21, floor)
    return [
        ("return loss", DB_PER_NEPER * return_loss.max(), _RETURN_LOSS_TOLERANCE_DB),
        ("rejection", DB_PER_NEPER * rejection.max(), _REJECTION_TOLERANCE_DB),
    ]
