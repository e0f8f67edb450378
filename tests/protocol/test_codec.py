from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.protocol.base import Frame
from railweb.protocol.codec import KINDS, MAX_FRAME_BYTES, Reject, parse_message, read_frame
from railweb.protocol.crossings import Audio

NOW = datetime(2026, 1, 5, 8, tzinfo=UTC)
GOOD = {
    "seq": 1,
    "kind": "fix",
    "source": "unit-1",
    "time": "2026-01-05T08:00:00Z",
    "data": {"lat_deg": 35, "lon_deg": 139},
}
CALL = {"service_date": "2026-01-05", "trip_id": "1A", "stop_sequence": 1, "stop_id": "A"}


def read(zone=UTC, size=100, **changes):
    return read_frame(GOOD | changes, size, zone, NOW)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"time": "2031-01-05T08:00:00Z"}, "in the future"),
        ({"time": "1970-01-01T00:00:12Z"}, "before 1980"),
        ({"time": "0001-01-01T00:00:00+09:00"}, "before 1980"),
        ({"time": "yesterday"}, "time"),
        ({"kind": "radar"}, "unknown kind"),
        ({"source": ""}, "source"),
        ({"source": "a\x00b"}, "source"),
        ({"source": "unit\n"}, "source"),
        ({"seq": 0}, "seq"),
        ({"seq": True}, "seq"),
        ({"size": MAX_FRAME_BYTES + 1}, "too large"),
        ({"data": {"lat_deg": 35}}, "lon_deg"),
        ({"data": {"lat_deg": 91, "lon_deg": 0}}, "lat_deg"),
        ({"data": {"lat_deg": float("nan"), "lon_deg": 0}}, "lat_deg"),
        ({"kind": "alarm", "data": {"device": "d", "sign": "s", "state": "odd"}}, "state"),
        ({"kind": "audio", "data": {"rate_hz": 16000, "channels": 2, "pcm": b"123456"}}, "pcm"),
        (
            {"kind": "stop_event", "data": CALL | {"actual_arrival": "2026-01-05T09:00:00Z"}},
            "future",
        ),
    ],
)
def test_a_bad_frame_is_rejected_with_its_cause(changes, cause):
    assert cause in read(**changes).reason


def test_a_time_with_no_offset_is_in_the_railways_zone():
    assert read(ZoneInfo("Asia/Tokyo"), time="2026-01-05T17:00:00").time == NOW


def test_a_table_row_may_be_sent_as_it_was_read():
    row = CALL | {
        "stop_sequence": "3",
        "trip_id": 101,
        "direction_id": 0,
        "actual_arrival": "",
        "stop_name": None,
    }
    call = read(kind="stop_event", data=row).data
    assert (call.stop_sequence, call.trip_id, call.direction_id, call.actual_arrival) == (
        3,
        "101",
        "0",
        None,
    )


def test_json_and_messagepack_give_the_same_frame():
    sent = GOOD | {
        "kind": "audio",
        "time": NOW,
        "data": {"rate_hz": 8000, "channels": 1, "pcm": b"\0\x40"},
    }
    text, binary = msgspec.json.encode(sent).decode(), msgspec.msgpack.encode(sent)
    first, second = (read_frame(parse_message(m), 100, UTC, NOW) for m in (text, binary))
    assert first == second
    assert first.data.samples().tolist() == [[0.5]]


@given(st.binary() | st.text() | st.just("[" * 100_000))
def test_any_message_is_an_object_or_a_value_error(message):
    try:
        fields = parse_message(message)
    except ValueError:
        return
    assert isinstance(fields, dict)


@given(st.data(), st.sampled_from(sorted(KINDS)))
def test_any_data_is_a_frame_or_a_reject(draw, kind):
    scalar = st.none() | st.integers() | st.floats() | st.text() | st.binary()
    values = scalar | st.lists(scalar, max_size=3)
    data = draw.draw(st.dictionaries(st.sampled_from(KINDS[kind].__struct_fields__), values))
    assert isinstance(read(kind=kind, data=data), Frame | Reject)


def test_of_a_frame_that_is_too_large_only_the_heading_is_unpacked():
    message = msgspec.msgpack.encode({"data": [{}] * MAX_FRAME_BYTES, "seq": 7, "source": "a"})
    fields = parse_message(message)
    assert (fields["seq"], "data" in fields) == (7, False)
    assert "too large" in read_frame(fields, len(message), UTC, NOW).reason


def test_lost_sound_is_left_out_of_a_frame_unless_there_is_some():
    fields = {"rate_hz": 8000, "channels": 1, "pcm": "AAA="}
    assert msgspec.to_builtins(Audio(8000, 1, bytes(2), 0.0)) == fields
    assert msgspec.convert(fields | {"lost_s": 1.5}, Audio).lost_s == 1.5
    for lost_s in (-1, float("nan"), float("inf")):
        with pytest.raises(msgspec.ValidationError, match="lost_s"):
            msgspec.convert(fields | {"lost_s": lost_s}, Audio)
