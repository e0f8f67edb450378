"""The service alerts that are in force, each on its lines; and how each live feed is doing."""

from datetime import datetime

from railweb.core.rows import Row, instant
from railweb.delays.realtime.alerts import routes_of
from railweb.delays.realtime.feeds import Alert, FeedState, live_feeds
from railweb.network.timetable import Plan, current_plan

KEEPS_S = 86_400  # after its feed last had it


class AlertRow(Row):
    header: dict[str, str]  # by language
    description: dict[str, str]
    effect: str
    line_ids: list[str]
    stations: list[str]
    trips: list[str]
    time: datetime  # when its feed last had it
    until: datetime | None


class LiveFeedRow(Row):
    source: str
    name: str
    timetable: str
    time: datetime
    every_s: float
    stale_after_s: float
    fault: str | None  # silent or frozen
    since: datetime | None
    passed_over: dict[str, int]


def alert_rows(now: datetime) -> list[AlertRow]:
    now_s, rows = now.timestamp(), []
    for feed in live_feeds(now):
        for id, alert in feed.alerts.items():
            periods_s = alert.periods_s or [(None, None)]
            ends_s = [end for start, end in periods_s if (start or 0) <= now_s < (end or now_s + 1)]
            if ends_s and now_s < alert.fetched_s + KEEPS_S:
                rows.append(_alert_row(f"{feed.key}/{id}", alert, ends_s[0], current_plan()))
    return rows


def _alert_row(id: str, alert: Alert, end_s: float | None, plan: Plan) -> AlertRow:
    routes = {route.id for scope in alert.scopes for route in routes_of(scope, plan)}
    stations = (scope.station_id for scope in alert.scopes if scope.station_id)
    return AlertRow(
        **vars(alert),
        id=id,
        line_ids=sorted({plan.line_of(route_id).id for route_id in routes}),
        stations=list(dict.fromkeys(plan.stations.names.get(id) or id for id in stations)),
        trips=[scope.trip for scope in alert.scopes if scope.trip],
        time=instant(alert.fetched_s),
        until=instant(end_s) if end_s else None,
    )


def live_feed_rows(now: datetime) -> list[LiveFeedRow]:
    return [_feed_row(feed, now.timestamp()) for feed in live_feeds(now)]


def _feed_row(feed: FeedState, now_s: float) -> LiveFeedRow:
    fault, since_s = feed.fault(now_s) or (None, None)
    return LiveFeedRow(
        **vars(feed),
        id=feed.key,
        time=instant(feed.heard_s),
        every_s=feed.every_s,
        stale_after_s=feed.stale_after_s,
        fault=fault,
        since=instant(since_s) if since_s else None,
    )
