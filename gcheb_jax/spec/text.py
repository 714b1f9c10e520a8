"""Plain forms of the text that people type, for reading it and for quoting it in a message."""

import re
import unicodedata

# Not NFKC as a whole, which would turn the footnote in "60¹" into 601.
_PLAIN: dict[int, str] = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **{ord(sign): unicodedata.normalize("NFKC", sign) for sign in "㎐㎑㎒㎓㎔㏈…‥﹤﹥₀"},
    **dict.fromkeys(map(ord, "‐‑‒–—―−﹣"), "-"),
    **dict.fromkeys(map(ord, "〜∼˜"), "~"),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"), ""),
    ord("’"): "'",
}
_FOOTNOTE = (
    r"[⁰¹²³⁴-⁹⁽⁾①-⑳*†‡※]+\)?(?! ?(?:\d|[kmgt]?hz))"
    r"|[(\[](?:see )?(?:notes?|注) ?\d[\d, ]*[)\]]"
    r"|(?:(?<=[^\d\s])|(?<=[^\d\s] ))[(\[]\d[)\]]$"
)


def plain(text: str) -> str:
    """In lower case, with one form of each dash, space and full-width character."""
    return " ".join(text.translate(_PLAIN).lower().split())


def without_footnotes(text: str) -> str:
    """Plain text without the marks that can be nothing but footnotes."""
    return re.sub(_FOOTNOTE, "", plain(text)).strip()


def printable(text: str) -> str:
    """With control characters escaped, so that a terminal shows the text and does not obey it."""
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else ascii(char)[1:-1]
        for char in text
    )


def quoted(text: str) -> str:
    return f'"{printable(text if len(text) <= 60 else text[:57] + "...")}"'
