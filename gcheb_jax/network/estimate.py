"""How weak a filter's couplings are, in closed form: without the poles, and so without a compilation."""

import cmath
import math
from collections.abc import Sequence
from typing import Any


def weakest_needed_coupling(order: int, zeros: Sequence[Any], return_loss_db: float) -> float:
    """About the least |M| of the folded matrix's main line and of its outermost cross coupling.

    Far from the passband, S21 is that of the shortest path from source to load, which takes the
    outermost cross coupling in place of k + 1 couplings of the main line. Against the all-pole filter,
    each of the k zeros scales the product along that path by 2 / e^(acosh ω). The estimate takes the
    rest of the path to be that of the all-pole filter.
    """
    main = _all_pole_couplings(order, return_loss_db)
    first = math.ceil((order - len(zeros)) / 2)
    bypassed = math.prod(main[first : first + len(zeros) + 1])
    return min(*main, bypassed * math.prod(2 * math.exp(-cmath.acosh(zero).real) for zero in zeros))


def _all_pole_couplings(order: int, return_loss_db: float) -> list[float]:
    """The main line of the Chebyshev filter, from the source to the load: 1 / √(g_i g_(i+1))."""
    gamma, angle = math.sinh(math.acosh(10 ** (return_loss_db / 20)) / order), math.pi / (2 * order)
    port = math.sqrt(gamma / (2 * math.sin(angle)))
    inner = [
        math.hypot(gamma, math.sin(2 * i * angle))
        / (2 * math.sqrt(math.sin((2 * i - 1) * angle) * math.sin((2 * i + 1) * angle)))
        for i in range(1, order)
    ]
    return [port, *inner, port]
