"""Sources that have stopped. Those that stopped together have one cause, and are one item."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from railweb.desk.matter import Matter, about_sources
from railweb.ingest.source_health import SourceRow
from railweb.protocol.codec import LATE_S

# Long enough for a tunnel or a restart. If nothing at all is heard, there is no such excuse.
ASKS_AFTER = timedelta(seconds=60)
TOGETHER_S = 30.0
TOO_MANY_FOR_CHANCE = 3
REMEMBERED = timedelta(hours=12)


@dataclass
class Silence:
    source: str
    since: datetime
    key: str
    every_s: float = 0.0  # it stopped up to this long after `since`
    kinds: list[str] = field(default_factory=list)
    is_missed: bool = False  # or else it may only have been switched off
    alone: Matter | None = None  # what asks for it if no other stopped with it


def stoppages(
    sources: Sequence[SourceRow],
    symptoms: Sequence[Matter],
    trips: Mapping[str, int],
    now: datetime,
) -> Iterator[Matter]:
    """`symptoms` are silent trains and feeds; `trips` are how many each source leaves unknown."""
    symptom_of = {matter.subject_id: matter for matter in symptoms}
    for row in sources:
        if row.state == "retired":
            symptom_of.pop(row.source, None)
        elif row.state in ("sensor_silent", "sensor_garbled"):
            yield _sensor_fault(row, symptom_of.pop(row.source, None), trips)
    for group in _together(_silences(sources, symptom_of, trips, now)):
        is_long = now - group[-1].since > ASKS_AFTER
        is_missed = any(silence.is_missed for silence in group)
        if len(group) > 1 and (is_missed or (is_long and len(group) >= TOO_MANY_FOR_CHANCE)):
            yield _outage(group, trips)
        elif is_missed and (alone := group[0].alone):
            yield alone.model_copy(update={"parts": [group[0].key], "sources": [group[0].source]})


def ended_silences(sources: Sequence[SourceRow]) -> dict[str, datetime]:
    """When each source came back from its last silence, if that was long enough to have asked."""
    outages = ((row.source, *row.last_outage) for row in sources if row.last_outage and row.version)
    return {source: until for source, since, until in outages if until - since > ASKS_AFTER}


def _sensor_fault(row: SourceRow, symptom: Matter | None, trips: Mapping[str, int]) -> Matter:
    assert row.since
    key = f"sensor:{row.id}:{row.since.timestamp():.0f}"
    what = "it gives nothing" if row.state == "sensor_silent" else "it is not understood"
    own = about_sources(
        [row.source], since=row.since, id=key, kind="sensor_fault", affected=trips.get(row.source)
    )
    return (symptom or own).model_copy(
        update={"parts": [key], "sources": [row.source], "detail": row.detail or what}
    )


def _silences(
    sources: Sequence[SourceRow],
    symptom_of: Mapping[str, Matter],
    trips: Mapping[str, int],
    now: datetime,
) -> list[Silence]:
    found: dict[str, Silence] = {}
    is_total = not any(row.state == "working" for row in sources)
    for row in (row for row in sources if _may_be_missed(row, trips, now)):
        assert row.since
        key = f"silent:{row.source}:{row.since.timestamp():.0f}"
        every_s = 0 if row.version is not None else row.every_s or 0
        silence = found.setdefault(row.source, Silence(row.source, row.since, key, every_s))
        silence.kinds.append(row.kind)
        if is_total or now - row.since > ASKS_AFTER:
            if row.version is not None or (row.kind == "stop_event" and trips.get(row.source)):
                about = {"detail": ", ".join(silence.kinds), "affected": trips.get(row.source)}
                silence.alone = about_sources(
                    [row.source], since=row.since, id=silence.key, kind="silent_source", **about
                )
            # A crossing that is silent by itself is an incident already.
            silence.is_missed |= bool(silence.alone) or row.kind == "audio"
    for source, symptom in symptom_of.items():
        assert symptom.since
        silence = found.setdefault(source, Silence(source, symptom.since, symptom.id))
        silence.is_missed, silence.alone = True, symptom
    return sorted(found.values(), key=lambda silence: (silence.since, silence.source))


def _may_be_missed(row: SourceRow, trips: Mapping[str, int], now: datetime) -> bool:
    """With no heartbeat, only one that was lately live: the end of a file is no fault."""
    if row.state != "silent" or not row.since:
        return False
    was_live = (row.heard - row.since).total_seconds() < LATE_S and now - row.since < REMEMBERED
    return row.version is not None or was_live or bool(trips.get(row.source))


def _together(silences: Sequence[Silence]) -> Iterator[list[Silence]]:
    group: list[Silence] = []
    for silence in silences:
        if group and (silence.since - group[0].since).total_seconds() > (
            group[0].every_s + TOGETHER_S
        ):
            yield group
            group = []
        group.append(silence)
    if group:
        yield group


def _outage(group: Sequence[Silence], trips: Mapping[str, int]) -> Matter:
    names = sorted(silence.source for silence in group)
    return about_sources(
        names,
        id=f"outage:{group[0].since.timestamp():.0f}",
        kind="outage",
        affected=sum(trips.get(name, 0) for name in names) or None,
        since=group[-1].since,
        parts=[silence.key for silence in group],
    )
