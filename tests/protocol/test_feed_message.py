import json

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from railweb.protocol.feed_message import parse_feed

HEADER = {"gtfs_realtime_version": "2.0", "timestamp": 1_781_510_400}
STOP = {"stop_id": "7", "arrival": {"time": 1_781_510_700}}
TRIP = {"trip_id": "12", "schedule_relationship": "CANCELED"}


def fields(header=HEADER, trip=TRIP, stops=(STOP,)):
    update = {"trip": trip, "stop_time_update": stops}
    return {"header": header, "entity": [{"id": "1", "trip_update": update}]}


@pytest.mark.parametrize(
    "written",
    [
        fields(),
        {"Header": HEADER, "Entities": fields()["entity"]},
        {"status": "OK", "response": fields(), "error": None},
        fields(header=HEADER | {"timestamp": 1_781_510_400.25, "incrementality": None}),
        fields(header=HEADER | {"gtfs_realtime_version": 2.0, "timestamp": "1781510400"}),
        fields(trip={"TripId": 12, "ScheduleRelationship": 3}),
        fields(trip=TRIP | {"schedule_relationship": "Cancelled"}),
        fields(stops=STOP),
        fields(stops=[{"stopId": 7, "arrival": {"time": {"low": 1_781_510_700, "high": 0}}}]),
    ],
    ids=range(9),
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_json_as_feeds_write_it(written, encoding):
    assert parse_feed(json.dumps(written).encode(encoding)) == FeedMessage(**fields())


def test_an_entity_that_does_not_fit_is_kept_empty():
    written = fields()
    written["entity"].insert(0, {"id": "bad", "vehicle": {"position": {"latitude": "north"}}})
    bad, good = parse_feed(json.dumps(written).encode()).entity
    assert (len(bad.ListFields()), good) == (1, FeedMessage(**fields()).entity[0])


@pytest.mark.parametrize("content", [b"", b"<html>", b"[]", b'{"error": {"code": 401}}', b"null"])
def test_what_is_no_feed_is_refused(content):
    with pytest.raises(ValueError, match="not GTFS Realtime"):
        parse_feed(content)
