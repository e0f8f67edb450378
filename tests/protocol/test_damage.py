"""A damaged message is refused with a short reason, or is a frame that can be stored."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import msgspec
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from hypothesis import given, settings

from railweb.protocol import alarms, crossings, delays, markers, positions
from railweb.protocol.base import Frame
from railweb.protocol.codec import KINDS, Reject, frame_fields, parse_message, read_frame
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.runs import orbits

NOW = datetime(2026, 1, 5, 8, tzinfo=UTC)
ZONE = ZoneInfo("Asia/Tokyo")
FEED = FeedMessage(header={"gtfs_realtime_version": "2.0"}).SerializeToString()
DATA = {
    data.kind: data
    for data in (
        alarms.Alarm("EC-1", "encoder", "raised", "Coast"),
        crossings.Audio(8000, 2, bytes(8)),
        delays.StopEvent(date(2026, 1, 5), "1A", 1, "A", actual_arrival=NOW),
        delays.GtfsRealtime(FEED),
        delays.Odpt([delays.OdptTrain("X", "1", NOW, delay_s=60)]),
        markers.Lidar(0.1, bytes(22), 20),
        positions.Fix(35, 139, 20, 3, "1A"),
        positions.Gnss(2400, 10, [positions.Signal("G01", 2e7, 100, 40)], None, (6378e3, 0, 0)),
        positions.Ephemeris.of(orbits().all()[:1], (1e-8, 0, 0, 0, 9e4, 0, 0, 0)),
        positions.Odometer(5),
    )
}


def encoded(frame, codec):
    return codec.encode({"seq": 1, **frame_fields(frame)})


def decoded(message, codec):
    try:
        fields = parse_message(
            message.decode(errors="replace") if codec is msgspec.json else message
        )
    except ValueError as error:
        return Reject(str(error))
    return read_frame(fields, len(message), ZONE, NOW)


def assert_stored_or_refused(message, codec):
    if isinstance(frame := decoded(message, codec), Reject):
        assert 0 < len(frame.reason.encode()) < 2000
    else:
        assert decoded(encoded(frame, msgspec.msgpack), msgspec.msgpack) == frame


@pytest.mark.parametrize("codec", [msgspec.json, msgspec.msgpack], ids=["json", "msgpack"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_frame(kind, codec):
    frame = Frame("unit-1", NOW, DATA[kind])
    assert decoded(encoded(frame, codec), codec) == frame

    @settings(max_examples=25)
    @given(DAMAGE)
    def check(damage):
        with little_memory():
            assert_stored_or_refused(damaged(encoded(frame, codec), damage), codec)

    check()


@pytest.mark.parametrize("mark", [b"\xdd", b"\xdf", b"\xc6", b"\xdb"])
def test_a_promise_of_billions_of_items_takes_no_room(mark):
    with little_memory(), pytest.raises(ValueError, match="not valid MessagePack"):
        parse_message(b"\x81\xa4data" + mark + b"\x7f\xff\xff\xff")


@pytest.mark.parametrize("junk", [b'"%s"' % (b"x" * 5000), b"[" * 900 + b"9" * 5000])
def test_a_reason_does_not_repeat_a_long_value(junk):
    message = encoded(Frame("unit-1", NOW, DATA["alarm"]), msgspec.json).replace(b'"raised"', junk)
    assert len(decoded(message, msgspec.json).reason) < 500
