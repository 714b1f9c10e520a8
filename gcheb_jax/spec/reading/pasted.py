"""Read a spec from pasted text or uploaded bytes, and keep all that a page needs to show how it was read."""

from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.model import Spec
from gcheb_jax.spec.reading.choices import Choices
from gcheb_jax.spec.reading.draft import Draft
from gcheb_jax.spec.reading.files import draft_of, opened
from gcheb_jax.spec.reading.overrides import overridden
from gcheb_jax.spec.reading.table.sheet import Sheet, TableError


class Reading(NamedTuple):
    """Either `spec` or `refusal` is None. The rest is as far as the reading got."""

    grid: Sheet | None  # None for TOML and JSON
    draft: Draft | None  # with the cells behind each value, and each unused row with its reason
    spec: Spec | None
    refusal: TableError | None  # with the row at fault, or the channels to choose from


def read_pasted(content: str | bytes, choices: Choices | None = None) -> Reading:
    """Bad input raises nothing, and no file is touched."""
    choices, grid, draft = choices or Choices(), None, None
    try:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        source, notes = opened(data, "", choices.sheet)
        grid = source if isinstance(source, Sheet) else None
        draft = overridden(draft_of(source, choices, notes), choices.flags, choices.unit)
        return Reading(grid, draft, draft.spec(), None)
    except SpecError as error:
        return Reading(grid, draft, None, error if isinstance(error, TableError) else TableError(str(error)))
