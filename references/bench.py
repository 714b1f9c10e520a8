"""Follow tuning corrections as a technician would: turn each element by the Hz that it is said to be off."""

import numpy as np


def entry_of(name, order):
    nodes = [int(node) for node in name.replace("S", "0").replace("L", str(order + 1)).split("-")]
    return nodes[0], nodes[-1]


def in_hz(band, kind, m):
    low, high = band
    if kind == "resonator":
        half = -m * (high - low) / 2
        return half + np.sqrt(half**2 + low * high)
    return m * (high - low) * (abs(m) if kind == "port" else 1)


def turned(matrix, band, corrections):
    """The true matrix after the corrections, each made from where the element truly is."""
    (low, high), matrix = band, matrix.copy()
    for each in corrections:
        i, j = entry_of(each.name, len(matrix) - 2)
        hz = in_hz(band, each.kind, matrix[i, j]) + each.target_hz - each.measured_hz
        m = (low * high / hz - hz if each.kind == "resonator" else hz) / (high - low)
        matrix[i, j] = matrix[j, i] = np.sign(m) * np.sqrt(abs(m)) if each.kind == "port" else m
    return matrix
