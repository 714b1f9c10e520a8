"""What the page asks about, and the results that several of its parts share."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Annotated

from pydantic import BaseModel, Field

from gcheb_jax.filter.model import filter_for
from gcheb_jax.search import methods
from gcheb_jax.search.multiplexer.result import MultiplexerDesign
from gcheb_jax.search.result import Design
from gcheb_jax.spec.errors import SpecError, naming, refusal
from gcheb_jax.spec.mask import fixed_omegas
from gcheb_jax.spec.model import Spec, changed
from gcheb_jax.spec.multiplexer import MultiplexerSpec, channel_names
from gcheb_jax.synthesis.layout import CUSTOM, Choice, keywords_of
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.synthesize import Synthesis, synthesize
from gcheb_jax.synthesis.topology import TOPOLOGIES
from gcheb_jax.web.form import Filled, Form, Typed, multiplexer_of, spec_of

_REMEMBERED = 64
_Frequency = Annotated[float, Field(gt=-1e100, lt=1e100)]


class Topology(BaseModel):
    name: Typed = "folded"
    cross_couplings: Typed = ""  # for the custom topology
    solution: int = 1
    channels: dict[int, Typed] = {}  # the named topology of any channel that has its own, by its index

    def choice(self) -> Choice:
        if self.name != CUSTOM:
            return Choice(self.name, solution=1 if self.name in TOPOLOGIES else self.solution)
        if not self.cross_couplings.strip():
            raise refusal("topology", "Type the cross couplings, such as 1-3, 4-7.")
        return Choice(cross_couplings=(self.cross_couplings,), solution=self.solution)

    def choices(self, spec: MultiplexerSpec) -> dict[str, Choice]:
        """By the name of each channel."""
        own = {name: self.channels.get(index) for index, name in enumerate(channel_names(spec))}
        return {name: Choice(topology) if topology else self.choice() for name, topology in own.items()}


class TypedTolerances(BaseModel):
    frequency_sigma: Typed = ""
    coupling_sigma: Typed = ""
    maximize: bool = False


class Question(BaseModel):
    form: Form
    chosen: tuple[int, int] | None = None  # an order and the most zeros, from a click in their table
    view: tuple[_Frequency, _Frequency] | None = None  # of the response, where a drag or a zoom holds it
    topology: Topology = Topology()
    tolerances: TypedTolerances = TypedTolerances()
    measured: Typed | None = None  # the key of an upload
    previous: Typed | None = None  # and that of the sweep before it

    @cached_property
    def filled(self) -> Filled:
        """The spec of the form alone."""
        if self.multiplexer:
            raise SpecError("This is for one filter; choose a channel in the Table tab.")
        return spec_of(self.form)

    @cached_property
    def multiplexer(self) -> MultiplexerSpec | None:
        return None if self.form.multiplexer is None else multiplexer_of(self.form.multiplexer)

    @cached_property
    def spec(self) -> Spec:
        spec = self.filled.spec
        if self.chosen is None:
            return spec
        with naming("chosen"):
            return changed(spec, order=self.chosen[0], max_zeros=self.chosen[1])

    @property
    def any_spec(self) -> Spec | MultiplexerSpec:
        return self.multiplexer or self.spec

    def design(self) -> Design:
        """A new name starts no new search."""
        return dataclasses.replace(_design(self.spec.model_copy(update={"name": None})), spec=self.spec)

    def synthesis(self) -> Synthesis:
        design, choice = self.design(), self.topology.choice()
        with _as_topology_fault():
            return _synthesis(design, choice)

    def multiplexer_synthesis(self, spec: MultiplexerSpec) -> MultiplexerSynthesis:
        design, choices = multiplexer_design(spec), self.topology.choices(spec)
        with _as_topology_fault():
            return _multiplexer_synthesis(design, tuple(choices.items()))

    def any_synthesis(self) -> Synthesis | MultiplexerSynthesis:
        return self.multiplexer_synthesis(self.multiplexer) if self.multiplexer else self.synthesis()


@contextmanager
def _as_topology_fault() -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise refusal("topology", error.cause) from None


def is_field(key: str) -> bool:
    """Whether the key of an error is one of the page's fields, or a group of them."""
    return key.partition(".")[0] in {*Form.model_fields, *TypedTolerances.model_fields, "chosen", "topology"}


@lru_cache(_REMEMBERED)
def _design(spec: Spec) -> Design:
    """Without a stopband, the filter has the spec's order and fixed zeros, as in `gcheb synth`."""
    if spec.stopbands:
        return methods.design(spec)
    return methods.check(spec, filter_for(spec, fixed_omegas(spec), spec.order), fit_band=True)


@lru_cache(_REMEMBERED)
def _synthesis(design: Design, choice: Choice) -> Synthesis:
    return synthesize(design, **choice._asdict())


@lru_cache(_REMEMBERED)
def multiplexer_design(spec: MultiplexerSpec) -> MultiplexerDesign:
    return methods.design(spec)


@lru_cache(_REMEMBERED)
def _multiplexer_synthesis(
    design: MultiplexerDesign, choices: tuple[tuple[str, Choice], ...]
) -> MultiplexerSynthesis:
    return synthesize(design, **keywords_of(dict(choices)))
