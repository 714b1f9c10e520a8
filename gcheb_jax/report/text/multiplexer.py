"""A multiplexer's spec and verdict in words: a section for each channel, and one for what they share."""

from typing import NamedTuple

import numpy as np
from rich.console import Console

from gcheb_jax.filter.star import stretches_of
from gcheb_jax.network.star import channel_rows
from gcheb_jax.report.text import verdict as filter_text
from gcheb_jax.report.text.cautions import NOT_CONVERGED, channel_warnings
from gcheb_jax.report.text.findings import finding_notes, findings_table
from gcheb_jax.report.text.quantities import counted
from gcheb_jax.report.text.requirements import spec_lines, unchecked_lines
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import console, print_caveats, print_findings
from gcheb_jax.report.text.zeros import zero_lines
from gcheb_jax.search.multiplexer.result import MultiplexerDesign
from gcheb_jax.spec.kinds import REJECTION
from gcheb_jax.spec.multiplexer import MultiplexerSpec, channel_names, common_map
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.verdict.judge import Verdict
from gcheb_jax.verdict.judged_filter import JudgedFilter
from gcheb_jax.verdict.multiplexer import (
    JudgedMultiplexer,
    channel_verdict,
    on_own_map,
    shared_findings,
    whole_verdict,
)

_WIDEST_SPAN = 0.25  # as a share of the centre frequency
_NOUNS = {2: "duplexer", 3: "triplexer"}


class Section(NamedTuple):
    """A table of findings, with what stands above and below it."""

    lines: list[str]
    table: Table
    notes: list[str]


def noun(spec: MultiplexerSpec) -> str:
    return _NOUNS.get(len(spec.channels), "multiplexer")


def shown_names(spec: MultiplexerSpec) -> list[str]:
    return list(map(printable, channel_names(spec)))


def multiplexer_lines(spec: MultiplexerSpec) -> list[str]:
    """The junction, and each channel's passband and rules."""
    joint = "share a junction resonator" if spec.junction == "resonator" else "meet at the common port"
    own = zip(shown_names(spec), map(spec_lines, spec.channels), strict=True)
    return [
        f"A {noun(spec)}, whose {len(spec.channels)} channels {joint}",
        *(f"{name}: {'. '.join(lines)}" for name, lines in own),
    ]


def verdict_line(judged: JudgedMultiplexer) -> str:
    spec, verdict = judged.spec, whole_verdict(judged)
    orders = _sum_text(judged.orders) + " + the junction" * (spec.junction == "resonator")
    subject = f"Order {judged.order} ({orders}) with {counted(sum(judged.zero_counts), 'finite zero')}"
    if not judged.meets_spec:
        return filter_text.unmet_line(subject, spec, verdict)
    has_limits = any(channel.limits for channel in judged.channels)
    return filter_text.met_line(subject, judged.margin_db, bool(verdict.of(REJECTION)), has_limits)


def condition_lines(judged: JudgedMultiplexer) -> list[str]:
    """The limits that real resonators may break."""
    return by_channel(judged.spec, [filter_text.condition_lines(each) for each in judged.channels])


def search_lines(design: MultiplexerDesign) -> list[str]:
    """What designing the channels together has gained, and whether fewer resonators could do."""
    return [*_saving(design), _proof(design)]


def _saving(design: MultiplexerDesign) -> list[str]:
    if not design.meets_spec or design.orders_alone is None or (saved := design.resonators_saved) is None:
        return []
    alone = f"the channels would take as separate filters ({_sum_text(design.orders_alone)})"
    if saved < 0:
        return [f"That is {counted(-saved, 'resonator')} more than {alone}, which would not match if joined."]
    return [f"That is {counted(saved, 'resonator') + ' fewer than' if saved else 'as many as'} {alone}."]


def _proof(design: MultiplexerDesign) -> str:
    scope = "in any lossless multiplexer whose channels meet at one point, with the spec's limits on zeros"
    scope += " and no order below one that it fixes" * any(each.order for each in design.spec.channels)
    if design.proven_minimal:
        return f"No channel can have a resonator fewer, {scope}."
    claim = "These orders are not proven to be the least."
    if not design.meets_spec:
        claim = "This is the best attempt that the search found."
    if design.orders_at_least is None:
        return f"{claim} With loss there is no lower bound."
    return f"{claim} The lower bound is {_sum_text(design.orders_at_least)}, {scope}."


def _sum_text(orders: tuple[int, ...]) -> str:
    return " + ".join(map(str, orders))


