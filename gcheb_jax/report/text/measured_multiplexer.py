"""The verdict on a multiplexer's measured data, in words and tables."""

import numpy as np
from rich.console import Console

from gcheb_jax.report.text import measured
from gcheb_jax.report.text.multiplexer import (
    by_channel,
    print_multiplexer_spec,
    print_sections,
    shown_names,
    verdict_sections,
)
from gcheb_jax.spec.mask import passband_of
from gcheb_jax.spec.multiplexer import COMMON, channel_names
from gcheb_jax.verdict.measured import MeasuredMultiplexer

_PASSES = 0.3  # the mean |S| above which a port passes a band


def ports_line(judged: MeasuredMultiplexer) -> str:
    own = ", ".join(f"{number} is {name}" for number, name in enumerate(shown_names(judged.spec), 2))
    return f"Port 1 is taken as the common one, {own}."


def port_warnings(judged: MeasuredMultiplexer) -> list[str]:
    """Where a channel's passband goes between other ports than its own."""
    spec, response, _ = judged
    found = []
    for port, (name, channel) in enumerate(zip(shown_names(spec), spec.channels, strict=True), 1):
        low, high = passband_of(channel)
        if not (inside := (low <= response.x) & (response.x <= high)).any():
            continue
        through = np.tril(np.abs(judged.measurement.s[inside]).mean(axis=0), -1)
        far, near = np.unravel_index(through.argmax(), through.shape)
        if through[port, 0] < _PASSES < through[far, near]:
            found.append(
                f"The band of {name} passes between ports {near + 1} and {far + 1}, "
                f"and not 1 and {port + 1}. Are the ports in the spec's order?"
            )
    return found


def notes(judged: MeasuredMultiplexer) -> list[str]:
    """Those that go below all the tables."""
    own = zip(judged.spec.channels, channel_names(judged.spec), strict=True)
    losses = [measured.loss_warning(channel, judged, (COMMON, name)) for channel, name in own]
    found = [*measured.sweep_notes(judged), *by_channel(judged.spec, losses), *port_warnings(judged)]
    return found + measured.data_warnings(judged.measurement)


def print_verdict(out: Console, judged: MeasuredMultiplexer) -> None:
    print_multiplexer_spec(out, judged.spec)
    out.print(ports_line(judged))
    measured.print_outcome(out, judged)
    print_sections(out, verdict_sections(judged.spec, judged.verdict))
    if lines := notes(judged):
        out.print("\n" + "\n".join(lines))
