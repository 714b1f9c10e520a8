"""One spec, written in random combinations of layouts, gives that spec or a refusal and never another."""

import csv
import io
import random
from types import SimpleNamespace

from gcheb_jax import Spec
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.pasted import read_pasted

NAMES = {
    "centre": ["Center Frequency", "Nominal frequency", "Centre frequency, Fc"],
    "passband": ["Passband", "Pass Band", "Frequency range"],
    "bandwidth": ["Bandwidth", "Passband width"],
    "loss": ["Insertion Loss", "Passband Iloss", "Maximum insertion attenuation"],
    "match": ["Return Loss", "Input/Output Return Loss", "Return loss @ Port 1"],
    "flatness": ["Flatness", "Passband Variation", "Amplitude ripple (p-p)"],
    "delay": ["Group delay variation", "Group Delay Ripple"],
    "rejection": ["Rejection", "Attenuation", "Stopband Rejection"],
}
CHOICES = {
    "frequency": ["column", "untitled", "edges", "name", "beneath", "limit"],
    "limit": [
        "min typ max",
        "min typ max",
        "temperatures",
        "{0} {1} {2}",
        "{0} {1}, {2}.",
        "{2}. {0} {1}",
        "sign",
    ],
    "names": ["each", "first", "midway", "heading", "merged"],
    "passband": ["row", "width", "none"],
    "relative": [None, None, "dBc", "name", "note"],
    "dash": ["-", " – ", " to ", " ~ ", " ... "],
    "delimiter": [",", "\t", ";"],
    "empty": ["", "-", "—"],
    **dict.fromkeys(["offsets", "symbols", "labels", "notes", "title"], (False, True)),
    **dict.fromkeys(["groups", "duplexer", "commas", "skirt"], (False, False, True)),
    "transposed": [False] * 9 + [True],
}


def demands(centre, style):
    """A filter about this centre, as (quantity, low, high, value, unit, bound)."""
    edges = centre - 10, centre + 10
    db = "dBc" if style.relative == "dBc" else "dB"
    return [
        ("loss", *edges, 2.5, "dB", "max"),
        ("loss", centre - 5, centre + 5, 1.5, "dB", "max"),
        ("match", *edges, 14, "dB", "min"),
        ("flatness", *edges, 0.8, "dB", "max"),
        ("delay", centre - 7.5, centre + 7.5, 30, "ns", "max"),
        ("rejection", centre - 300, centre - 60, 55, db, "min"),
        ("rejection", centre - 40, centre - 25, 35, db, "min"),
        ("rejection", centre + 25, centre + 40, 35, db, "min"),
        ("rejection", centre + 70.5, centre + 400, 48, db, "min"),
    ]


def wanted(centre, style):
    bands = [
        {"from": low, "to": high, "attenuation_db": level, "relative": bool(style.relative)}
        for name, low, high, level, *_ in demands(centre, style)
        if name == "rejection"
    ]
    bands += [
        {"at": centre + side, "attenuation_db": 20, "relative": True} for side in (-18, 18) if style.skirt
    ]
    limits = [
        {"from": centre - 5, "to": centre + 5, "insertion_loss_db": 1.5},
        {"flatness_db": 0.8},
        {"from": centre - 7.5, "to": centre + 7.5, "delay_variation_ns": 30},
    ]
    keys = {
        "unit": "MHz",
        "passband": [centre - 10, centre + 10],
        "return_loss_db": 14,
        "insertion_loss_db": 2.5,
    }
    return Spec.from_dict(keys | {"stopbands": bands, "passband_limits": limits})


def number(value, style):
    return f"{value:g}".replace(".", "," if style.commas else ".")


def range_text(low, high, centre, style):
    if not style.offsets:
        return f"{number(low, style)}{style.dash}{number(high, style)} MHz"
    if low + high == 2 * centre:
        return f"Fc ± {number(high - centre, style)} MHz"
    return " ~ ".join(
        f"Fc {'−' if end < centre else '+'} {number(abs(end - centre), style)} MHz" for end in (low, high)
    )


def limit_cells(value, unit, bound, style):
    text = number(value, style)
    if style.limit == "sign":
        return [{"min": "≥", "max": "≤", "typ": ""}[bound] + f"{text} {unit}"]
    if "{" in style.limit:
        return [f"{text} {unit}" if bound == "typ" else style.limit.format(text, unit, bound)]
    looser = value if unit == "MHz" else value * (0.5 if bound == "min" else 2)
    sets = [looser, value] if style.limit == "temperatures" else [value]
    return [
        number(each, style) if bound == role else style.empty
        for each in sets
        for role in ("min", "typ", "max")
    ] + [unit]


def line(group, name, where, limit, style):
    """One line of cells. `where` is the text of a range, and its two edges."""
    text, *edges = where or ("", "", "")
    if style.frequency in ("name", "beneath"):
        name = f"{name} {text}".strip()
    if style.frequency == "limit" and text:
        limit = [f"{limit[0]} @ {text}" if limit[0] else text]
    frequency = {"column": [text], "untitled": [text], "edges": edges}.get(style.frequency, [])
    label = "F1 - F2" if text else ""
    extras = [group] * style.groups + [name] + ["α" if text else ""] * style.symbols + [label] * style.labels
    return extras + frequency + limit + ["see note 2" if limit[0] else ""] * style.notes


