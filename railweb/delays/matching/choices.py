"""The trips that a dispatcher may want to give a train."""

from datetime import date, datetime

from pydantic import BaseModel

from detectors.railway.names import undated
from detectors.trips.courses import Key
from railweb.core.rows import instant
from railweb.delays.matching.state import cancelled_at, courses_at, read_matcher
from railweb.network.timetable import current_plan
from railweb.positions.models import Train

_EARLY_COUNTS = 3  # times as much as late, for a train that is under way
_TAKEN_S = 900  # what it counts against a trip that another train has it


class Choice(BaseModel):
    trip_id: str
    service_date: date
    name: str
    headsign: str
    line_id: str
    origin: str
    due: datetime  # to leave its origin
    delay_s: int | None  # that the train would have on it; none if it does not pass here
    probability: float | None  # none if the train's running says nothing of it
    train_id: str | None  # the train that has it now
    cancelled: bool


def choices(train: Train, search: str = "") -> list[Choice]:
    """The likeliest first. With no `search`, only those that pass where the train is."""
    time_s, matcher, plan = train.time.timestamp(), read_matcher(), current_plan()
    courses, duty = courses_at(time_s), matcher.duties.get(train.id)
    places, cancelled = courses.places(train.lat_deg, train.lon_deg), cancelled_at(time_s)
    own = duty.working.shortlist.candidates if duty else {}
    holders: dict[Key | None, str] = {w.key: w.train_id for w in matcher.workings}
    going = (courses.timings.get(c.key) for c in own.values() if not (c.end or c.strayed))
    its_ways = {t.course for t in going if t and not t.is_at_end(own[t.key].furthest_m)}
    found = []
    for key, timing in courses.timings.items():
        run, here = timing.run, places.get(timing.course, ())
        ahead_m = [place.along_m for place in here if not timing.is_at_end(place.along_m)]
        delay_s = min((timing.due(m).delay_s(time_s) for m in ahead_m), key=abs, default=None)
        candidate = own.get(key)
        names = f"{run.name} {run.trip_id} {run.headsign}".casefold()
        if not (search.casefold() in names if search else ahead_m or candidate):
            continue
        choice = Choice(
            trip_id=run.trip_id,
            service_date=date.fromisoformat(run.service_date),
            name=undated(run.name),
            headsign=run.headsign,
            line_id=plan.line_of(run.route_id).id,
            origin=run.calls[0].name,
            due=instant(timing.start_s),
            delay_s=None if delay_s is None else round(delay_s),
            probability=round(candidate.chance, 3) if candidate else None,
            train_id=holders.get(key),
            cancelled=key in cancelled,
        )
        apart_s = time_s - timing.start_s if delay_s is None else delay_s
        apart_s = max(apart_s, -apart_s * (_EARLY_COUNTS if its_ways else 1))
        apart_s += _TAKEN_S * (holders.get(key, train.id) != train.id)
        is_off_way = timing.course not in its_ways
        rank = -round(choice.probability or 0, 2), is_off_way, not ahead_m, apart_s
        found.append((rank, choice))
    return [choice for _, choice in sorted(found, key=lambda pair: pair[0])]
