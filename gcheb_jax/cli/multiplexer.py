"""The way from a multiplexer's spec and its flags to its synthesis, and to what the commands print."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gcheb_jax.cli import given, shared
from gcheb_jax.cli.by_channel import of_channel
from gcheb_jax.cli.topology import CHOICE_FLAGS, checked_choice, choice_with_zeros
from gcheb_jax.spec.choices import check_method, require_one_filter
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.multiplexer import MultiplexerSpec, channel_names
from gcheb_jax.spec.text import quoted
from gcheb_jax.synthesis.layout import Choice, keywords_of

if TYPE_CHECKING:
    from gcheb_jax.search.multiplexer.result import MultiplexerDesign
    from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
    from gcheb_jax.synthesis.rotations import Matrix
    from gcheb_jax.verdict.multiplexer import JudgedMultiplexer


class MultiplexerRequest(NamedTuple):
    """As `Request`, with a choice for each channel by its name."""

    spec: MultiplexerSpec
    choices: dict[str, Choice]

    def synthesize(self) -> "MultiplexerSynthesis":
        """Call `start_jax` first."""
        from gcheb_jax.search import methods
        from gcheb_jax.synthesis.synthesize import synthesize

        design, choices = methods.design(self.spec), {}
        for (name, choice), channel in zip(self.choices.items(), design.channels, strict=True):
            with _in_channel(name):
                choices[name] = choice_with_zeros(choice, channel.zeros)
        return synthesize(design, **keywords_of(choices))


def read_multiplexer_request(
    spec: MultiplexerSpec, choice: Choice, flags: given.Flags, method: str = "exchange"
) -> MultiplexerRequest:
    check_method(spec, method)
    for key, value in flags._asdict().items():
        if value is not None and value is not False:
            require_one_filter(spec, f"--{key.replace('_', '-')}")
    names, choices = channel_names(spec), {}
    for name, channel in zip(names, spec.channels, strict=True):
        own = Choice._make(of_channel(*pair, name, names) for pair in zip(CHOICE_FLAGS, choice, strict=True))
        with _in_channel(name):
            choices[name] = checked_choice(channel, own._replace(solution=1) if own.solution is None else own)
    return MultiplexerRequest(spec, choices)


@contextmanager
def _in_channel(name: str) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise SpecError(f"in the channel {quoted(name)}, {error.cause}", place=error.key) from None


def multiplexer_plot(path: Path | None, judged: "JudgedMultiplexer") -> dict[Path, bytes]:
    """Its picture, if one was asked for."""
    if path is None:
        return {}
    from gcheb_jax.report.plots.multiplexer import multiplexer_figure

    return shared.picture_file(path, multiplexer_figure(judged))


def multiplexer_report(path: Path | None, synthesis: "MultiplexerSynthesis") -> dict[Path, bytes]:
    if path is None:
        return {}
    from gcheb_jax.report.html.pages import render_multiplexer_report

    return {path: render_multiplexer_report(synthesis)}


def show_multiplexer(
    design: "MultiplexerDesign",
    as_json: bool,
    extra: dict[str, Any] | None = None,
    matrix: "Matrix | None" = None,
) -> None:
    """As `shared.show`."""
    from gcheb_jax.report.text.multiplexer import print_multiplexer_design, warnings

    if as_json:
        shared.print_json(design.to_dict() | (extra or {}))
        shared.warn(*warnings(design, matrix))
    else:
        print_multiplexer_design(design, matrix)
