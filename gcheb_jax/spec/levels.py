"""Conversions between the ways to state the passband match."""

import math

DB_PER_NEPER = 20 / math.log(10)


def complement_db(level_db: float) -> float:
    """Ripple from return loss, or return loss from ripple: |S11|² + |S21|² = 1."""
    log_power = -2 * level_db / DB_PER_NEPER
    rest = math.log(-math.expm1(log_power)) if log_power > -1 else math.log1p(-math.exp(log_power))
    return -DB_PER_NEPER / 2 * rest


def return_loss_from_vswr(vswr: float) -> float:
    return DB_PER_NEPER * math.log1p(2 / (vswr - 1))


def passband_bound(return_loss_db: float) -> float:
    """The most |S11 / S21| of a lossless filter with this return loss."""
    return 1 / math.sqrt(math.expm1(2 * return_loss_db / DB_PER_NEPER))