def warnings(judged: JudgedMultiplexer, matrix: Matrix | None = None) -> list[str]:
    """Couplings are judged only where a matrix was made."""
    blocks = [None] * len(judged.channels) if matrix is None else _own_blocks(judged, matrix)
    own = list(map(channel_warnings, map(on_own_map, judged.channels), blocks))
    has_stalled = isinstance(judged, MultiplexerDesign) and not judged.converged
    return [*_wide_span(judged.spec), *by_channel(judged.spec, own), *[NOT_CONVERGED] * has_stalled]


def _own_blocks(judged: JudgedMultiplexer, matrix: Matrix) -> list[Matrix]:
    """Each channel's couplings, as they would be in a filter with its passband."""
    has_junction, blocks = judged.spec.junction == "resonator", []
    for rows, stretch in zip(
        channel_rows(judged.orders, has_junction), stretches_of(judged.spec), strict=True
    ):
        scales = np.r_[matrix[0, 1] if has_junction else 1, [stretch.half_width**0.5] * (rows.size - 2), 1]
        blocks.append(matrix[np.ix_(rows, rows)] / np.outer(scales, scales))
    return blocks


def _wide_span(spec: MultiplexerSpec) -> list[str]:
    if (span := common_map(spec).fractional_width) <= _WIDEST_SPAN:
        return []
    return [
        f"The channels span {span:.0%} of their centre frequency. The model takes the junction to be a point "
        f"and couplings to be the same at every frequency, which holds up to about {_WIDEST_SPAN:.0%}."
    ]


def by_channel(spec: MultiplexerSpec, lines: list[list[str]]) -> list[str]:
    return [
        f"Channel {name}: {line}" for name, own in zip(shown_names(spec), lines, strict=True) for line in own
    ]


def judged_sections(judged: JudgedMultiplexer) -> list[Section]:
    """Each channel with its order and its zeros, and then any shared findings."""
    return [*map(_channel_section, judged.channels), *_shared_sections(judged.spec, whole_verdict(judged))]


def verdict_sections(spec: MultiplexerSpec, verdict: Verdict) -> list[Section]:
    """For any response, such as a measured one."""
    sections = []
    for name, channel in zip(channel_names(spec), spec.channels, strict=True):
        own = channel_verdict(verdict, name)
        table = findings_table(channel, own)._replace(title=f"Channel {printable(name)}")
        sections.append(Section([], table, finding_notes(channel, own)))
    return sections + _shared_sections(spec, verdict)


def _channel_section(channel: JudgedFilter) -> Section:
    size = f"order {channel.order} with {counted(len(channel.zeros), 'finite zero')}"
    title = f"Channel {printable(channel.spec.name or '')}: {size}"
    lines = [*zero_lines(channel), filter_text.passband_figures(channel)]
    table = filter_text.requirements_table(channel)._replace(title=title)
    return Section(lines, table, filter_text.table_notes(channel))


def _shared_sections(spec: MultiplexerSpec, verdict: Verdict) -> list[Section]:
    shared = Verdict(tuple(each for found in shared_findings(verdict).values() for each in found))
    table = findings_table(spec, shared)._replace(title="Between the channels")
    return [Section([], table, finding_notes(spec, shared))] if table.rows else []


def print_multiplexer_spec(out: Console, spec: MultiplexerSpec) -> None:
    if spec.name:
        out.print(printable(spec.name), style="bold")
    out.print("\n".join(multiplexer_lines(spec)), end="\n\n")


def print_sections(out: Console, sections: list[Section]) -> None:
    for lines, table, notes in sections:
        out.print(f"\n{table.title}", style="bold")
        for line in lines:
            out.print(line)
        print_findings(out, table, notes)


def print_judged_multiplexer(
    out: Console, judged: JudgedMultiplexer, details: list[str], matrix: Matrix | None = None
) -> None:
    """The spec, the verdict, these further lines, the findings and the warnings."""
    print_multiplexer_spec(out, judged.spec)
    out.print(verdict_line(judged), style="bold green" if judged.meets_spec else "bold red")
    print_caveats(out, unchecked_lines(judged.spec) + condition_lines(judged))
    for line in details:
        out.print(line)
    print_sections(out, judged_sections(judged))
    for warning in warnings(judged, matrix):
        out.print(f"\nWarning: {warning}", style="yellow")


def print_multiplexer_design(design: MultiplexerDesign, matrix: Matrix | None = None) -> None:
    print_judged_multiplexer(console(), design, search_lines(design), matrix)
