"""Check a coupling matrix against the analytic response of its prototype."""

import numpy as np

from gcheb_jax.network.response import scattering
from gcheb_jax.network.synthesis.prototype import Prototype
from gcheb_jax.network.synthesis.rotations import Matrix
from gcheb_jax.spec.levels import DB_PER_NEPER

# Each tolerance holds down to its depth. Below that, the same error in amplitude is allowed.
_RETURN_LOSS_TOLERANCE_DB, _RETURN_LOSS_DEPTH_DB = 1e-6, 80
_REJECTION_TOLERANCE_DB, _REJECTION_DEPTH_DB = 1e-4, 120


def verify(matrix: Matrix, target: Prototype, topology: str) -> None:
    """Raise ArithmeticError unless the matrix has the prototype's return loss and rejection."""
    passband = target.passband_points
    outside = 1 + np.geomspace(1e-5, 1e3, 33)
    zeros = np.array(target.zeros)
    beside = 0.01 * (np.abs(zeros) - 1)
    omega = np.concatenate([passband, outside, -outside, zeros - beside, zeros + beside])

    found = np.abs(scattering(np, matrix, omega))
    nepers = target.attenuation_db(omega) / DB_PER_NEPER
    s21, s11 = np.exp(-nepers), np.sqrt(-np.expm1(-2 * nepers))

    ripple = np.exp(-min(target.return_loss_db, _RETURN_LOSS_DEPTH_DB) / DB_PER_NEPER)
    floor = np.exp(-_REJECTION_DEPTH_DB / DB_PER_NEPER)
    for name, errors, tolerance_db in (
        ("return loss", (found[:, 0, 0] - s11)[: passband.size] / ripple, _RETURN_LOSS_TOLERANCE_DB),
        ("rejection", (found[:, 1, 0] - s21) / np.maximum(s21, floor), _REJECTION_TOLERANCE_DB),
    ):
        error_db = DB_PER_NEPER * np.abs(errors).max()
        if not error_db <= tolerance_db:
            raise ArithmeticError(
                f"the {topology} matrix failed its check: its {name} is off by {error_db:.2g} dB, "
                f"and {tolerance_db:g} dB is allowed. Float64 cannot hold a filter whose zeros are "
                "extremely close to the passband, or whose return loss is extreme"
            )
