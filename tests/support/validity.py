"""What makes GTFS Realtime invalid, by its reference and the rules of MobilityData's validator."""

import itertools
import re
from datetime import date

from google.transit.gtfs_realtime_pb2 import TripDescriptor as Trip

from railweb.network.timetable import current_plan


def faults_of(*feeds):
    """Of answers that were fetched together. With no timetable, only what needs none is checked."""
    plan, faults = current_plan(), []
    for feed in feeds:
        faults += [f"header: {rule}" for rule, holds in _feed_rules(feed) if not holds]
        for entity in feed.entity:
            rules = _entity_rules(entity, feed.header, plan)
            faults += [f"{entity.id}: {rule}" for rule, holds in rules if not holds]
    return faults + _mispaired([entity for feed in feeds for entity in feed.entity])


def _feed_rules(feed):
    header = feed.header
    yield "every required field", feed.IsInitialized()
    yield "E038 a version", header.gtfs_realtime_version == "2.0"
    yield (
        "E048 E049 a time and incrementality",
        header.timestamp and header.HasField("incrementality"),
    )
    yield "unique entity ids", _are_unique(entity.id for entity in feed.entity)
    vehicles = (e.vehicle.vehicle.id for e in feed.entity if e.HasField("vehicle"))
    yield "E052 unique vehicle ids", _are_unique(vehicles)
    updates = (e.trip_update for e in feed.entity if e.HasField("trip_update"))
    yield "one update for each run", _are_unique(map(_run_of, updates))


def _entity_rules(entity, header, plan):
    is_update = entity.HasField("trip_update")
    own = entity.trip_update if is_update else entity.vehicle
    yield "E012 a time no later than the header's", 0 < own.timestamp <= header.timestamp
    if own.HasField("trip"):
        yield from _trip_rules(own.trip, is_update, plan)
    if is_update:
        yield from _update_rules(own)
        for stop in own.stop_time_update:
            yield from _place_rules(own.trip, stop.stop_sequence, stop.stop_id, plan)
            assigned = stop.stop_time_properties.assigned_stop_id
            yield "E011 a platform of the timetable", not assigned or assigned in plan.stops
        return
    yield "W002 a vehicle id", own.vehicle.id
    yield "a position or a stop", own.HasField("position") or own.stop_id
    yield (
        "E026 on the earth",
        abs(own.position.latitude) <= 90 and abs(own.position.longitude) <= 180,
    )
    if own.stop_id:
        yield from _place_rules(own.trip, own.current_stop_sequence, own.stop_id, plan)


def _trip_rules(trip, is_update, plan):
    relation = trip.schedule_relationship
    yield "W006 a trip id", trip.trip_id
    yield "E021 a start date", re.fullmatch(r"\d{8}", trip.start_date)
    yield "E020 a start time", re.fullmatch(r"(\d\d:[0-5]\d:[0-5]\d)?", trip.start_time)
    if not plan.editions:
        return
    is_new = relation in (Trip.ADDED, Trip.NEW) or (relation == Trip.DUPLICATED and not is_update)
    is_known = plan.timetable_of(trip.trip_id) is not None
    yield "E003 E016 in the timetable unless it is added", is_known != is_new
    yield "E004 a route of the timetable", trip.route_id in ("", *plan.routes, *plan.lines)
    is_repeated = plan.is_repeated(trip.trip_id) and relation != Trip.DUPLICATED
    yield "E006 a start time, by frequency", trip.start_time or not is_repeated
    if run := _planned(trip, plan):
        yield "E035 its own route", trip.route_id in ("", run.route_id)
        is_right = run.direction_id == str(trip.direction_id)
        yield "E024 its own direction", is_right or not trip.HasField("direction_id")
        is_loose = run.relation == "unscheduled"
        yield "E013 unscheduled, by headway", not is_loose or relation != Trip.SCHEDULED


def _update_rules(update):
    stops, relation = update.stop_time_update, update.trip.schedule_relationship
    yield "E041 stops unless cancelled", bool(stops) != (relation in (Trip.CANCELED, Trip.DELETED))
    yield "a copy's own id", bool(update.trip_properties.trip_id) == (relation == Trip.DUPLICATED)
    pairs = itertools.pairwise(stop.stop_sequence for stop in stops)
    yield "E002 E036 rising sequences", all(a < b for a, b in pairs)
    times = [[e.time for e in (stop.arrival, stop.departure) if e.time] for stop in stops]
    yield "E025 no departure before its arrival", all(pair == sorted(pair) for pair in times)
    pairs = itertools.pairwise(filter(None, times))
    yield "E022 times that rise from stop to stop", all(a[-1] < b[0] for a, b in pairs)
    for stop, pair in zip(stops, times, strict=True):
        has_none = stop.schedule_relationship in (stop.SKIPPED, stop.NO_DATA)
        yield "E042 E043 times, unless skipped or with no data", bool(pair) != has_none
        is_loose = stop.schedule_relationship == stop.UNSCHEDULED
        yield "unscheduled as a whole", has_none or is_loose == (relation == Trip.UNSCHEDULED)
        is_assigned = stop.stop_time_properties.HasField("assigned_stop_id")
        yield "E045 one platform", bool(stop.stop_id) != is_assigned


def _place_rules(trip, sequence, stop_id, plan):
    yield "E011 a stop of the timetable", not plan.editions or not stop_id or stop_id in plan.stops
    if (run := _planned(trip, plan)) and trip.schedule_relationship != Trip.REPLACEMENT:
        due = {call.sequence: plan.stations.of(call.stop_id) for call in run.calls}
        yield "E051 a sequence of the trip", sequence in due
        is_right = due.get(sequence) == plan.stations.of(stop_id)
        yield "E045 that sequence's station", is_right or not stop_id


def _mispaired(entities):
    """A vehicle is on one of the runs that name it, and a run's vehicle is one that is on it."""
    updates = [e.trip_update for e in entities if e.trip_update.vehicle.id]
    said = {(_run_of(update), update.vehicle.id) for update in updates}
    seen = {(_run_of(e.vehicle), e.vehicle.vehicle.id) for e in entities if e.vehicle.trip.trip_id}
    runs = {run for run, _ in seen}
    return [f"{run}: E047 paired alike" for run, id in said - seen if run in runs]


def _planned(trip, plan):
    id = f"{trip.trip_id}@{trip.start_time}" if plan.is_repeated(trip.trip_id) else trip.trip_id
    day = date.fromisoformat(trip.start_date) if trip.start_date else None
    return (day and plan.run_on(id, day, regardless=True)) or plan.latest_run(id)


def _run_of(own):
    copy = getattr(own, "trip_properties", None)
    return (copy and copy.trip_id) or own.trip.trip_id, own.trip.start_date, own.trip.start_time


def _are_unique(values):
    values = list(values)
    return len(set(values)) == len(values)
