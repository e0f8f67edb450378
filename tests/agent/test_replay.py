from datetime import UTC, datetime, timedelta

import pytest

from detectors.errors import InputError
from railweb.agent.replay import Replay

START = datetime(2020, 1, 1, tzinfo=UTC)
RECORDED = [(START + timedelta(seconds=s), f"at {s}") for s in (0, 60, 180)]


@pytest.mark.parametrize("pace", [0, 1000])
def test_intervals_stay_true_and_no_frame_is_early(pace):
    began, times = datetime.now(UTC), []
    for frame in Replay(pace).frames("unit", lambda: RECORDED):
        assert frame.time <= datetime.now(UTC) + timedelta(milliseconds=5)
        times.append(frame.time)
    assert [(time - times[0]).total_seconds() for time in times] == [0, 60, 180]
    assert times[-1] >= began


def test_a_span_can_be_sent_as_history():
    replay = Replay(0, keep_times=True, since=RECORDED[1][0], until=RECORDED[1][0])
    assert [(f.time, f.data) for f in replay.frames("unit", lambda: RECORDED)] == [RECORDED[1]]


def test_an_empty_span_is_an_error():
    with pytest.raises(InputError, match="nothing to replay between"):
        list(Replay(0, since=datetime.now(UTC)).frames("unit", lambda: RECORDED))
