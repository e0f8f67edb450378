"""How heavy a monitor's load is, in the terms of alarm management (ISA-18.2)."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from detectors.alarms.events import AlarmEvent, Signs
from detectors.alarms.names import device_key, folded
from detectors.alarms.tags import Tag, tagged

BIN_S = 600
FLOOD_ABOVE, FLOOD_ENDS_BELOW = 10, 5  # alarms in a bin
STANDING_S = 24 * 3600
CHATTERING_FROM_PER_S = 0.05
CHATTERER_RAISES = 10
WORST = 10


@dataclass(frozen=True)
class Standing:
    device: str
    sign: str
    duration_s: float
    cleared: bool


@dataclass(frozen=True)
class Chatterer:
    device: str
    sign: str
    alarms: int
    index_per_s: float  # Kondaveeti's: the mean of 1 / the time between raises


@dataclass(frozen=True)
class Report:
    span_s: float
    alarms: int
    mean_per_10_min: float
    peak_per_10_min: int
    flood_share: float  # of the time
    standing: list[Standing]  # for over a day; the latest for each device and sign
    chatterers: list[Chatterer]


@dataclass(slots=True)
class _Load:
    raises: int = 0
    inverse_gaps: float = 0
    last_raise_s: float = -math.inf
    standing_since_s: float = math.inf
    stray_clear_s: float = -math.inf


def report(
    events: Iterable[AlarmEvent],
    signs: Signs,
    span_s: tuple[float, float] | None = None,
    in_order: bool = False,
    chattering: Collection[tuple[str, str]] = (),
) -> Report:
    """From the first raise to the last, or over a given span, before which one can only stand.

    `chattering` has the device keys and folded signs in which a screen found chatter. They are
    among the chatterers however slow they are, so that the two never disagree.
    """
    standing: dict[Tag, Standing] = {}
    bins: Counter[int] = Counter()
    tags: dict[Tag, _Load] = defaultdict(_Load)
    first_s, last_s = span_s or (math.inf, -math.inf)
    for event, key in tagged(events, signs):
        now_s, tag = event.time_s, tags[key]
        if not event.raised:
            if now_s - tag.standing_since_s > STANDING_S:
                standing[key] = Standing(*_named(key), now_s - tag.standing_since_s, cleared=True)
            tag.stray_clear_s = now_s if tag.standing_since_s == math.inf else -math.inf
            tag.standing_since_s = math.inf
            continue
        if not span_s:
            first_s, last_s = min(first_s, now_s), now_s
        if in_order or tag.stray_clear_s != now_s:  # or else the alarm lasted no time
            tag.standing_since_s = min(tag.standing_since_s, now_s)
        if now_s >= first_s:
            bins[int(now_s // BIN_S)] += 1
            tag.raises += 1
            tag.inverse_gaps += 1 / max(now_s - tag.last_raise_s, 1)
            tag.last_raise_s = now_s
    all_bins = int(last_s // BIN_S - first_s // BIN_S) + 1 if last_s >= first_s else 1
    for key, tag in tags.items():
        if last_s - tag.standing_since_s > STANDING_S:
            standing[key] = Standing(*_named(key), last_s - tag.standing_since_s, cleared=False)
    return Report(
        span_s=max(last_s - first_s, 0),
        alarms=bins.total(),
        mean_per_10_min=bins.total() / all_bins,
        peak_per_10_min=max(bins.values(), default=0),
        flood_share=_flooded_bins(bins) / all_bins,
        standing=sorted(standing.values(), key=lambda s: (s.cleared, -s.duration_s)),
        chatterers=_worst_chatterers(tags, chattering),
    )


def _named(tag: Tag) -> tuple[str, str]:
    where = len(tag.namesakes) > 1 and (tag.place or tag.line)
    return f"{tag.device} ({where})" if where else tag.device, tag.sign.name


def _flooded_bins(bins: Counter[int]) -> int:
    flooded: set[int] = set()
    for number, count in sorted(bins.items()):
        if count > FLOOD_ABOVE or (number - 1 in flooded and count >= FLOOD_ENDS_BELOW):
            flooded.add(number)
    return len(flooded)


def _worst_chatterers(
    tags: dict[Tag, _Load], chattering: Collection[tuple[str, str]]
) -> list[Chatterer]:
    found = []
    for key, tag in tags.items():
        index_per_s = tag.inverse_gaps / max(tag.raises - 1, 1)
        is_quick = tag.raises >= CHATTERER_RAISES and index_per_s >= CHATTERING_FROM_PER_S
        names = device_key(key.device, key.place, key.line), folded(key.sign.name)
        if is_quick or (tag.raises and names in chattering):
            found.append(Chatterer(*_named(key), tag.raises, index_per_s))
    return heapq.nlargest(WORST, found, key=lambda c: c.alarms)
