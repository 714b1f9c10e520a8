"""Read S-parameters from the bytes of a Touchstone file, version 1 or 2.

scikit-rf's text parser reads the numbers; `skrf.Network(path)` is never used, since it first tries to
unpickle the file. The parser takes its input on trust: it reads a descending sweep as noise data, and waits
for ever on a file that ends inside [Reference]. So the layout is checked here, with line numbers, and the
parser gets a tidy copy.
"""

import io
import math
import re
from operator import itemgetter
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from gcheb_jax.reading.decoding import decode, marked_encoding
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.text import quoted

_OPTIONS = {"unit": ("ghz", "hz", "khz", "mhz"), "kind": tuple("syzgh"), "form": ("ma", "db", "ri")}
_NOISE_ROW = 5  # numbers in a row of a noise block
# Field solvers that do not renormalise state each port's impedance in a comment, at every frequency.
_PORT_IMPEDANCE = re.compile(r"[! ]*port impedances?[ :=]*((?:[-+.,\de ]|nan|inf)*+)(?:ohms?)?")
_WRAPPED = re.compile(r"\s*!(?:\s*[-+.]*+\d[-+.,\de]*+){1,8}+\s*")
_WAVES = re.compile(r"(?i)uses\s+the\s+(power|pseudo|traveling)\s+definition")


class _Line(NamedTuple):
    number: int
    text: str


class _Layout(NamedTuple):
    options: _Line
    keywords: dict[str, str]  # of version 2, in lower case, each with the text that follows it
    data: list[_Line]


def parse_touchstone(
    content: bytes, name: str, ports: int = 2
) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The frequencies in Hz as the file orders them, S and the ports' impedances at each, and the waves."""
    from skrf.io.touchstone import Touchstone
    from skrf.network import renormalize_s

    text = _text(content)
    layout = _layout(text, ports)
    _check_ports(layout, name, ports)
    options, resistances = _options(layout, ports)
    places = _places(layout, ports)
    rows = _rows(layout.data, ports, 3 + 2 * int(places.max()), decibels=options["form"] == "db")
    _check_count(layout, len(rows))
    tidied = itemgetter(0, *(1 + 2 * places.reshape(-1, 1) + [0, 1]).flat)

    # Version 1 gives Y, Z, G and H already divided by the reference, which is the same as a reference of 1.
    reference = resistances if "version" in layout.keywords else [1.0] * ports
    header = "[Version] 2.0\n# {unit} {kind} {form} R 50\n".format(**options)
    header += f"[Reference] {' '.join(map(str, reference))}\n"
    tidy = io.StringIO(header + "\n".join(" ".join(tidied(row)) for row in rows))
    tidy.name = f"tidy.s{ports}p"
    stated = _port_impedances(text, layout.data[0].number, len(rows), ports)
    impedances = np.ones((len(rows), ports), complex) * (stated if len(stated) else resistances)
    waves = named[1].lower() if (named := _WAVES.search(text)) else "traveling"  # as HFSS has them
    with np.errstate(all="ignore"):
        hz, s = Touchstone(tidy).get_sparameter_arrays()
        # Version 2 gives Y, Z, G and H in ohms and siemens, whatever the ports.
        if len(stated) and options["kind"] != "s" and "version" in layout.keywords:
            s = renormalize_s(s, np.tile(reference, (len(s), 1)), impedances, waves)
    return hz, s, impedances, waves


def _text(content: bytes) -> str:
    """All that matters is ASCII, so the bytes of a comment in another code page can be replaced."""
    if marked_encoding(content) in (None, "utf-8"):
        content = content.decode(errors="replace").encode()
    try:
        return decode(content)
    except SpecError as error:
        raise SpecError(f"this is not a Touchstone file: {error}") from None


def _layout(text: str, ports: int) -> _Layout:
    options, keywords, data, section = None, {}, [], "network data"
    for number, whole in enumerate(text.lower().split("\n"), 1):
        line = " ".join(whole.partition("!")[0].split())
        if keyword := re.fullmatch(r"\[(.*?)\] ?(.*)", line):
            section = keyword[1].strip()
            keywords[section] = keyword[2]
        elif line.startswith("#"):
            options = options or _Line(number, line[1:])
        elif line and section == "reference" and len(keywords[section].split()) < ports:
            keywords[section] += f" {line}"
        elif line and section not in ("noise data", "begin information", "end"):
            data.append(_Line(number, line))
            section = "network data"
    if options is None:
        cause = "it has no option line, such as `# MHz S RI R 50`" if data else "it is empty"
        raise SpecError(f"this is not a Touchstone file: {cause}")
    return _Layout(options, keywords, data)


