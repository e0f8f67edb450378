"""What the matcher has concluded goes to the trains' workings, and to the runs of their trips."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from detectors.delays.progress import unsee
from detectors.trips.courses import Key
from detectors.trips.duty import Basis, Working
from detectors.trips.matcher import Matcher
from railweb.core import clock, hints
from railweb.core.rows import instant
from railweb.core.upsert import upsert
from railweb.delays.journal import Journal
from railweb.delays.matching.state import read_matcher, save_matcher
from railweb.delays.models import Issued
from railweb.delays.sightings import Seen, follow, history
from railweb.positions import models


class _Verdict(NamedTuple):
    basis: Basis
    key: Key | None
    start_s: float
    end_s: float | None  # none while it lasts
    coupled_to: str | None
    next_trip_id: str | None


def _verdicts(matcher: Matcher) -> dict[int, _Verdict]:
    lasting = {duty.working.id for duty in matcher.duties.values()}
    return {
        w.id: _Verdict(
            w.basis,
            w.key,
            max(w.span_s[0], w.start_s),
            None if w.id in lasting else w.span_s[1],
            w.coupled_to if w.basis == "coupled" else None,
            w.promise[0][1] if w.promise else None,
        )
        for w in matcher.workings
    }


@contextmanager
def open_matcher(journal: Journal, fresh: Sequence[Seen] = ()) -> Iterator[Matcher]:
    """Whatever is done to it inside is recorded. `fresh` are the positions that it is to take."""
    matcher = read_matcher()
    before = _verdicts(matcher)
    if clock.is_future(matcher.heard_s):
        matcher.close(math.inf)
        matcher.heard_s = 0
    heard_s = {id: duty.last.time_s for id, duty in matcher.duties.items()}
    yield matcher
    newest_s = max((seen.time_s for seen in fresh), default=0)
    matcher.close(newest_s)
    after, workings = _verdicts(matcher), matcher.workings
    by_train = defaultdict(list)
    for seen in fresh:
        by_train[seen.train_id].append(seen)

    journal.peek_all(
        [w.key for w in workings if w.key and w.basis != "stated" and by_train[w.train_id]]
    )

    # A run is worked out anew if it has changed trains, or if a gap in its train's past has filled.
    anew = {old.key for id, old in before.items() if id in after and old.key != after[id].key}
    holders = Counter(working.key for working in workings)
    for working in (w for w in workings if w.key and w.basis != "stated"):
        if holders[working.key] > 1 and getattr(before.get(working.id), "key", None) != working.key:
            anew.add(working.key)
        start_s, end_s = working.span_s
        late_s = min(end_s, heard_s.get(working.train_id, 0))
        if any(start_s <= seen.time_s < late_s for seen in by_train[working.train_id]):
            anew.add(working.key)
    for key in filter(None, anew):
        _retract(journal, key)
    for working in sorted((w for w in workings if w.key), key=lambda w: w.start_s):
        old = before.get(working.id)
        if working.key in anew or (old.key != working.key if old else working.basis != "stated"):
            _follow(journal, working, history(working.train_id, *working.span_s))
        elif working.basis != "stated":
            _follow(journal, working, by_train[working.train_id])
        if (own := working.likeliest) and own.end == "arrived" and old != after[working.id]:
            _arrive(journal, own.key, own.moved_s)

    models.Working.objects.filter(pk__in=before.keys() - after.keys()).delete()  # it had no trip
    _write([(w, after[w.id]) for w in workings if after[w.id] != before.get(w.id)])
    matcher.forget(newest_s)
    save_matcher(matcher)


def _retract(journal: Journal, key: Key) -> None:
    if key[0] and (run := journal.peek(key[1], date.fromisoformat(key[0]))):
        unsee(run)
        Issued.objects.filter(service_date=key[0], trip_id=key[1]).delete()
        journal.open(run) if run.seen_s or run.updated_s or not run.timetable else journal.drop(run)


def _follow(journal: Journal, working: Working, positions: Sequence[Seen]) -> None:
    assert working.key
    (day, trip_id), (start_s, end_s) = working.key, working.span_s
    own = sorted(seen for seen in positions if start_s <= seen.time_s <= end_s)
    if own and day and (run := journal.peek(trip_id, date.fromisoformat(day))):
        run.vehicle_id = run.vehicle_id or working.train_id
        for seen in own:
            follow(journal, journal.open(run), seen)


def _arrive(journal: Journal, key: Key, time_s: float) -> None:
    """Its platform may lie short of the point that the timetable gives for the station."""
    if (run := journal.peek(key[1], date.fromisoformat(key[0]))) and run.on_path:
        last = journal.open(run).calls[-1]
        last.actual_arrival_s = last.actual_arrival_s or round(time_s)


def _write(changed: list[tuple[Working, _Verdict]]) -> None:
    """A stated trip is in the positions themselves, and a past working with no trip is not kept."""
    kept, dropped = [], []
    for working, verdict in changed:
        if verdict.basis == "stated" or (verdict.end_s and not verdict.key):
            dropped.append(working.id)
            continue
        day, trip_id = verdict.key or (None, None)
        kept.append(
            models.Working(
                id=working.id,
                train_id=working.train_id,
                start=instant(verdict.start_s),
                end=instant(verdict.end_s) if verdict.end_s else None,
                basis=verdict.basis,
                service_date=day,
                trip_id=trip_id,
                coupled_to=verdict.coupled_to,
                next_trip_id=verdict.next_trip_id,
                assigned_by=working.assigned_by,
            )
        )
    models.Working.objects.filter(pk__in=dropped).delete()
    upsert(kept, ["id"], [field.name for field in models.Working._meta.fields[1:]])
    if changed:
        hints.changed("trains")
