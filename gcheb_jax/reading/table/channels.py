"""Tell the channels of a duplexer apart, or the filters of a catalogue, and choose one."""

import itertools
import re
from typing import NamedTuple

from gcheb_jax.reading.channel import index_of, no_such_channel
from gcheb_jax.reading.choices import Choices
from gcheb_jax.reading.table.meaning.statement import IN_BAND_KINDS, PASSBAND_KINDS, Fate, Statement
from gcheb_jax.reading.table.multiband import several_passbands
from gcheb_jax.reading.table.passband import passband_claims, passed_ranges
from gcheb_jax.reading.table.phrases import CHANNELS
from gcheb_jax.reading.table.row import words_of
from gcheb_jax.reading.table.spans import CitedSpan, hull, overlap
from gcheb_jax.spec.errors import SpecError, refusal
from gcheb_jax.spec.notation.values import Span
from gcheb_jax.spec.notation.vocabulary import BAND_NAMES, QUANTITY_NAMES
from gcheb_jax.spec.text import plain, quoted

_MOST_NAMED = 12
Labels = list[str | None]  # for each requirement, the channel that it is written under


class Channel(NamedTuple):
    name: str
    requirements: list[Statement]

    @property
    def band(self) -> CitedSpan | None:
        """The least range that holds all that it passes."""
        bands = [band for claim in passband_claims(self.requirements) for band in claim.bands]
        return bands[0]._replace(span=hull(band.span for band in bands)) if bands else None

    @property
    def shown(self) -> str:
        return quoted(self.name) + (f" ({self.band.shown})" if self.band else "")


def find_channels(found: list[Statement], given: list[Span]) -> list[Channel]:
    """The channels that stand one below the other; none if there is just one filter.

    `given` are the flag's passbands. One may cover several ranges, which are then its parts.
    """
    parts, is_one_filter = passed_ranges(found), bool(several_passbands(found)) and not given
    left_out = [part for part in parts if not any(overlap(span, part) for span in given)]
    if len(given) > 1 and not left_out:  # the user has said that one filter has them all
        return []
    by_column = [next((entry.text for entry in each.row.having("channel")), None) for each in found]
    by_section = [each.row.section for each in found]
    for labels in (by_column, by_section, list(map(_group_of, found)), _by_block(found), _by_name(found)):
        if channels := _channels(found, labels, are_apart=len(parts) > 1):
            are_sides = all(CHANNELS.found_in(channel.name) & {"Low", "High"} for channel in channels)
            return [] if is_one_filter and are_sides else channels  # "Low band" of a dual-band filter
    if len(parts) > 1 and left_out and not is_one_filter:
        claims = passband_claims(found)
        kept = min(parts, key=lambda part: part in left_out)
        other = next(part for part in left_out if part != kept)
        rows = [min(claim.row.number for claim in claims if claim.touches(part)) for part in (kept, other)]
        first, second = rows if given else sorted(rows)
        other_row = "its other range" if first == second else f"the passband in row {first}"
        why = "outside --passband" if given else "nothing shows that the filter has more than one passband"
        raise refusal(second, f"its range lies apart from {other_row}, and {why}")
    return []


def with_isolation_settled(channel: Channel, channels: list[Channel]) -> list[Statement]:
    """Isolation is between two ports. It stands for a channel's rejection only if nothing else gives one."""
    others = [other for other in channels if other is not channel and other.band]
    stopbands = [each for each in channel.requirements if each.kind == "stopband"]
    isolation = [each for each in stopbands if "isolation" in each.row.words]
    has_own = any(each.is_used and each not in isolation for each in stopbands)
    settled = []
    for each in channel.requirements:
        if each in isolation and has_own and each.level:
            each = each.unchecked("it is between two channels")
        elif each in stopbands and each.level and not each.bands and len(others) == 1:
            each = _over_other_channel(each, others[0])
        elif each in isolation and channel.band and each.bands:
            bands = tuple(band for band in each.bands if not overlap(band.span, channel.band.span))
            each = each._replace(bands=bands) if bands else each.unchecked("it is between two channels")
        settled.append(each)
    return settled


def choose_channel(channels: list[Channel], choices: Choices, given: list[Span]) -> Channel:
    """By its name or a part of that, by its number, or else as the only one that --passband lies in."""
    names = [channel.name for channel in channels]
    if choices.channel is not None:
        if (index := index_of(choices.channel, names)) is None:
            raise no_such_channel(choices, names, _listed(channels))
        return channels[index]
    chosen = [each for each in channels if each.band and any(overlap(s, each.band.span) for s in given)]
    if len(chosen) != 1:
        raise choice_needed(channels, choices)
    return chosen[0]


def choice_needed(channels: list[Channel], choices: Choices, why: str = "") -> SpecError:
    found = f"the table has {len(channels)} channels or filters: {_listed(channels)}"
    cause = "; ".join(filter(None, [found, why, f"choose one with {choices.name_of('channel')}"]))
    return SpecError(cause, choices=tuple(channel.name for channel in channels))


def _listed(channels: list[Channel]) -> str:
    return ", ".join(each.shown for each in channels[:_MOST_NAMED]) + " and more" * (
        len(channels) > _MOST_NAMED
    )


