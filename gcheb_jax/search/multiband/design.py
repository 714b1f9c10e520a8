"""The lossless design for a mask with several passbands."""

import dataclasses
from itertools import chain

from gcheb_jax.search.judging import located_design
from gcheb_jax.search.multiband.order import Candidate, OrderSearch
from gcheb_jax.search.result import Design
from gcheb_jax.spec.model import Spec

METHOD = "linear programming"  # what `Design.method` says
_AGREEMENT_DB = 2e-3  # of the roots' exact margin with the programme's
_AMPLE_DB = 60.0  # a margin beyond this comes from zeros on spot frequencies, and has no exact optimum


def lossless_design(spec: Spec) -> Design:
    """For a spec that is a lossless mask. It has no proof yet."""
    designs = (_judged(spec, candidate) for candidate in OrderSearch(spec).candidates())
    if (first := next(designs, None)) is None:
        raise ArithmeticError("the linear programmes for this mask did not converge")
    return next((design for design in chain([first], designs) if design.meets_spec), first)


def _judged(spec: Spec, candidate: Candidate) -> Design:
    design = located_design(spec, candidate.filter, METHOD)
    holds = design.margin_db >= min(candidate.margin_db, _AMPLE_DB) - _AGREEMENT_DB
    return dataclasses.replace(design, converged=candidate.converged and holds)
