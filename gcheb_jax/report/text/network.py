"""A synthesis as tables of text, for the terminal and the page alike."""

import math
from collections.abc import Sequence

import numpy as np
from rich.console import Console

from gcheb_jax.report.text.line import line_table, why_no_line
from gcheb_jax.report.text.power import driven_filter, power_table
from gcheb_jax.report.text.quantities import figures_text, with_unit
from gcheb_jax.report.text.table import Table
from gcheb_jax.report.text.terminal import console, print_table, print_tables
from gcheb_jax.report.text.zeros import zero_places
from gcheb_jax.spec.frequency_map import FrequencyMap
from gcheb_jax.spec.text import printable
from gcheb_jax.synthesis.multiplexer import MultiplexerSynthesis
from gcheb_jax.synthesis.ranking import couplings_in
from gcheb_jax.synthesis.rotations import Matrix
from gcheb_jax.synthesis.sections import placing_order
from gcheb_jax.synthesis.synthesize import Synthesis, peaks_of
from gcheb_jax.synthesis.topology import TOPOLOGIES, last_resonator, node_names
from gcheb_jax.verdict.judged_filter import map_of

# A search makes zeros symmetric only to its tolerance, which leaves entries below this size.
_NEGLIGIBLE = 1e-9
_MAX_SOLUTIONS = 24  # rows of the table


def number(value: float, decimals: int) -> str:
    return "0" if abs(value) < _NEGLIGIBLE else _fixed(value, decimals)


def _fixed(value: float, decimals: int) -> str:
    """Fixed decimals, or an exponent where they would hide a weak coupling."""
    return f"{value:.{decimals}f}" if abs(value) >= 10**-decimals else f"{value:.{decimals // 3}e}"


def shown_couplings(matrix: Matrix) -> dict[str, tuple[int, int]]:
    return {name: entry for name, entry in couplings_in(matrix).items() if abs(matrix[entry]) >= _NEGLIGIBLE}


def matrix_csv(matrix: Matrix) -> bytes:
    """Numbers alone, with every digit, so that any tool reads it as it is."""
    return "".join(",".join(map(repr, row)) + "\n" for row in matrix.tolist()).encode()


def matrix_blocks(matrix: Matrix, most_columns: int) -> list[tuple[range, list[int]]]:
    """The columns in even blocks that fit the page, each with only the rows that it uses."""
    size = len(matrix)
    step = math.ceil(size / math.ceil(size / most_columns))
    blocks = [range(start, min(start + step, size)) for start in range(0, size, step)]
    return [(block, np.flatnonzero(matrix[:, block].any(axis=1)).tolist()) for block in blocks]


def value_tables(synthesis: Synthesis) -> list[Table]:
    tables = (make(synthesis) for make in (_resonators, _couplings, _zeros, _roots, _solutions, line_table))
    return [table for table in tables if table.rows]


def _resonators(synthesis: Synthesis) -> Table:
    names, diagonal = node_names(synthesis.design.order)[1:-1], np.diag(synthesis.matrix)[1:-1]
    return resonator_table(map_of(synthesis.design), names, diagonal, synthesis.resonator_frequencies_hz)


def resonator_table(
    mapping: FrequencyMap, names: list[str], diagonal: Matrix, tuned_hz: Sequence[float] | None
) -> Table:
    """The map gives the unit, and the bandwidth that sets the decimals."""
    columns = {"Resonator": names, "M": [number(m, 6) for m in diagonal]}
    if tuned_hz:
        columns[f"Frequency ({mapping.unit})"] = _in_unit(mapping, tuned_hz)
    return _table("Resonators", columns)


def _couplings(synthesis: Synthesis) -> Table:
    return coupling_table(map_of(synthesis.design), shown_couplings(synthesis.matrix), synthesis)


def coupling_table(
    mapping: FrequencyMap, shown: dict[str, tuple[int, int]], synthesis: Synthesis | MultiplexerSynthesis
) -> Table:
    entries = [number(synthesis.matrix[entry], 6) for entry in shown.values()]
    columns = {"Coupling": list(map(printable, shown)), "M": entries}
    if mapping.bandpass:
        k, q = synthesis.coupling_coefficients or {}, synthesis.external_q or {}
        bandwidths = synthesis.coupling_bandwidths_hz or {}
        widths = dict(zip(bandwidths, _in_unit(mapping, list(bandwidths.values())), strict=True))
        decimals = _decimals(mapping.fractional_width)
        columns["Coefficient k"] = [_fixed(k[name], decimals) if name in k else "" for name in shown]
        columns[f"Bandwidth ({mapping.unit})"] = [widths.get(name, "") for name in shown]
        columns["External Q"] = [f"{q[name]:.6g}" if name in q else "" for name in shown]
    return _table("Couplings", columns)


def _zeros(synthesis: Synthesis) -> Table:
    design = synthesis.design
    columns = {
        "Zero": [str(index + 1) for index in range(len(design.zeros))],
        "Prototype": [f"{zero + 0.0:.6f}" for zero in design.zeros],
    }
    if design.spec.unit:
        columns[f"Frequency ({design.spec.unit})"] = zero_places(design)
    if synthesis.sections:
        names = [_section_name(first, own) for first, own in synthesis.sections.items() for _ in own]
        indices = placing_order(design.zeros, synthesis.sections)
        columns["Section"] = [name for _, name in sorted(zip(indices, names, strict=True))]
    return _table("Transmission zeros", columns)


