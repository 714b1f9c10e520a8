"""The flags that choose a topology, and the way from a spec and its flags to a `Synthesis`."""

from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from gcheb_jax.cli import given
from gcheb_jax.cli.by_channel import ByChannel, by_channel, only
from gcheb_jax.cli.given_roots import GivenRoots
from gcheb_jax.cli.sections import read_sections, with_zeros
from gcheb_jax.filter.model import moved_zero
from gcheb_jax.spec.choices import check_method
from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.limits import MAX_ORDER
from gcheb_jax.spec.mask import fixed_omegas, passband_map
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.text import quoted
from gcheb_jax.spec.zeros import checked_zeros
from gcheb_jax.synthesis.layout import Choice, layout_of, topology_name
from gcheb_jax.synthesis.patterns import read_couplings
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES

if TYPE_CHECKING:
    from gcheb_jax.synthesis.synthesize import Synthesis

CHOICE_FLAGS = ("--topology", "--section", "--couplings", "--cross-couplings", "--solution")
_TOPOLOGY = typer.Option(
    metavar="NAME",
    help=f"One of {', '.join([*TOPOLOGIES, *NAMED_PATTERNS])}. It is folded unless couplings are given. "
    "For one channel of a multiplexer, put its name first: rx=cascade. So too in the next four flags.",
)
_SECTION = typer.Option(
    metavar="RESONATORS:ZEROS",
    help="For a cascade, such as 1-3:2 or 4-7:1,3. Zeros count from 1, the lowest. Repeat it.",
)
_COUPLINGS = typer.Option(metavar="LIST", help="Every coupling that may exist, such as S-1,1-2,1-3,...")
_CROSS = typer.Option(metavar="LIST", help="Couplings added to the main line, such as 1-3,4-7.")
_SOLUTION = typer.Option(metavar="N", help="Which solution of a pattern; 1 is the least sensitive.")


def read_choice(
    topology: Annotated[list[str] | None, _TOPOLOGY] = None,
    section: Annotated[list[str] | None, _SECTION] = None,
    couplings: Annotated[list[str] | None, _COUPLINGS] = None,
    cross_couplings: Annotated[list[str] | None, _CROSS] = None,
    solution: Annotated[list[str] | None, _SOLUTION] = None,
) -> Choice:
    """The flags as typed, with the texts of --section as its sections. Any part may be `ByChannel`."""
    return Choice(
        by_channel(topology, lambda texts: only("--topology", texts)),
        by_channel(section, list),
        by_channel(couplings, list),
        by_channel(cross_couplings, list),
        by_channel(solution or ["1"], _read_solution),
    )


def _read_solution(texts: list[str]) -> int:
    text = only("--solution", texts)
    try:
        return int(text)
    except ValueError:
        raise refusal("--solution", f"must be a whole number, counted from 1, not {quoted(text)}") from None


def checked_choice(spec: Spec, choice: Choice) -> Choice:
    """For one filter or one channel. Its sections then hold the numbers of zeros."""
    topology_name(choice)
    if choice.sections:
        choice = choice._replace(sections=read_sections(choice.sections, spec.order or MAX_ORDER))
    for key in ("couplings", "cross_couplings"):
        read_couplings(spec.order or MAX_ORDER, getattr(choice, key) or (), key)
    return choice


def choice_with_zeros(choice: Choice, zeros: tuple) -> Choice:
    return choice._replace(sections=choice.sections and with_zeros(choice.sections, zeros))


class Request(NamedTuple):
    """A filter and its topology as the flags ask for them, checked as far as they can be without JAX."""

    spec: Spec
    method: str
    theirs: given.Given | GivenRoots | None  # None if the filter is still to be designed
    choice: Choice  # its sections hold the numbers of zeros

    def choice_for(self, zeros: tuple) -> Choice:
        return choice_with_zeros(self.choice, zeros)

    def synthesize(self) -> "Synthesis":
        """Design or judge the filter, and find its matrix. Call `start_jax` first."""
        from gcheb_jax.search import methods
        from gcheb_jax.synthesis.synthesize import synthesize

        spec, theirs = self.spec, self.theirs
        design = methods.design(spec, self.method) if theirs is None else theirs.judged(spec)
        return synthesize(design, **self.choice_for(design.zeros)._asdict())


def read_request(spec: Spec, choice: Choice, flags: given.Flags, method: str = "exchange") -> Request:
    for flag, value in zip(CHOICE_FLAGS, choice, strict=True):
        if isinstance(value, ByChannel):
            raise refusal(flag, "NAME= is for a channel of a multiplexer, and this is one filter")
    choice = checked_choice(spec, choice)
    if flags.zeros is None and spec.stopbands:
        check_method(spec, method)
        if flags != given.Flags():
            raise refusal(
                "--zeros", "missing; --prototype, --reflection-zeros and the --design flags need it"
            )
        return Request(spec, method, None, choice)
    if method != "exchange":
        reason = "there is no stopband" if flags.zeros is None else "--zeros gives them"
        raise refusal("--method", f"there are no zeros to search for, since {reason}")
    if flags.zeros is None:
        theirs: given.Given | GivenRoots = _with_fixed_zeros(spec, given.read_chebyshev(spec, flags))
    else:
        theirs = given.read_given(spec, flags)
    request = Request(spec, method, theirs, choice)
    if not spec.passbands:  # with several, a cul-de-sac's pattern waits for the poles
        layout_of(request.choice_for(theirs.zeros), theirs.order, theirs.zeros)
    return request


def _with_fixed_zeros(spec: Spec, theirs: given.Given) -> given.Given:
    """With no stopband, the filter has the spec's fixed zeros and no others."""
    own = theirs.filter
    zeros = [moved_zero(zero, passband_map(spec), own.mapping) for zero in fixed_omegas(spec)]
    return theirs._replace(filter=own._replace(zeros=checked_zeros(zeros, own.order)))
