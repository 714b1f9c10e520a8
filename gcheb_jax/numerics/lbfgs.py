"""Drive Optax's L-BFGS, or any other Optax optimiser, one evaluation at a time.

The caller owns the loop: it evaluates `Descent.trial` and passes the result to `advanced`. A line-search
trial is a pass of that loop, not a loop of its own. So the function is compiled once, and under `vmap` no
problem waits for another's line search.

The line search seeks the weak Wolfe conditions,

    φ(t) ≤ φ(0) + c₁ t φ′(0)    and    φ′(t) ≥ c₂ φ′(0),

of which the second keeps L-BFGS's curvature positive. It doubles and halves, which needs no model of φ,
and so copes with the near-corners of a sharp soft minimum. `experiments/library_solvers.py` measures it
against the line searches of Optax and Optimistix.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jaxtyping import Array, Bool, Float, Int

_C1, _C2 = 1e-4, 0.9
_LBFGS = optax.lbfgs(memory_size=15, linesearch=None)


class LineSearch(NamedTuple):
    origin: Float[Array, " p"]
    direction: Float[Array, " p"]
    value: Float[Array, ""]  # φ(0)
    slope: Float[Array, ""]  # φ′(0)
    length: Float[Array, ""]  # the next to try
    short: Float[Array, ""]  # the longest known to be too short
    long: Float[Array, ""]  # the shortest known to be too long

    @classmethod
    def along(cls, origin: Array, direction: Array, value: Array, grad: Array) -> "LineSearch":
        """A new search, which tries the whole step first."""
        one = jnp.ones_like(value)
        return cls(origin, direction, value, (grad * direction).sum(), one, 0 * one, jnp.inf * one)

    def tried(self, value: Array, grad: Array) -> tuple[Bool[Array, ""], "LineSearch"]:
        """Whether the trial with this value and gradient is accepted; and the search that follows if not."""
        slope = (grad * self.direction).sum()
        too_long = ~(value <= self.value + _C1 * self.length * self.slope) | ~jnp.isfinite(slope)
        short = jnp.where(too_long, self.short, self.length)
        long = jnp.where(too_long, self.length, self.long)
        length = jnp.minimum(2 * self.length, (short + long) / 2)
        return ~too_long & (slope >= _C2 * self.slope), self._replace(length=length, short=short, long=long)


class Descent(NamedTuple):
    line: LineSearch
    state: Any  # the optimiser's
    accepted: Bool[Array, ""]  # whether the last trial became the iterate
    stuck: Bool[Array, ""]  # whether it met a value that is not finite, with no way back
    steps: Int[Array, ""]
    evaluations: Int[Array, ""]  # the steps, and the trials of an optimiser's own line search

    @property
    def trial(self) -> Float[Array, " p"]:
        """The point to evaluate next."""
        return self.line.origin + self.line.length * self.line.direction


def _transformation(optimizer: Any) -> Any:
    if isinstance(optimizer, optax.MultiSteps):
        return optimizer.gradient_transformation()
    return optax.with_extra_args_support(_LBFGS if optimizer is None else optimizer)


def starting_at(x: Float[Array, " p"], optimizer: Any) -> Descent:
    """A descent whose first trial is x. `optimizer` is one of Optax's, or None for L-BFGS."""
    still, no, none = jnp.zeros_like(x), jnp.bool(False), jnp.int32(0)
    line = LineSearch.along(x, still, jnp.zeros((), x.dtype), still)
    return Descent(line, _transformation(optimizer).init(x), no, no, none, none)


def advanced(descent: Descent, value: Array, grad: Array, function: Callable, optimizer: Any) -> Descent:
    """The descent after one more evaluation.

    Args:
        descent: Where it stands.
        value: The function's value at `descent.trial`.
        grad: Its gradient there.
        function: For an optimiser that evaluates it too, in a line search or for curvature.
        optimizer: As for `starting_at`. Only L-BFGS gets our line search; another's steps are all taken.
    """
    x = descent.trial
    # Sophia calls the function `obj_fn`. Line searches call it `value_fn`, and pass it the other keywords.
    functions = {"obj_fn": function, "value_fn": lambda x, obj_fn=None: function(x)}
    extras = {"value": value, "grad": grad, **functions}
    update, state = _transformation(optimizer).update(grad, descent.state, x, **extras)
    searching = (descent.steps > 0) & (optimizer is None)
    wolfe, retry = descent.line.tried(value, grad)
    accepted = jnp.isfinite(value) & jnp.isfinite(grad).all() & (wolfe | ~searching)
    own_trials = sum(count for _, count in optax.tree.get_all_with_path(state, "num_linesearch_steps"))

    def chosen(new: Array, old: Array) -> Array:
        return jnp.where(accepted, new, old).astype(jnp.result_type(old))

    line = jax.tree.map(chosen, LineSearch.along(x, update, value, grad), retry)
    evaluations = descent.evaluations + 1 + jnp.asarray(own_trials, jnp.int32)
    state = jax.tree.map(chosen, state, descent.state)
    return Descent(line, state, accepted, ~accepted & ~searching, descent.steps + 1, evaluations)


def objection_to(optimizer: Any) -> str | None:
    """Why the optimiser cannot be driven here, or None if it can."""
    if not isinstance(optimizer, optax.GradientTransformation | optax.MultiSteps):
        return f"must be an Optax optimiser, such as optax.adam(0.05), not {type(optimizer).__name__}"
    try:
        jax.eval_shape(
            lambda x: advanced(starting_at(x, optimizer), x.sum(), x, jnp.sum, optimizer), jnp.ones(2)
        )
    except (TypeError, ValueError, AttributeError) as error:
        name = getattr(optimizer.init, "__qualname__", "this").partition(".")[0]
        return f"{name} cannot work on one plain array of parameters and its gradient ({error})"
    return None
