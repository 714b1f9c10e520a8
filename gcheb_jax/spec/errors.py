"""The one exception for bad input, and the place in the input that it names."""

from collections.abc import Iterator
from contextlib import contextmanager

Place = str | int  # a key, a flag, an argument or a file; or the number of a table's row


class SpecError(ValueError):
    """Bad input. The message is the key or the row at fault, and then the cause.

    Attributes:
        cause: The message without its key or row.
        key: The key, flag, argument or file at fault, such as "stopbands[2].to"; or None.
        row: The number of the table's row at fault; or None.
        choices: The names to choose from, where a table has several channels.
    """

    def __init__(
        self,
        cause: str = "",
        *more: object,
        place: Place | None = None,
        choices: tuple[str, ...] = (),
    ) -> None:
        super().__init__(located(place, cause), *more)
        self.key = place if isinstance(place, str) else None
        self.row = place if isinstance(place, int) else None
        self.cause, self.choices = cause, choices


def refusal(place: Place, cause: str) -> SpecError:
    return SpecError(cause, place=place)


def located(place: Place | None, text: str) -> str:
    """The text with its key or its row in front."""
    if not place:
        return text
    return f"row {place}: {text}" if isinstance(place, int) else f"{place}: {text}"


@contextmanager
def naming(place: Place) -> Iterator[None]:
    """Put this key, flag, file or row in front of any error."""
    try:
        yield
    except SpecError as error:
        raise refusal(place, str(error)) from None
