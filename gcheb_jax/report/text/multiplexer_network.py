"""A multiplexer's matrix and physical values as tables of text. The matrix goes a channel at a time."""

from typing import NamedTuple

import numpy as np

from gcheb_jax.report.text import network
from gcheb_jax.report.text.power import driven_channels, power_table
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import console, print_tables
from gcheb_jax.report.text.zeros import zero_places
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.mask import passband_map
from gcheb_jax.spec.multiplexer import common_map
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.multiplexer import ChannelSynthesis, MultiplexerSynthesis
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.topology import TOPOLOGIES


class Block(NamedTuple):
    """Some rows of the matrix, with the same columns."""

    title: str
    matrix: Matrix
    names: list[str]
    topology: str | None  # None for the junction's


def band_line(synthesis: MultiplexerSynthesis) -> str:
    normalised = network.normalised_to(common_map(synthesis.design.spec))
    return f"{normalised} Every entry outside these blocks is 0."


def blocks(synthesis: MultiplexerSynthesis) -> list[Block]:
    def block(title: str, rows: tuple[int, ...], topology: str | None) -> Block:
        names = [printable(synthesis.nodes[row]) for row in rows]
        return Block(title, synthesis.matrix[np.ix_(rows, rows)], names, topology)

    junction = [block("Junction", (0, 1), None)] * (synthesis.design.spec.junction == "resonator")
    return junction + [block(_title(each), each.rows, each.topology) for each in synthesis.channels]


def _title(channel: ChannelSynthesis) -> str:
    title = f"Channel {printable(channel.name)}, {channel.topology}"
    if channel.topology in TOPOLOGIES:
        return title
    more = " or more" * (not channel.search_settled)
    return f"{title}, solution {channel.solution} of {channel.solution_count}{more}"


def value_tables(synthesis: MultiplexerSynthesis) -> list[Table]:
    """With the decimals that the narrowest channel needs."""
    narrowest = min(map(passband_map, synthesis.design.spec.channels), key=lambda each: each.width)
    couplings = network.coupling_table(narrowest, _couplings(synthesis), synthesis)
    return [
        table for table in (_resonators(synthesis, narrowest), couplings, _zeros(synthesis)) if table.rows
    ]


def _resonators(synthesis: MultiplexerSynthesis, mapping: FrequencyMap) -> Table:
    own = slice(1, -len(synthesis.channels))
    names, diagonal = list(map(printable, synthesis.nodes[own])), np.diag(synthesis.matrix)[own]
    return network.resonator_table(mapping, names, diagonal, synthesis.resonator_frequencies_hz)


def _couplings(synthesis: MultiplexerSynthesis) -> dict[str, tuple[int, int]]:
    entries, nodes = [(0, 1)] * (synthesis.design.spec.junction == "resonator"), synthesis.nodes
    for rows in (each.rows for each in synthesis.channels):
        shown = network.shown_couplings(synthesis.matrix[np.ix_(rows, rows)])
        entries += [(rows[i], rows[j]) for i, j in shown.values()]
    return {f"{nodes[i]}-{nodes[j]}": (i, j) for i, j in entries}


def _zeros(synthesis: MultiplexerSynthesis) -> Table:
    """Numbered as --section takes them."""
    rows = [
        (printable(channel.spec.name or ""), str(number), f"{zero:z.6f}", place)
        for channel in synthesis.design.channels
        for number, (zero, place) in enumerate(zip(channel.zeros, zero_places(channel), strict=True), 1)
    ]
    header = "Channel", "Zero", "Prototype", f"Frequency ({synthesis.design.spec.unit})"
    return Table("Transmission zeros", header, rows)


def print_multiplexer_synthesis(synthesis: MultiplexerSynthesis) -> None:
    out = console()
    out.print("\nCoupling matrix", style="bold")
    out.print(band_line(synthesis))
    for block in blocks(synthesis):
        out.print(f"\n{block.title}", style="bold")
        network.print_matrix(out, block.matrix, block.names)
    print_tables(out, value_tables(synthesis))
    print_tables(out, list(map(power_table, driven_channels(synthesis.design))))
