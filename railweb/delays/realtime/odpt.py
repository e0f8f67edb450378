"""What ODPT's `odpt:Train` and `odpt:TrainInformation` say."""

from datetime import timedelta
from zoneinfo import ZoneInfo

from detectors.delays.announcing import Word, announce
from detectors.delays.progress import see_at_call
from detectors.delays.runs import Run
from railweb.core.rows import instant
from railweb.delays.journal import Journal
from railweb.delays.realtime.answers import withdraw_unlisted
from railweb.delays.realtime.calls import Mention, find_calls
from railweb.delays.realtime.feeds import ALERTS, TRIPS, Alert, FeedState, Scope
from railweb.formats import odpt
from railweb.protocol.delays import Odpt, OdptNotice, OdptTrain

TIMETABLE = "ODPT"
DELAY_STEP_S = 60.0  # delays come in whole minutes


def take_odpt(journal: Journal, feed: FeedState, data: Odpt, frame_s: float) -> None:
    """An answer has no time of its own, so its newest train's shows whether it is frozen."""
    feed.timetable = TIMETABLE
    kinds = [TRIPS] * bool(data.trains) + [ALERTS] * bool(data.notices)
    answered = feed.hear(frame_s, frame_s, frame_s, kinds)
    times_s = [train.date.timestamp() for train in data.trains if train.date]
    feed.judge_vehicles(frame_s, times_s)
    for train in data.trains:
        if run := take_train(journal, feed, train, frame_s):
            feed.trips["/".join(run.key)] = frame_s
    for notice in data.notices:
        _take_notice(feed, notice, frame_s)
    feed.pass_over("unreadable", data.unreadable)
    if data.has_all(len(data.trains)):
        withdraw_unlisted(journal, feed, frame_s, answered)


def take_train(journal: Journal, feed: FeedState, train: OdptTrain, frame_s: float) -> Run | None:
    time_s = train.date.timestamp() if train.date else frame_s
    if train.valid and train.valid.timestamp() < frame_s:
        feed.pass_over("expired")
        return None
    run = _run(journal, train, time_s)
    if time_s < run.updated_s:
        return run
    run.updated_s = time_s
    here, there = (
        find_calls(journal.plan, run, [Mention(None, station, None, train.delay_s or 0)], time_s)[0]
        for station in (odpt.short(train.from_station or ""), odpt.short(train.to_station or ""))
    )
    if here is not None:
        see_at_call(run, time_s, here, has_left=bool(train.to_station))
    elif there:  # an express is passing a station at which it does not call
        see_at_call(run, time_s, there - 1, has_left=True)
    if train.delay_s is None or _is_measured(run, train.delay_s):
        run.announcement = None
    else:
        announce(run, Word({}, train.delay_s, time_s, time_s, feed.keeps_s))
    run.hear(time_s, time_s, feed.keeps_s)
    return run


def _run(journal: Journal, train: OdptTrain, time_s: float) -> Run:
    trip_id = odpt.trip_id(train.railway, train.number)
    if run := journal.run_near(trip_id, time_s):
        return run
    day = (
        instant(time_s).astimezone(ZoneInfo(odpt.ZONE)) - timedelta(seconds=odpt.DAY_STARTS_S)
    ).date()
    run = journal.peek(trip_id, day) or Run(day.isoformat(), trip_id, odpt.short(train.railway))
    if not run.calls:
        run.label, run.relation = train.number, "unlisted"
    return journal.open(run)


def _is_measured(run: Run, delay_s: float) -> bool:
    """Whether the time at which it was seen to arrive or leave says the same, and more exactly."""
    call = run.calls[int(run.at_call.place)] if run.at_call else None
    due_s = call and (call.due_out_s if call.actual_departure_s else call.due_s)
    return bool(call and due_s and abs((call.latest_s or 0) - due_s - delay_s) < DELAY_STEP_S)


def _take_notice(feed: FeedState, notice: OdptNotice, frame_s: float) -> None:
    """One with no status only says that all is well."""
    id = odpt.short(notice.railway or "")
    if notice.status:
        header, description = (
            {"ja": text} if isinstance(text, str) else text
            for text in (notice.status, notice.text or {})
        )
        until_s = notice.valid.timestamp() if notice.valid else None
        scopes = [Scope(TIMETABLE, route_id=id)]
        feed.alerts[id] = Alert(
            frame_s, header, description, "unknown_effect", scopes, [(None, until_s)], frame_s
        )
    else:
        feed.alerts.pop(id, None)
