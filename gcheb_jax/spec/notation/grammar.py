"""The grammar of a value.

Text is cut into terminals, each known by one letter: `n` for a numeral, and the rest as in
`vocabulary.TERMINALS`. A form is a regular expression over those letters, so "1220-1280MHz" is
"n-nu" and "≥ 60 dB" is ">nd". Text that fits no form as a whole is refused.
"""

import functools
import re
from typing import NamedTuple

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation.numerals import NUMERAL, with_powers_marked
from gcheb_jax.spec.notation.vocabulary import TERMINALS, spellings
from gcheb_jax.spec.text import quoted, without_footnotes

LONGEST_VALUE = 200
_PUNCTUATION = r"(?<=db|bc|hz)\.(?![.\d])|。|(?<=[\dbcz]) \d\)$|,(?= ?\(?(?:min|max|typ))"

# One frequency: an offset from the centre, a number, DC or infinity.
_P = r"(?:c(?:[+-]nu?)?|[+-]?nu?|zu?|[+-]?iu?)"

FREQUENCY_FORMS = (
    rf"(?P<bare>{_P})",
    rf"@(?P<at>{_P})",
    rf"(?:f=|@)?b?(?P<low>{_P})[-rM](?P<high>{_P})",
    rf"(?P<low>{_P})<f<(?P<high>{_P})",
    rf"(?P<high>{_P})>f>(?P<low>{_P})",
    rf"@?f?[>mb](?P<low>{_P})",
    rf"@?f?[<M](?P<high>{_P})",
    rf"b?(?P<low>{_P})(?:m|<f)",
    rf"(?P<high>{_P})(?:M|>f)",
    r"@?(?P<middle>c|[+-]?nu?)p(?P<half>nu?)",
)
WIDTH_FORMS = (r"[>m]?(?P<half>p)?(?P<width>nu?)m?", r"[>m]?(?P<half>p)?(?P<percent>n)%m?")
LEVEL_FORMS = (
    r"=?(?P<before>[><mM]?):?(?P<sign>[-+p]?)(?P<number>n)(?P<unit>[ds]?)(?P<after>[mMt]?)",
    r"(?P<before>[><mMt]?)(?P<sign>[-p]?)(?P<number>n)(?P<after>[mMt]?)(?P<unit>[ds]?)",
    r"(?P<before>[><mMt]?)(?P<number>n):(?P<other>n)(?P<after>[mMt]?)",
    r"(?P<sign>-?)(?P<number>n)(?P<unit>[ds]?)(?P<after>[mM])-?n[ds]?t",  # 45 dB min (52 typ)
)
SHARE_FORMS = (r"(?P<number>[-+]?n)(?P<percent>%?)",)
RESISTANCE_FORMS = (r"(?P<number>[-+]?n)o?",)
COMPLEX_FORMS = (r"(?P<real>[-+]?n(?=[-+p]))?(?P<imaginary>[-+p]?(?:nj|jn))(?P<unit>u?)",)


class Terminal(NamedTuple):
    letter: str
    text: str


Parts = dict[str, list[Terminal]]


def parse(text: str, forms: tuple[str, ...], expected: str, *extra: tuple[str, str]) -> Parts:
    """The terminals in each named part of the first form that fits. Empty parts are left out.

    `extra` are more terminals, each a letter and its spellings.
    """
    found = terminals(text, *extra)
    letters = "".join(terminal.letter for terminal in found)
    for form in forms:
        if match := re.fullmatch(form, letters):
            return {name: found[slice(*match.span(name))] for name, part in match.groupdict().items() if part}
    raise SpecError(f"cannot read {quoted(text)} as {expected}")


def terminals(text: str, *extra: tuple[str, str]) -> list[Terminal]:
    """Whatever is not in the vocabulary gets the letter `?`, which is in no form."""
    if len(text) > LONGEST_VALUE:
        return [Terminal("?", text)]
    pattern, letters = _lexicon(*extra)
    text = re.sub(_PUNCTUATION, "", without_footnotes(with_powers_marked(text)))
    found = [
        Terminal(letters[word] if word else "n" if numeral else "?", word or numeral or unknown)
        for word, numeral, unknown in pattern.findall(text)
    ]
    return [terminal for terminal in found if terminal.letter]


@functools.cache
def _lexicon(*extra: tuple[str, str]) -> tuple[re.Pattern[str], dict[str, str]]:
    letters = spellings(TERMINALS | dict(extra))
    # "f0" must not take the first digit of "f0.5".
    words = "|".join(re.escape(word) + (r"(?![\d,]|\.\d)" if word[-1].isdigit() else "") for word in letters)
    return re.compile(rf"({words})|({NUMERAL})|(\S)"), letters
