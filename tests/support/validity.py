"""What makes a GTFS Realtime answer invalid, by its reference and the rules of its validator."""

import itertools
import re

from google.transit.gtfs_realtime_pb2 import TripDescriptor as Trip

from railweb.network.timetable import current_plan


def faults_of(feed):
    plan, faults = current_plan(), []

    def check(rule, holds):
        faults.extend([f"{entity.id}: {rule}"] * (not holds))

    assert feed.IsInitialized()
    assert len({entity.id for entity in feed.entity}) == len(feed.entity)
    for entity in feed.entity:
        own = entity.trip_update if entity.HasField("trip_update") else entity.vehicle
        trip, relation = own.trip, own.trip.schedule_relationship
        check("a timestamp no later than the header's", 0 < own.timestamp <= feed.header.timestamp)
        if own.HasField("trip"):
            is_new = relation in (Trip.ADDED, Trip.NEW)
            is_copy = relation == Trip.DUPLICATED and own is entity.vehicle
            is_known = plan.timetable_of(trip.trip_id) is not None
            check("in the timetable unless it is added", is_known != (is_new or is_copy))
            check("a start date", re.fullmatch(r"\d{8}", trip.start_date))
            check("a start time, by frequency", trip.start_time or not plan.is_repeated(trip.trip_id))
        if not entity.HasField("trip_update"):
            check("a vehicle id", own.vehicle.id)
            continue
        stops = own.stop_time_update
        check("stops unless it is cancelled", bool(stops) != (relation in (Trip.CANCELED, Trip.DELETED)))
        check("a copy's own id", bool(own.trip_properties.trip_id) == (relation == Trip.DUPLICATED))
        check("rising sequences", _rises([stop.stop_sequence for stop in stops]))
        times = [[e.time for e in (stop.arrival, stop.departure) if e.time] for stop in stops]
        check("no departure before its arrival", all(pair == sorted(pair) for pair in times))
        pairs = itertools.pairwise(filter(None, times))
        check("times that rise from stop to stop", all(a[-1] < b[0] for a, b in pairs))
        for stop, pair in zip(stops, times, strict=True):
            has_none = stop.schedule_relationship in (stop.SKIPPED, stop.NO_DATA)
            check("times, unless skipped or with no data", bool(pair) != has_none)
            is_loose = stop.schedule_relationship == stop.UNSCHEDULED
            check("unscheduled as a whole", has_none or is_loose == (relation == Trip.UNSCHEDULED))
            check("a stop of the timetable", stop.stop_id in plan.stops)
    return faults


def _rises(numbers):
    return all(a < b for a, b in itertools.pairwise(numbers))
