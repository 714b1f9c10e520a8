"""A network of three ports, against one inversion of its whole matrix."""

import numpy as np
import pytest

from gcheb_jax.network.coupling_network import CouplingNetwork
from gcheb_jax.response.matrix import MatrixResponse
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.kind import Quantity
from gcheb_jax.spec.requirements import Extremum

PORTS = {"common": 0, "low": 3, "high": 6}
MHZ = np.linspace(950, 1090, 5601)


def diplexer():
    upper = np.zeros((7, 7))
    upper[[0, 1, 2, 0, 4, 5, 0], [1, 2, 3, 4, 5, 6, 6]] = 0.7, 0.5, 0.7, 0.6, 0.4, 0.6, 0.02
    matrix = upper + upper.T + np.diag([0, 0.8, 0.7, 0, -0.8, -0.7, 0])
    return CouplingNetwork(matrix, FrequencyMap(1000, 1040, "MHz"), 500, tuple(PORTS.items()))


@pytest.mark.parametrize("path", [("common", "low"), ("high", "common"), ("low", "high")])
def test_any_two_ports_see_the_third_terminated(path):
    network, (driven, far) = diplexer(), map(PORTS.get, path)
    is_port = np.isin(range(7), list(PORTS.values()))
    omega = (MHZ - 1000 * 1040 / MHZ) / 40 - 1j * np.sqrt(1000 * 1040) / 40 / 500
    inverse = np.linalg.inv(network.matrix + np.where(is_port, -1j, omega[:, None])[..., None] * np.eye(7))
    s21, s11 = -2j * inverse[:, far, driven], 1 + 2j * inverse[:, driven, driven]
    rows = [[name for name, _ in network.ports].index(name) for name in path]
    sign = 1 if 0 in rows else -1  # between two ports that are not the first
    np.testing.assert_allclose(
        network.s_parameters(MHZ)[:, rows, rows[0]].T * [[1], [sign]], [s11, s21], atol=1e-12
    )
    for quantity, s in ((Quantity.LOSS, s21), (Quantity.RETURN_LOSS, s11)):
        least = MatrixResponse(network).extreme(Extremum(quantity, -1, 950, 1090), path)
        assert least.value == pytest.approx(-20 * np.log10(np.abs(s).max()), abs=1e-4)
    assert network.order == 4
