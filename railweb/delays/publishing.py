"""`/gtfs-rt`: forecasts and positions as GTFS Realtime."""

import re
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage
from ninja import NinjaAPI

from railweb.accounts.api import READERS
from railweb.delays.board import standing
from railweb.positions.rows import train_rows

gtfs_rt = NinjaAPI(urls_namespace="gtfs-rt", auth=READERS, docs_url=None, openapi_url=None)


@gtfs_rt.get("/trip-updates.pb")
def trip_updates(request: HttpRequest) -> HttpResponse:
    feed, board = _feed(), standing(timezone.now())
    for trip in board.outlooks:
        update = feed.entity.add(id=f"{trip.service_date}/{trip.trip_id}").trip_update
        _describe(update.trip, trip.trip_id, trip.service_date)
        update.timestamp = min(int(trip.heard_s or board.time_s), feed.header.timestamp)
        arrival_s = 0
        for stop in trip.ahead:
            # Readers refuse times that do not rise, as those of a timetable in minutes may not.
            arrival_s = max(round(stop.scheduled_s + stop.delay_s), arrival_s + 1)
            event = {"time": arrival_s, "delay": arrival_s - round(stop.scheduled_s)}
            event["uncertainty"] = max(round((stop.high_s - stop.low_s) / 2), 1)  # 0 means measured
            update.stop_time_update.add(
                stop_sequence=stop.stop_sequence, stop_id=stop.stop_id, arrival=event
            )
    return _response(feed)


@gtfs_rt.get("/vehicle-positions.pb")
def vehicle_positions(request: HttpRequest) -> HttpResponse:
    feed, now = _feed(), timezone.now()
    days = {trip.trip_id: trip.service_date for trip in standing(now).outlooks}
    for train in train_rows(now):
        if train.stale:
            continue
        vehicle = feed.entity.add(id=str(train.id)).vehicle
        vehicle.vehicle.id = str(train.id)
        vehicle.timestamp = min(int(train.time.timestamp()), feed.header.timestamp)
        vehicle.position.latitude, vehicle.position.longitude = train.lat_deg, train.lon_deg
        if train.speed_mps is not None:
            vehicle.position.speed = train.speed_mps
        if train.trip_id:
            _describe(vehicle.trip, train.trip_id, days.get(train.trip_id))
    return _response(feed)


def _describe(descriptor: Any, trip_id: str, service_date: str | None) -> None:
    by_frequency = re.fullmatch(r"(.+)@(\d\d:\d\d:\d\d)", trip_id)
    descriptor.trip_id = by_frequency[1] if by_frequency else trip_id
    descriptor.schedule_relationship = descriptor.SCHEDULED
    if by_frequency:
        descriptor.start_time = by_frequency[2]
    if service_date:
        descriptor.start_date = service_date.replace("-", "")


def _feed() -> Any:
    header = FeedHeader(
        gtfs_realtime_version="2.0",
        incrementality=FeedHeader.FULL_DATASET,
        timestamp=int(timezone.now().timestamp()),
    )
    return FeedMessage(header=header)


def _response(feed: Any) -> HttpResponse:
    return HttpResponse(feed.SerializeToString(), content_type="application/x-protobuf")
