"""The two families of filters that the optimiser searches, each with its own variables and starts."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gcheb_jax.search.constrained.encoding import Variables, filter_at, start_of
from gcheb_jax.search.constrained.general_encoding import general_filter_at, general_start_of
from gcheb_jax.search.constrained.general_starts import general_starts
from gcheb_jax.search.constrained.starts import Shape, reshaped, starts
from gcheb_jax.spec.model import Spec


class Family(NamedTuple):
    start_of: Callable[[Spec, Any, bool, bool], Variables]  # of a filter; whether the zeros and the Q move
    filter_at: Callable[[Spec, Any, Any], Any]  # the layout and the variables
    starts: Callable[[Spec, Shape], Iterator[Any]]
    reshaped: Callable[[Spec, Any, Shape], Any] | None  # makes a start of the best filter of another shape
    rounds: int  # of a solve. Each takes the variables that suit the filter of the last.


_CHEBYSHEV = Family(start_of, filter_at, starts, reshaped, rounds=1)
_GENERAL = Family(general_start_of, general_filter_at, general_starts, None, rounds=4)


def family_of(spec: Spec) -> Family:
    return _GENERAL if spec.passbands else _CHEBYSHEV
