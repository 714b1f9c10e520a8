"""Plane rotations, which change a matrix's topology and keep its response."""

import math

import numpy as np
from jaxtyping import Float

Matrix = Float[np.ndarray, "nodes nodes"]


def annihilate(matrix: Matrix, row: int, drop: int, keep: int) -> None:
    """Rotate resonators `drop` and `keep` in place, so that node `row` couples only to the second."""
    if matrix[row, drop] == 0:
        return  # no rotation, so exact zeros elsewhere stay exact
    a, b = matrix[row, keep], matrix[row, drop]
    rotation = np.array([[a, b], [-b, a]]) / math.hypot(a, b)
    plane = [keep, drop]
    matrix[plane] = rotation @ matrix[plane]
    matrix[:, plane] = matrix[:, plane] @ rotation.T
    matrix[row, drop] = matrix[drop, row] = 0


def folded(matrix: Matrix) -> Matrix:
    """Clear a row from the right, then a column from the top, and so on inwards."""
    matrix = matrix.copy()
    load = len(matrix) - 1
    for top in range(load // 2):
        bottom = load - top
        for node in range(bottom - 1, top + 1, -1):
            annihilate(matrix, top, node, node - 1)
        for node in range(top + 2, bottom - 1):
            annihilate(matrix, bottom, node, node + 1)
    return matrix


def arrow(matrix: Matrix) -> Matrix:
    """Clear each row from the right, which leaves every cross-coupling on the load."""
    matrix = matrix.copy()
    order = len(matrix) - 2
    for row in range(order - 1):
        for node in range(order, row + 1, -1):
            annihilate(matrix, row, node, node - 1)
    return matrix