def _roots(synthesis: Synthesis) -> Table:
    nulls = [f"{zero:z.6f}" if zero.imag else number(zero, 6) for zero in synthesis.reflection_zeros]
    columns = {
        "": node_names(synthesis.design.order)[1:-1],
        "Pole": [f"{round(pole.real, 6) + 0.0:.6f} + {number(pole.imag, 6)}j" for pole in synthesis.poles],
        "Reflection zero": nulls + ["infinity"] * (synthesis.design.order - len(nulls)),
    }
    return _table(f"Prototype roots, with epsilon = {synthesis.epsilon:.7g}", columns)


def _solutions(synthesis: Synthesis) -> Table:
    """For a pattern: the best solutions, and the chosen one wherever it ranks."""
    searched = () if synthesis.topology in TOPOLOGIES else synthesis.solutions
    shown = {n: each for n, each in enumerate(searched, 1) if n <= _MAX_SOLUTIONS or n == synthesis.solution}
    columns = {
        "Solution": [f"{n} (shown)" if n == synthesis.solution else str(n) for n in shown],
        "Sensitivity": [f"{each.sensitivity:.2f}" for each in shown.values()],
        "Weakest": [f"{each.weakest_coupling}: {number(each.weakest_value, 4)}" for each in shown.values()],
        "Negative": [", ".join(each.negative_couplings) or "none" for each in shown.values()],
    }
    if peaks := [max(each.peak_energy_nj) for each in shown.values() if each.peak_energy_nj]:
        columns["Peak energy (nJ)"] = list(map(figures_text, peaks))
    unused = [[n for n in synthesis.couplings if n not in couplings_in(s.matrix)] for s in shown.values()]
    if any(unused):
        columns["Not needed"] = [", ".join(names) or "none" for names in unused]
    title = f"Solutions: {len(searched)} found, the least sensitive first"
    title += f"; --json lists those beyond {_MAX_SOLUTIONS}" * (len(searched) > len(shown))
    title += "; the search reached its limit, so there may be more" * (not synthesis.search_settled)
    return _table(title, columns)


def band_line(synthesis: Synthesis) -> str | None:
    """What stands above the matrix, if there is anything to say."""
    return " ".join(filter(None, [_normalisation(synthesis), why_no_line(synthesis)])) or None


def _normalisation(synthesis: Synthesis) -> str | None:
    """The band to which the matrix is normalised, where that is not simply −1..1."""
    mapping, spec = map_of(synthesis.design), synthesis.design.spec
    if mapping.has_one_edge:
        edge = with_unit(f"{mapping.frequency(1.0):.6g}", spec)
        return (
            f"The prototype of a {mapping.kind} with its edge at {edge}; it has no band-pass physical values."
        )
    if not mapping.bandpass:
        return f"Normalised to a band edge of {mapping.high:.10g}." if mapping.high != 1 else None
    return normalised_to(mapping)


def normalised_to(mapping: FrequencyMap) -> str:
    rounded = (round(value, _decimals(mapping.width)) for value in (mapping.centre, mapping.width))
    centre, width = (f"{value:.12g} {mapping.unit}" for value in rounded)
    percent = 100 * mapping.fractional_width
    return f"Normalised to a centre of {centre} and a bandwidth of {width} ({percent:.4g}%)."


def print_matrix(out: Console, matrix: Matrix, names: Sequence[str] = ()) -> None:
    names = names or node_names(len(matrix) - 2)
    for columns, rows in matrix_blocks(matrix, max(4, (out.width - 5) // 10) if out.is_terminal else 12):
        out.print()
        cells = [[names[i], *(number(matrix[i, j], 4) for j in columns)] for i in rows]
        print_table(out, ["", *(names[j] for j in columns)], cells)


def topology_title(synthesis: Synthesis) -> str:
    if synthesis.topology in TOPOLOGIES:
        return synthesis.topology
    return f"{synthesis.topology}, solution {synthesis.solution} of {len(synthesis.solutions)}"


def print_synthesis(synthesis: Synthesis) -> None:
    out = console()
    out.print(f"\nCoupling matrix, {topology_title(synthesis)}", style="bold")
    if line := band_line(synthesis):
        out.print(line)
    print_matrix(out, synthesis.matrix)
    print_tables(out, value_tables(synthesis))
    print_tables(out, list(map(power_table, driven_filter(synthesis.design.spec, peaks_of(synthesis)))))


def _table(title: str, columns: dict[str, list[str]]) -> Table:
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)))


def _section_name(first: int, zeros: Sequence[complex]) -> str:
    return f"{'trisection' if len(zeros) == 1 else 'quadruplet'} {first}-{last_resonator(first, zeros)}"


def _decimals(bandwidth: float) -> int:
    """Enough for a hundred-thousandth of the bandwidth."""
    return max(0, math.ceil(5 - math.log10(bandwidth)))


def _in_unit(mapping: FrequencyMap, values_hz: Sequence[float]) -> list[str]:
    return [_fixed(value / mapping.hz_per_unit, _decimals(mapping.width)) for value in values_hz]
