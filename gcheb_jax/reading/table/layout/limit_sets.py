"""Tell apart the sets of limits that stand side by side: one for each temperature, or for each channel."""

import re

from gcheb_jax.reading.table.layout.header import Header, label_of
from gcheb_jax.reading.table.row import FREQUENCY_ROLES, LIMIT_ROLES, VALUE_ROLES, Column
from gcheb_jax.reading.table.wording import mentions_temperature, wording_of
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.vocabulary import LEVEL_NAMES, QUANTITY_NAMES
from gcheb_jax.spec.text import quoted


def with_limit_sets(header: Header) -> Header:
    """Give each column its set. Refuse a header that leaves it open which column to read."""
    if bool(header.indices("from")) != bool(header.indices("to")):
        lone = header.columns[header.indices("from", "to")[0]]
        raise SpecError(f"the column {quoted(lone.title)} gives one edge, and no column gives the other")
    limits = header.indices(*LIMIT_ROLES, "typ")
    if repeated := _repeated(header, FREQUENCY_ROLES):
        return _by_channel(header, header.indices(*VALUE_ROLES), repeated)
    if any(mentions_temperature(header.columns[index].title) for index in limits):
        # The strictest of all holds, so it does not matter which temperature each column is for.
        roles = [header.columns[index].role for index in limits]
        columns = dict(header.columns)
        for place, index in enumerate(limits):
            columns[index] = columns[index]._replace(limit_set=roles[:place].count(roles[place]))
        return header._replace(columns=columns)
    repeated = _repeated(header, LIMIT_ROLES)
    return _by_channel(header, limits, repeated) if repeated else header


def quantity_in(title: str) -> frozenset[str]:
    """The words of a title such as "Attenuation (dB)", which names the quantity of the rows below."""
    return LEVEL_NAMES.intersection(wording_of(title).words)


def _repeated(header: Header, roles: tuple[str, ...]) -> tuple[Column, Column] | None:
    """Two columns in one role, unless one title is merged over both, or they are for two quantities."""
    seen: dict[tuple[str | None, frozenset[str]], Column] = {}
    for index in header.indices(*roles):
        column = header.columns[index]
        other = seen.setdefault((column.role, quantity_in(column.title)), column)
        if other is not column and column.title != header.columns.get(index - 1, Column()).title:
            return other, column
    return None


def _by_channel(header: Header, indices: list[int], repeated: tuple[Column, Column]) -> Header:
    """Each set must have a label of its own."""
    labels = [label_of(header.columns[index].title) for index in indices]
    labels = labels if all(labels) else _centred_labels(header, indices)
    keys = {(label, header.columns[index].role) for label, index in zip(labels, indices, strict=True)}
    if len(keys) < len(labels) or len(set(labels)) < 2 or any(map(_is_no_channel, labels)):
        first, second = repeated
        raise SpecError(
            f"the columns {quoted(first.title)} and {quoted(second.title)} could each be the "
            f"{str(first.role).title()} column"
        )
    sets = {i: header.columns[i]._replace(channel=label) for i, label in zip(indices, labels, strict=True)}
    return header._replace(columns=header.columns | sets)


def _centred_labels(header: Header, indices: list[int]) -> list[str]:
    """A set ends before the first role comes again, and takes the label above any of its columns."""
    sets: list[list[int]] = []
    for index in indices:
        if header.columns[index].role == header.columns[indices[0]].role:
            sets.append([])
        sets[-1].append(index)
    written = ([label_of(line.cells.get(i, "")) for line in header.lines for i in each] for each in sets)
    return [next(filter(None, labels), "") for each, labels in zip(sets, written, strict=True) for _ in each]


def _is_no_channel(label: str) -> bool:
    names_quantity = QUANTITY_NAMES.intersection(wording_of(label).words)
    return bool(not label or names_quantity or mentions_temperature(label) or re.search(r"\d \d", label))
