"""Read frequencies that count from the centre: "Fc ± 5 MHz", "± 5 to ± 7.5 MHz", "Fc - 100 ~ Fc - 10 MHz"."""

import re
from fractions import Fraction

from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.notation import values
from gcheb_jax.spec.notation.grammar import Parts, parse
from gcheb_jax.spec.notation.values import Setting, Span
from gcheb_jax.spec.text import quoted

_OFFSET = r"c?[-+p]nu?"
_SIGNS = {"-": (-1,), "+": (1,), "p": (-1, 1)}
_FORMS = (
    rf"@?(?P<only>{_OFFSET})",
    r"@?f?[<M](?P<only>c?pnu?)",
    r"@?(?P<only>c?pnu?)M",
    r"c[-r](?P<only>c?pnu?)",
    r"@?f?[>mb](?P<beyond>c?pnu?)",
    r"@?(?P<beyond>c?pnu?)m",
    rf"@?b?(?P<first>{_OFFSET})[-rM](?P<second>{_OFFSET}|nu?)",
    r"@?(?P<middle>c?[-+]nu?)(?P<half>pnu?)",
)


def offset_spans(text: str, setting: Setting, *, is_stopband: bool) -> list[Span] | None:
    """None if the text is not made of offsets. A lone ± is a spot on each side, or else the band between."""
    try:
        parts = parse(text, _FORMS, "")
    except SpecError:
        return None
    if setting.centre is None:
        raise SpecError(f"{quoted(text)} is an offset from the centre frequency, and no row gives one")
    centre = setting.centre
    sizes = _sizes(parts, setting)
    signs = {name: next((t.letter for t in part if t.letter in "+-p"), "") for name, part in parts.items()}
    if "second" in parts and not signs["second"]:
        start = centre + sizes["first"] * _SIGNS[signs["first"]][-1]
        is_one_sided = parts["first"][0].letter == "c" and signs["first"] != "p"
        if is_one_sided and "(" not in text and sizes["second"] > start:
            return None  # "Fc + 100 to 3000 MHz" ends at a plain frequency
        signs["second"] = signs["first"]
    if "second" in parts and (signs["first"] == "p") != (signs["second"] == "p"):
        raise SpecError(f"{quoted(text)} has ± at one end only")
    if "beyond" in parts:
        spans = [Span(None, centre - sizes["beyond"]), Span(centre + sizes["beyond"], None)]
    elif "middle" in parts:
        middle = centre + sizes["middle"] * _SIGNS[signs["middle"]][0]
        spans = [Span(middle - sizes["half"], middle + sizes["half"])]
    else:
        edges = ([centre + size * sign for sign in _SIGNS[signs[name]]] for name, size in sizes.items())
        spans = [Span(min(ends), max(ends)) for ends in zip(*edges, strict=True)]
    if signs.get("only") == "p" and not is_stopband:
        spans = [Span(spans[0].low, spans[1].high)]
    return [_above_dc(span, text) for span in spans]


def with_multiples_worked_out(text: str, centre: Fraction | None) -> str:
    """Write a multiple such as "2 x Fc" in Hz."""

    def in_hz(match: re.Match[str]) -> str:
        return match[0] if centre is None else f"{float(int(match[1]) * centre):.6f} hz"

    return re.sub(r"(?<![\d.,])(\d) ?[x×]? ?(?:f_?[c0on]|cf)\b", in_hz, text)


def _sizes(parts: Parts, setting: Setting) -> dict[str, Fraction]:
    """A number without a unit takes the last one that is written."""
    units = (values.unit_in(part[-1].text) for part in reversed(parts.values()))
    setting = setting._replace(unit=next(filter(None, units), setting.unit))
    texts = {name: " ".join(t.text for t in part if t.letter in "nu") for name, part in parts.items()}
    return {name: values.read_frequency(text, setting) for name, text in texts.items()}


def _above_dc(span: Span, text: str) -> Span:
    if span.high is not None and span.high <= 0:
        raise SpecError(f"{quoted(text)} reaches below DC; give each number its unit")
    return span if span.low is None or span.low > 0 else Span(None, span.high)
