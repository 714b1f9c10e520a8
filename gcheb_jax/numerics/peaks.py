"""Refine many peaks of a function at once, by sampling and parabolic interpolation. For NumPy or JAX."""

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
    row = (*[1] * low.ndim, -1)
    values = function(low[..., None] + step[..., None] * xp.arange(steps + 1.0).reshape(row))
    middle = xp.clip(values.argmax(axis=-1), 1, steps - 1)
    three = middle[..., None] + xp.arange(-1, 2).reshape(row)
    before, at, after = xp.moveaxis(xp.take_along_axis(values, three, axis=-1), -1, 0)
    rise, curvature = after - before, 2 * at - before - after
    shift = xp.where(curvature > 0, rise / xp.where(curvature > 0, 2 * curvature, 1), xp.sign(rise))
    centre = low + step * middle
    return centre - step, centre + step * xp.clip(shift, -1, 1), centre + step
