"""Some entries of the folded matrix in closed form: without the poles, and so without a compilation."""

import cmath
import math
from collections.abc import Sequence
from typing import Any


def shortest_path_couplings(
    order: int, zeros: Sequence[Any], return_loss_db: float
) -> dict[tuple[int, int], float]:
    """About |M| of each coupling on the folded form's shortest path from source to load, by row and column.

    That path takes the outermost cross coupling in place of k + 1 couplings of the main line. Far from
    the passband it alone sets S21. So the product of its couplings is that of the all-pole filter, times
    2 / e^(acosh ω) for each of the k zeros. The estimate gives all that change to the cross coupling.
    """
    main = _all_pole_couplings(order, return_loss_db)
    first = math.ceil((order - len(zeros)) / 2)
    last = first + len(zeros) + 1
    change = math.prod(2 * math.exp(-cmath.acosh(zero).real) for zero in zeros)
    path = {(i, i + 1): coupling for i, coupling in enumerate(main) if not first <= i < last}
    return path | {(first, last): change * math.prod(main[first:last])}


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
