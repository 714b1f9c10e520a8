"""Close in on many peaks of a function at once, from its values alone. For NumPy and JAX arrays alike."""

from collections.abc import Callable
from typing import Any


def narrowed(function: Callable[[Any], Any], low: Any, high: Any, steps: int) -> tuple[Any, Any, Any]:
    """Sample each bracket in even steps, and keep the step on either side of its highest point.

    Args:
        function: Takes an array with one more axis than `low`, and gives the values in that shape.
        low: The lower end of each bracket.
        high: The upper end of each.
        steps: How many steps a bracket is cut into.

    Returns:
        The new lower ends, the peaks and the new upper ends. A peak is the vertex of the parabola
        through the highest three points, kept within the new bracket.
    """
    xp = low.__array_namespace__()
    step = (high - low) / steps
    values = function(
        low[..., None] + step[..., None] * xp.arange(steps + 1.0).reshape([1] * low.ndim + [-1])
    )
    middle = xp.clip(values.argmax(axis=-1), 1, steps - 1)
    three = middle[..., None] + xp.arange(-1, 2).reshape([1] * low.ndim + [-1])
    before, at, after = xp.moveaxis(xp.take_along_axis(values, three, axis=-1), -1, 0)
    curvature = 2 * at - before - after
    shift = xp.where(
        curvature > 0, (after - before) / xp.where(curvature > 0, 2 * curvature, 1), xp.sign(after - before)
    )
    centre = low + step * middle
    return centre - step, centre + step * xp.clip(shift, -1, 1), centre + step
