"""The --section flag, which places numbered zeros in a cascade."""

import re
from collections.abc import Mapping, Sequence

from gcheb_jax.spec.errors import refusal
from gcheb_jax.spec.text import plain, quoted
from gcheb_jax.synthesis.sections import check_places
from gcheb_jax.synthesis.topology import Sections, last_resonator

_FORM = re.compile(r"(\d{1,3}) ?- ?(\d{1,3}) ?: ?(\d{1,3}(?: ?, ?\d{1,3})?)")


def read_sections(texts: Sequence[str], order: int) -> dict[int, list[int]]:
    """From each section's first resonator to the numbers of its zeros."""
    numbered: dict[int, list[int]] = {}
    for text in texts:
        match = _FORM.fullmatch(plain(text))
        if not match:
            raise refusal(
                "--section",
                f"{quoted(text)} is not resonators and zero numbers, "
                "such as 1-3:2 for a trisection or 4-7:1,3 for a quadruplet",
            )
        first, last, numbers = int(match[1]), int(match[2]), [int(part) for part in match[3].split(",")]
        if last != last_resonator(first, numbers):
            raise refusal(
                "--section", f"{quoted(text)} is neither three resonators with one zero nor four with two"
            )
        if first in numbered:
            raise refusal("--section", f"two sections start at resonator {first}")
        numbered[first] = numbers
    check_places(order, numbered)
    return numbered


def with_zeros(numbered: Mapping[int, Sequence[int]], zeros: Sequence[complex]) -> Sections:
    named = sorted(number for numbers in numbered.values() for number in numbers)
    if named != list(range(1, len(zeros) + 1)):
        wanted = f"name each of its zeros, 1 to {len(zeros)}, once" if zeros else "it has no finite zeros"
        raise refusal("--section", f"zeros {', '.join(map(str, named))} do not fit this filter; {wanted}")
    return {first: [zeros[number - 1] for number in numbers] for first, numbers in numbered.items()}