def header(style):
    frequency = {"column": ["Frequency"], "untitled": [""], "edges": ["From (MHz)", "To (MHz)"]}
    left = ["Parameter"] + [""] * style.groups + ["Symbol"] * style.symbols + ["F#"] * style.labels
    left += frequency.get(style.frequency, [])
    if style.limit == "temperatures":
        upper = [""] * len(left) + ["-40 to +85°C", "", "", "+25°C"]
        return [upper, left + ["Min", "Typ", "Max"] * 2 + ["Unit"] + ["Notes"] * style.notes]
    limits = ["Min.", "Typ.", "Max.", "Unit"] if style.limit == "min typ max" else ["Specification"]
    return [left + limits + ["Notes"] * style.notes]


def upright(centre, style):
    blank = [""] * len(limit_cells(1, "dB", "min", style))

    def where(low, high):
        return range_text(low, high, centre, style), number(low, style), number(high, style)

    lines = []
    if style.offsets or style.skirt or style.passband == "width":
        lines.append(line("", style.name["centre"], None, limit_cells(centre, "MHz", "typ", style), style))
    if style.passband == "width":
        lines.append(line("", style.name["bandwidth"], None, limit_cells(20, "MHz", "min", style), style))
    if style.passband == "row":
        lines.append(line("", style.name["passband"], where(centre - 10, centre + 10), blank, style))
    if style.skirt:
        lines.append(line("", "20 dB bandwidth", None, limit_cells(36, "MHz", "max", style), style))
    for quantity in ("loss", "match", "flatness", "delay", "rejection"):
        rows = [row for row in demands(centre, style) if row[0] == quantity]
        name = style.name[quantity]
        group = {"loss": "Pass Band", "rejection": "Stop Band"}.get(quantity, "")
        has_heading = style.names == "heading" or style.frequency == "beneath"
        if has_heading:
            lines.append(line(group, name, None, blank, style))
        named = {"first": [0], "midway": [style.middle(len(rows))]}.get(style.names, range(len(rows)))
        for index, (_, low, high, *limit) in enumerate(rows):
            own = "" if has_heading or index not in named else name
            lines.append(line(group * bool(own), own, where(low, high), limit_cells(*limit, style), style))
    return lines


def transposed(centres, style):
    rows = demands(centres[0], style)
    titles = ["Model", "Center Frequency (MHz)", "Passband (MHz)"] + ["20 dB BW (MHz) max"] * style.skirt
    lines = [titles + [style.name[row[0]] for row in rows]]
    for model, centre in zip(("Rx", "Tx"), centres, strict=False):
        cells = [model, str(centre), f"{centre - 10}{style.dash}{centre + 10}"] + ["36"] * style.skirt
        for _, low, high, value, unit, bound in demands(centre, style):
            cells.append(f"{number(value, style)} {unit} {bound} @ {range_text(low, high, centre, style)}")
        lines.append(cells)
    return lines


def as_workbook(lines, style):
    """With each run of one name merged."""
    import openpyxl

    page, column, start = openpyxl.Workbook().active, 1 + style.groups, 1
    for cells in lines:
        page.append([cell or None for cell in cells])
    for row in range(2, len(lines) + 2):
        if not page.cell(row, column).value or page.cell(row, column).value != page.cell(start, column).value:
            if row - start > 1:
                page.merge_cells(start_row=start, end_row=row - 1, start_column=column, end_column=column)
            start = row
    page.parent.save(content := io.BytesIO())
    return content.getvalue()


def random_table(seed):
    """The table, the choices to read it with, and the spec that it states."""
    rng = random.Random(seed)
    style = SimpleNamespace(**{key: rng.choice(options) for key, options in CHOICES.items()})
    style.name = {key: rng.choice(names) for key, names in NAMES.items()}
    style.name["rejection"] += " (relative to minimum insertion loss)" * (style.relative == "name")
    style.middle = rng.choice([lambda count: count // 2, lambda count: (count - 1) // 2])
    if style.frequency == "limit" and style.limit in ("min typ max", "temperatures"):
        style.limit = "sign"
    centres = [rng.randrange(500, 5000)]
    centres += [centres[0] + 32] * style.duplexer
    if style.transposed:
        lines = transposed(centres, style)
    else:
        lines = header(style)
        for heading, centre in zip(("Antenna to Rx", "Tx to Antenna"), centres, strict=False):
            lines += [[heading]] * style.duplexer + upright(centre, style)
    lines = [["Filter 1234, revision B"]] * style.title + lines
    lines += [["Note: all attenuation is relative to the loss at Fc."]] * (style.relative == "note")
    text = io.StringIO()
    csv.writer(text, delimiter=style.delimiter).writerows(lines)
    content = as_workbook(lines, style) if style.names == "merged" else text.getvalue()
    channel = rng.randrange(len(centres))
    return (
        content,
        Choices(channel=("rx", "tx")[channel] if style.duplexer else None),
        wanted(centres[channel], style),
    )


def in_any_order(spec):
    return spec.model_copy(
        update={key: frozenset(getattr(spec, key)) for key in ("stopbands", "passband_limits")}
    )


def test_each_layout_gives_the_spec_or_a_refusal():
    seeds, refused = range(120), []
    for seed in seeds:
        content, choices, spec = random_table(seed)
        reading = read_pasted(content, choices)
        if reading.spec:
            assert in_any_order(reading.spec) == in_any_order(spec), f"seed {seed}"
        else:
            assert reading.refusal.row, f"seed {seed}: {reading.refusal}"
            refused.append(seed)
    assert len(refused) <= 0.05 * len(seeds), refused