def _channels(found: list[Statement], labels: Labels, *, are_apart: bool) -> list[Channel]:
    """The channels of these labels, if each has one passband. Rows under no channel's label are shared."""
    labelled = list(zip(found, labels, strict=True))
    groups = {label: [each for each, own in labelled if own == label] for label in labels if label}
    rejecting = {label for each, label in labelled if each.kind == "stopband"}
    parts = {label: passed_ranges(group) for label, group in groups.items()}
    # The common port has every passband, and no stopband.
    spans = {name: hull(own) for name, own in parts.items() if len(own) == 1 or (own and name in rejecting)}
    pairs = itertools.permutations(spans, 2)
    is_interleaved = any(len(parts[a]) > 1 and overlap(spans[a], spans[b]) for a, b in pairs)
    # "Tx" and "Rx" are two filters if each has limits of both kinds, even if one has no range.
    passing = {label for each, label in labelled if each.kind in IN_BAND_KINDS}
    whole = [name for name in groups if name in rejecting & passing and CHANNELS.found_in(name)]
    are_filters = rejecting.issuperset(spans) or (are_apart and all(map(CHANNELS.found_in, spans)))
    if len(set(spans.values())) > 1 and are_filters and not is_interleaved:
        names = list(spans)
    else:
        names = whole if len({frozenset(CHANNELS.found_in(name)) for name in whole}) > 1 else []
    channels = [Channel(name, []) for name in names]
    for (each, own), channel in itertools.product(labelled, channels):
        if own == channel.name or (own not in names and _is_for(each, channel.name, spans)):
            channel.requirements.append(each)
    return channels


def _is_for(found: Statement, label: str, spans: dict[str, Span]) -> bool:
    """Whether a row under no channel's label holds for this channel."""
    touched = {name for name, span in spans.items() if found.touches(span)}
    if found.kind == "stopband":
        return "isolation" in found.row.words or label not in touched
    named, own = CHANNELS.found_in(found.row.name), CHANNELS.found_in(label)
    if not found.bands and named and own and found.kind in IN_BAND_KINDS:
        return bool(named & own)  # "Return loss of the antenna port in the receive band"
    return not touched or label in touched or found.kind not in (*IN_BAND_KINDS, *PASSBAND_KINDS)


def _over_other_channel(found: Statement, other: Channel) -> Statement:
    """The rows "Isolation, 80 dB" and "Rejection in the Tx band, 80 dB" give no frequency, and need none."""
    row = found.row
    text = " ".join([row.name, *(entry.text for entry in row.having("where", "frequency", "remark"))])
    means_other = "isolation" in row.words or CHANNELS.found_in(text) & CHANNELS.found_in(other.name)
    if other.band is None or not means_other or "far_off" in row.words:
        return found
    reason = f"it is applied over the passband of {quoted(other.name)}"
    return found._replace(bands=(other.band,), fate=Fate.USED, reason=reason)


def _group_of(found: Statement) -> str | None:
    """A cell among the names that names no quantity, such as "Tx" in a column of its own."""
    groups = [c.text for c in found.row.names if not set(words_of([c])) & (QUANTITY_NAMES | BAND_NAMES)]
    return next(filter(CHANNELS.found_in, groups), next(iter(groups), None))


def _by_block(found: list[Statement]) -> Labels:
    """Each channel's rows follow each other: first its passband, and then its rejection."""
    parts, claims = passed_ranges(found), passband_claims(found)
    owners = {k: part for k, e in enumerate(found) if e in claims for part in parts if overlap(part, e.span)}
    starts = [next(run) for _, run in itertools.groupby(owners, owners.get)]
    stops = [k + 1 for k, each in enumerate(found) if each.kind == "stopband"]
    if not starts or len(starts) != len(parts) or any(stop <= starts[0] for stop in stops):
        return [None] * len(found)
    if any(each.kind in IN_BAND_KINDS for each in found[: starts[0]]):  # every block starts with such rows
        starts = [max((stop for stop in stops if stop <= start), default=start) for start in starts]
    blocks = [found[start:stop] for start, stop in itertools.pairwise([0, *starts[1:], len(found)])]
    if stops and not all(any(each.kind == "stopband" for each in block) for block in blocks):
        return [None] * len(found)
    names = [_name_of(block) for block in blocks]
    if None in names or len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(blocks) + 1)]
    return [name for name, block in zip(names, blocks, strict=True) for _ in block]


def _name_of(block: list[Statement]) -> str | None:
    """From the names of its passband's rows, or else from a label written anywhere beside it."""
    in_band = [cell for each in block if each.kind != "stopband" for cell in each.row.names]
    labels = [cell for each in block for cell in each.row.names if not set(words_of([cell])) & QUANTITY_NAMES]
    own = (" | ".join(c.text for c in cells if c.row >= block[0].row.number) for cells in (in_band, labels))
    return next(filter(None, map(CHANNELS.only_in, own)), None)


def _by_name(found: list[Statement]) -> Labels:
    """By a word in each name, as in "Tx insertion loss". Over the Tx band, "Tx rejection" names the range."""
    passed = {_channel_named_by(claim): claim.span for claim in passband_claims(found)}
    named = [(each, _channel_named_by(each)) for each in found]
    ranges = [e for e, name in named if e.kind == "stopband" and name in passed and e.touches(passed[name])]
    return [None if each in ranges else name for each, name in named]


def _channel_named_by(found: Statement) -> str | None:
    """In "Rejection in the Tx band" it is not the row's own."""
    place, name = r"\b(?:in|at|over|of)\b.*|@.*|\w+ (?:pass ?)?band", plain(found.row.name)
    return CHANNELS.only_in(re.sub(place, "", name) if found.kind == "stopband" else name)
