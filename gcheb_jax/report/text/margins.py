"""How each stopband and each passband limit stands, as tables of text."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gcheb_jax.report.text.quantities import db_text, place_text
from gcheb_jax.report.text.requirements import demand_unit, limit_range_text
from gcheb_jax.search.result import Design, LimitMargin, holds_passband
from gcheb_jax.spec.describe import describe_band, limit_name, limit_unit


class MarginTable(NamedTuple):
    name: str  # "margins" for the stopbands, or "limits"
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]  # the last cell of each is its margin
    met: Sequence[bool]  # for each row


def is_given(design: Design) -> bool:
    """Whether the user supplied the filter, so that no search had a part in it."""
    return design.method.startswith("given")


def margin_tables(design: Design) -> list[MarginTable]:
    """The stopbands and the passband limits, where there are any. A table with a failure comes first."""
    tables = [table for table in (_stopband_table(design), _limit_table(design)) if table.rows]
    return sorted(tables, key=lambda table: all(table.met))


def limit_value_text(limit: LimitMargin, value: float, sign: str = "") -> str:
    """A value in the limit's unit, to a thousandth of the limit. A small excess never reads as zero."""
    decimals = min(max(math.ceil(2.5 - math.log10(limit.limit)), 0), 9)
    text = f"{value:{sign}.{decimals}f}"
    if value < 0 and float(text) == 0:
        text = f"{value:.1g}"
    return f"{text} {limit_unit(limit.key)}"


def _stopband_table(design: Design) -> MarginTable:
    spec = design.spec
    # A search that fails in the passband spends all the rejection that it can. The little that it
    # leaves would read as a near miss.
    spent = not holds_passband(design) and not is_given(design)
    any_relative = any(band.relative for band in spec.stopbands)
    rows = [
        (
            describe_band(band, spec.unit),
            f"{band.attenuation_db:g}" + f" {demand_unit(band)}" * any_relative,
            place_text(design, worst.worst_frequency),
            "met" if spent and worst.margin_db >= 0 else db_text(worst.margin_db, "+"),
        )
        for band, worst in zip(spec.stopbands, design.bands, strict=True)
    ]
    header = ("Stopband", "Demand" if any_relative else "Demand (dB)", "Worst at", "Margin (dB)")
    met = [band.margin_db >= 0 for band in design.bands]
    return MarginTable("margins", "Stopbands and margins", header, rows, met)


def _limit_table(design: Design) -> MarginTable:
    rows = [
        (
            limit_name(limit.key).capitalize(),
            limit_range_text(design.spec, design.spec.passband_limits[limit.index]),
            f"{limit.limit:g} {limit_unit(limit.key)}",
            limit_value_text(limit, limit.worst),
            place_text(design, limit.worst_frequency),
            limit_value_text(limit, limit.slack, "+"),
        )
        for limit in design.limits
    ]
    header = ("Passband limit", "Range", "At most", "Worst", "Worst at", "Slack")
    met = [limit.slack >= 0 for limit in design.limits]
    return MarginTable("limits", "Passband limits", header, rows, met)
