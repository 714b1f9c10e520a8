"""What a synthesis needs to know of the filter that its matrix must realise."""

from typing import Any, Protocol

from gcheb_jax.network.transversal import Resonances


class Target(Protocol):
    """Met by a generalized Chebyshev filter, by one with any roots, and by a multiplexer's channel."""

    @property
    def order(self) -> int: ...

    @property
    def zeros(self) -> Any:
        """The transmission zeros. An infinite entry is padding."""

    @property
    def poles(self) -> Any: ...

    @property
    def resonances(self) -> Resonances: ...

    @property
    def converged(self) -> Any: ...

    @property
    def is_even(self) -> bool:
        """Whether the response is even in ω whenever the transmission zeros are mirror images."""

    @property
    def is_reversible(self) -> bool:
        """Whether it is the same from either port."""

    @property
    def passband_points(self) -> Any:
        """Frequencies that follow the ripple."""

    @property
    def return_loss_db(self) -> Any:
        """The level at which the return loss of a matrix is checked."""

    def attenuation_db(self, omega: Any) -> Any:
        """By a formula that is independent of the poles."""
