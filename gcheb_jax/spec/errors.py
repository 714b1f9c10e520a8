"""The one exception for bad input."""


class SpecError(ValueError):
    """Bad input. The message names the key, row or argument, and the cause."""