def _places(layout: _Layout, ports: int) -> np.ndarray:
    """Which of a frequency's pairs of numbers is each entry of S. They go row by row, but for a two-port."""
    row, column = np.indices((ports, ports))
    shape, order = layout.keywords.get("matrix format", "full"), layout.keywords.get("two-port data order")
    if shape == "full":
        return column * ports + row if ports == 2 and order == "12_21" else row * ports + column
    if ports > 2 and shape not in ("lower", "upper"):
        raise SpecError(f"[Matrix Format] must be Full, Lower or Upper, not {quoted(shape)}")
    places = np.zeros((ports, ports), int)
    places[row >= column if shape == "lower" else row <= column] = range(ports * (ports + 1) // 2)
    return np.maximum(places, places.T)


def _port_noun(ports: object) -> str:
    return {"1": "a one-port", "2": "a two-port"}.get(
        str(ports), f"a file of {quoted(str(ports))[1:-1]} ports"
    )


def _check_ports(layout: _Layout, name: str, ports: int) -> None:
    suffix = re.fullmatch(r"\.[syzgh](\d+)p", PurePath(name).suffix.lower())
    found = layout.keywords.get("number of ports", suffix[1] if suffix else str(ports))
    if len(layout.data) > 1 and all(len(line.text.split()) == 3 for line in layout.data):
        found = "1"
    if found != str(ports):
        raise SpecError(f"this is {_port_noun(found)}; {ports_needed(ports, found)}")
    if "mixed-mode order" in layout.keywords:
        what = "the filter as a single-ended two-port" if ports == 2 else "every port as single-ended"
        raise SpecError(f"mixed-mode data are not read; save {what}")


def ports_needed(ports: int, found: str) -> str:
    """What to give in place of a file with the wrong number."""
    if ports > 2:
        need = (
            f"{ports - 1} channels need {ports} ports (.s{ports}p): the common one, and then each channel's"
        )
        return need + ". To judge one channel from a two-port, give --channel" * (found == "2")
    hint = ". Only `check --measured` takes a multiplexer's file, with the spec of all its channels"
    return "a filter needs a two-port (.s2p), with S11, S21 and S22" + hint * (found != "1")


def _options(layout: _Layout, ports: int) -> tuple[dict[str, str], list[float]]:
    """The option line's words, which may come in any order or be left out, and each port's reference."""
    options, numbers = {key: words[0] for key, words in _OPTIONS.items()}, []
    for word in layout.options.text.split():
        if key := next((key for key, words in _OPTIONS.items() if word in words), None):
            options[key] = word
        elif word != "r":
            numbers.append(word.removeprefix("r"))
    numbers = layout.keywords.get("reference", "").split() or numbers or ["50"]
    try:
        values = [float(number.replace(",", ".")) for number in numbers]
    except ValueError:
        values = []
    if len(values) not in (1, ports) or not all(0 < value < math.inf for value in values):
        raise SpecError(
            f"line {layout.options.number}: cannot read {quoted(' '.join(numbers))} as a unit, a format or a "
            "reference impedance; an option line looks like `# MHz S RI R 50`"
        )
    if ports > 2 and options["kind"] in "gh":
        raise SpecError(f"line {layout.options.number}: G and H parameters are those of a two-port")
    return options, values * (ports // len(values))


def _rows(data: list[_Line], ports: int, width: int, decibels: bool) -> list[list[str]]:
    """The numbers of each frequency, which may run over several lines. A noise block is left out."""
    rows: list[list[str]] = []
    last_of_s = max((line.number for line in data if len(line.text.split()) != _NOISE_ROW), default=0)
    for line in data:
        numbers = _numbers(line, decibels)
        may_be_noise = ports == 2 and line.number > last_of_s and len(numbers) == _NOISE_ROW
        if rows and len(rows[-1]) < width:
            rows[-1] += numbers
        elif rows and may_be_noise and float(numbers[0]) <= float(rows[-1][0]):
            break
        else:
            rows.append(numbers)
            first = line.number
        if len(rows[-1]) > width:
            raise SpecError(
                f"line {first}: {_port_noun(ports)} needs exactly {width} numbers for each frequency"
            )
    if not rows:
        raise SpecError("the file holds no data")
    if len(rows[-1]) < width:
        raise SpecError(f"line {first}: the file is truncated, after {len(rows[-1])} of {width} numbers")
    return rows


def _numbers(line: _Line, decibels: bool) -> list[str]:
    """Some analysers write the decimal comma of their locale, and some put commas between numbers."""
    commas_separate = "." in line.text or ", " in line.text
    numbers = line.text.replace(",", " " if commas_separate else ".").split() or [line.text]
    for number in numbers:
        try:
            value = float(number)
        except ValueError:
            raise SpecError(f"line {line.number}: {quoted(number)} is not a number") from None
        if not math.isfinite(value) and not (decibels and value < 0):  # −inf dB is a magnitude of zero
            cause = "NaN" if math.isnan(value) else "an infinite value"
            raise SpecError(f"line {line.number} holds {cause}; measure or export it again")
    return numbers


def _check_count(layout: _Layout, count: int) -> None:
    stated = layout.keywords.get("number of frequencies", "")
    if re.fullmatch("[0-9]{1,12}", stated) and int(stated) != count:
        cause = "is truncated: it " if count < int(stated) else ""
        raise SpecError(f"the file {cause}states {stated} frequencies and holds {count}")


def _port_impedances(text: str, first_row: int, count: int, ports: int) -> np.ndarray:
    """HFSS gives a complex number for each port, or a matrix with those on its diagonal, and wraps lines."""
    found: dict[int, list[str]] = {}
    last = None
    for number, whole in enumerate(text.lower().split("\n"), 1):
        comment = " ".join(whole.partition("!")[2].split())
        if stated := _PORT_IMPEDANCE.fullmatch(comment):
            last = found[number] = stated[1].split()
        elif last is not None and _WRAPPED.fullmatch(whole):
            last += comment.split()
        elif whole.strip():
            last = None
    rows = []
    for number, words in found.items():
        if len(words) in (2 * ports, 2 * ports**2):
            pairs = np.reshape(words, (-1, 2))[:: 1 if len(words) == 2 * ports else ports + 1]
            rows.append(_numbers(_Line(number, " ".join(pairs.flat)), decibels=False))
        elif number >= first_row and len(words) > 1:  # "Port impedance 50" is only a remark
            raise SpecError(
                f"line {number}: `Port Impedance` needs {2 * ports} numbers, or {2 * ports**2} for a matrix"
            )
    if len(rows) not in (0, 1, count):
        raise SpecError(f"the file has {count} frequencies, and `Port Impedance` for {len(rows)}")
    return np.array(rows, float).view(complex)
