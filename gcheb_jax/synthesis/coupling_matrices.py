"""Every coupling matrix with a given pattern, by multistart local optimisation."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gcheb_jax.filter.arguments import Zeros, untraceable
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.zeros import checked_order, checked_zeros
from gcheb_jax.synthesis.chebyshev_filter import chebyshev_filter
from gcheb_jax.synthesis.forms import adjacency, checked_matrix
from gcheb_jax.synthesis.pattern_fit import batch_size, fitted, is_isolated, random_rotations, stray_norms
from gcheb_jax.synthesis.patterns import checked_pattern, coupling_name
from gcheb_jax.synthesis.ranking import Solution, ranked
from gcheb_jax.synthesis.rotations import Matrix, rotated, trimmed, with_few_negatives
from gcheb_jax.synthesis.target import Target
from gcheb_jax.synthesis.topology import Pattern
from gcheb_jax.synthesis.verify import passes

_STARTS_A_ROUND = 64  # the stopping rule is tested after each round
_MIN_FRUITLESS_STARTS = 256  # in a row with no new solution, before the search stops
_MAX_STRAY_NORM = 1e-6  # below which a fit goes on to the full check
_SAME = 1e-4  # matrices that differ by less are one; rounding alone splits a triple solution by 1e-5
_VANISHING = 1e-9  # an entry this small is set to zero, if the matrix then passes its check
_TRIES = 3  # how many of the weakest couplings are tried for removal from an underdetermined pattern


class PatternSolutions(NamedTuple):
    solutions: tuple[Solution, ...]  # the best first
    starts: int
    settled: bool  # False if new solutions were still coming at the limit of starts
    nearest: Matrix  # the fit with the least outside the pattern, untrimmed


@untraceable("use coupling_matrix, which is differentiable in its four topologies")
def coupling_matrices(
    order: int, zeros: Zeros, return_loss_db: float, couplings: Sequence[str] | str
) -> list[Matrix]:
    """Every distinct real coupling matrix that a search finds for a pattern, the least sensitive first.

    Each is checked as in `coupling_matrix`, and is exactly zero outside the pattern. Matrices that differ
    only in the signs of rows and columns count once. The random starts are seeded, and go on until new
    solutions stop coming: that is no proof that the list is whole.

    Args:
        order: N, from 1 to 24.
        zeros: The finite transmission zeros, as in `coupling_matrix`.
        return_loss_db: The equiripple return loss.
        couplings: Every coupling that may exist, such as `["S-1", "1-2", "1-3", …]`; or "box",
            "extended-box" or "cul-de-sac". The tuning of every resonator is free.

    Returns:
        Float64 NumPy arrays. If there are none, a warning says how near the search came, and which
        added coupling would do.

    Raises:
        SpecError: For a bad argument, or more zeros than the pattern can hold.
    """
    order, zeros = checked_order(order), checked_zeros(zeros, order)
    pattern = checked_pattern(order, len(zeros), couplings)
    target = chebyshev_filter(order, zeros, return_loss_db)
    found = find_solutions(target, pattern)
    if not found.solutions:
        warnings.warn(explain_failure(target, pattern, found), stacklevel=3)
    elif not found.settled:
        warnings.warn(f"new solutions were still coming after {found.starts} starts", stacklevel=3)
    return [solution.matrix for solution in found.solutions]


def find_solutions(target: Target, pattern: Pattern) -> PatternSolutions:
    """Fit from random rotations, until the later half of the starts has found no new solution.

    Where the filter is the same from either port, the mirror image of each solution is a start too.
    """
    order, generator = target.order, np.random.default_rng(0)
    allowed, base = adjacency(order, pattern), checked_matrix(target, "folded", {})
    nearest, found = base, _Distinct()
    seeds = [base]  # so that a pattern that holds the folded form is never missed
    starts = last_new = work = 0
    while starts < last_new + max(last_new, _MIN_FRUITLESS_STARTS) and work < _max_fits(order):
        rotations = random_rotations(generator, _STARTS_A_ROUND + -len(seeds) % batch_size(order), order)
        fits = fitted(np.array([*seeds, *(rotated(base, rotation) for rotation in rotations)]), allowed)
        nearest = min([nearest, *fits], key=lambda matrix: stray_norms(matrix, allowed))
        fresh = [fit for fit in fits[stray_norms(fits, allowed) < _MAX_STRAY_NORM] if fit not in found]
        simplest, further_fits = _pruned(fresh, allowed)
        starts, work, seeds = starts + len(fits), work + len(fits) + further_fits, []
        for fit in simplest:
            if fit not in found and (matrix := _verified(fit, allowed, target)) is not None:
                found.add(matrix)
                seeds += [matrix[::-1, ::-1]] * target.is_reversible
                last_new = starts
    settled = not found.matrices or starts >= last_new + min(last_new, _MIN_FRUITLESS_STARTS)
    return PatternSolutions(ranked(map(with_few_negatives, found.matrices), target), starts, settled, nearest)


def find_solution(target: Target, pattern: Pattern, solution: int) -> PatternSolutions:
    """`find_solutions`, for a caller that needs the solution of this number, counted from 1."""
    found = find_solutions(target, pattern)
    if not found.solutions:
        raise refusal("couplings", explain_failure(target, pattern, found))
    if solution > (count := len(found.solutions)):
        raise refusal("solution", f"the search found {count}, so there is no number {solution}")
    return found


def _max_fits(order: int) -> int:
    """Fewer at high order, where each costs more."""
    return 8192 if order <= 12 else 512 if order <= 16 else 64


class _Distinct:
    """A set of matrices, in which the signs of rows and columns do not count."""

    def __init__(self) -> None:
        self.matrices: list[Matrix] = []
        self._invariants: list[np.ndarray] = []

    def add(self, matrix: Matrix) -> None:
        self.matrices.append(matrix)
        self._invariants.append(self._invariant(matrix))

    def __contains__(self, matrix: Matrix) -> bool:
        own = self._invariant(matrix)
        return bool(self._invariants) and abs(self._invariants - own).max(axis=1).min() < _SAME

    @staticmethod
    def _invariant(matrix: Matrix) -> np.ndarray:
        """The sizes of the entries, and of those of (M + I)², which shows the signs round each loop."""
        return np.abs([matrix, matrix @ matrix / 2 + matrix]).ravel()


def _pruned(fits: Sequence[Matrix], allowed: np.ndarray) -> tuple[list[Matrix], int]:
    """Remove couplings, the weakest first, until each matrix is an isolated solution.

    An underdetermined pattern has continuous families of solutions. This picks from each family
    the members that are simplest to build. It also returns how many fits that took.
    """
    matrices, patterns, failures = list(fits), [allowed] * len(fits), [0] * len(fits)
    active = [k for k, fit in enumerate(fits) if not is_isolated(fit, allowed)]
    work = 0
    while active:
        work += len(active)
        fewer = np.array([_without_weak(matrices[k], patterns[k], failures[k]) for k in active])
        trials = fitted(np.array([matrices[k] for k in active]), fewer)
        for k, trial, own in zip(active, trials, fewer, strict=True):
            if stray_norms(trial, own) < _VANISHING and (own != patterns[k]).any():
                matrices[k], patterns[k], failures[k] = trial, own, 0
            else:
                failures[k] += 1
        active = [k for k in active if failures[k] < _TRIES and not is_isolated(matrices[k], patterns[k])]
    return matrices, work


def _without_weak(matrix: Matrix, allowed: np.ndarray, rank: int) -> np.ndarray:
    """The pattern less one coupling: the weakest for rank 0, the next for rank 1, and so on."""
    strength = np.where(np.triu(allowed, 1), abs(matrix), np.inf)
    i, j = np.unravel_index(strength.argsort(axis=None)[rank], strength.shape)
    fewer = allowed.copy()
    fewer[i, j] = fewer[j, i] = False
    return fewer


def _verified(fit: Matrix, allowed: np.ndarray, target: Target) -> Matrix | None:
    """The fit with exact zeros, if it then passes the check."""
    for kept in (allowed & (abs(fit) > _VANISHING), allowed):
        if passes(matrix := trimmed(fit, kept), target):
            return matrix
    return None


def explain_failure(target: Target, pattern: Pattern, failed: PatternSolutions) -> str:
    """How near a search with no solution came, and which one added coupling would do."""
    order, allowed = target.order, adjacency(target.order, pattern)
    outside = np.triu(abs(failed.nearest) * ~allowed)
    i, j = np.unravel_index(outside.argmax(), outside.shape)
    nearness = (
        f"no matrix with this pattern was found in {failed.starts} starts. The nearest still has couplings "
        f"outside it, the largest {outside.max():.2g} at {coupling_name(order, (int(i), int(j)))}"
    )
    additions = _sufficient_additions(target, pattern, failed.nearest)
    if not additions:
        return f"{nearness}. No one added coupling was found that would do"
    others = f" (or {', '.join(additions[1:4])})" if additions[1:] else ""
    return f"{nearness}. Adding {additions[0]}{others} would do"


def _sufficient_additions(target: Target, pattern: Pattern, nearest: Matrix) -> list[str]:
    """Couplings that each give a checked solution: of those that do, the ones that span the fewest nodes."""
    order, generator = target.order, np.random.default_rng(0)
    missing = [entry for entry in combinations(range(order + 2), 2) if entry not in pattern]
    tries, work = batch_size(order), 0
    for span in sorted({j - i for i, j in missing}):
        additions = []
        for entry in (entry for entry in missing if entry[1] - entry[0] == span):
            allowed = adjacency(order, pattern | {entry})
            starts = np.concatenate([[np.eye(order)], random_rotations(generator, tries - 1, order)])
            fits = fitted(nearest, allowed, starts)
            near = fits[stray_norms(fits, allowed) < _MAX_STRAY_NORM]
            if any(_verified(fit, allowed, target) is not None for fit in near):
                additions.append(coupling_name(order, entry))
            work += tries
        if additions or work >= _max_fits(order):
            return additions
    return []
