"""A monitor's alarm log: raise and clear rows, or one row an alarm with its start and end."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator

from detectors.alarms.events import AlarmEvent
from railweb.formats.dialect import Dialect
from railweb.formats.files import File
from railweb.formats.sorting import sorted_on_disk
from railweb.formats.tables import Layout, Row, Table

LAYOUT = Layout(
    columns={
        "time": ["timestamp", "datetime", "日時", "時刻"],
        "date": ["日付", "年月日"],
        "device": ["device_id", "equipment", "装置", "装置名", "機器", "機器名", "設備"],
        "sign": ["alarm", "message", "code", "alarm_id", "表示", "故障表示", "内容", "メッセージ"],
        "state": ["status", "event", "状態", "発生回復"],
        "start": ["start_time", "start_timestamp", "time_on", "raised", "発生日時", "発生時刻"],
        "end": [
            "end_time",
            "end_timestamp",
            "time_off",
            "cleared",
            "回復日時",
            "回復時刻",
            "復旧日時",
        ],
        "line": ["線区", "線名", "路線"],
        "place": ["location", "station", "場所", "箇所", "駅"],
    },
    required=[["time", "device", "sign", "state"], ["device", "sign", "start", "end"]],
    times=["time", "date", "start", "end"],
    elapsed=True,
)
STATES = {
    **dict.fromkeys(["raised", "raise", "on", "active", "set", "alarm", "true", "1", "発生"], True),
    **dict.fromkeys(
        ["cleared", "clear", "off", "inactive", "reset", "normal", "recovered", "false", "0"], False
    ),
    **dict.fromkeys(["回復", "復旧", "復帰"], False),
}

# Start, raised, device, sign, line, place, end. A row with a state has no end, and gets -inf.
_Entry = tuple[float, bool, str, str, str, str, float]


def read_alarm_log(file: File, dialect: Dialect) -> Iterator[AlarmEvent]:
    """The events in order of time, whatever the order of the rows. A repeated row counts once."""
    entries = sorted_on_disk(map(_entry, Table(file, LAYOUT, dialect)))
    return (event for event, _ in itertools.groupby(_events(entries)))


def row_events(row: Row) -> list[AlarmEvent]:
    """What one row says, for a log that is still being written."""
    return list(_events([_entry(row)]))


def _entry(row: Row) -> _Entry:
    names = (
        row.text("device"),
        row.text("sign"),
        row.optional_text("line"),
        row.optional_text("place"),
    )
    if row.has("state") and row.has("time"):
        raised = STATES.get(row.text("state").lower())
        if raised is None:
            raise row.error(f"state is {row.text('state')!r}, not raised, cleared, 発生 or 回復")
        return (row.time("time").timestamp(), raised, *names, -math.inf)
    start, end = row.time("start"), row.optional_time("end")
    if end and end < start:
        raise row.error(f"the alarm ends at {end.isoformat()}, before it starts")
    return (start.timestamp(), True, *names, end.timestamp() if end else math.inf)


def _events(entries: Iterable[_Entry]) -> Iterator[AlarmEvent]:
    """Where alarms of one sign on one device overlap, the sign clears with the last of them."""
    clears: list[AlarmEvent] = []
    last_end_s: dict[tuple[str, str], float] = {}

    def clears_until(time_s: float) -> Iterator[AlarmEvent]:
        while clears and clears[0].time_s <= time_s:
            clear = heapq.heappop(clears)
            if last_end_s.get((clear.device, clear.sign)) == clear.time_s:
                del last_end_s[clear.device, clear.sign]
                yield clear

    for time_s, raised, device, sign, line, place, end_s in entries:
        if clears:
            yield from clears_until(time_s)
        yield AlarmEvent(time_s, raised, device, sign, line, place)
        if last_end_s.get((device, sign), -math.inf) < end_s < math.inf:
            heapq.heappush(clears, AlarmEvent(end_s, False, device, sign, line, place))
            last_end_s[device, sign] = end_s
    yield from clears_until(math.inf)
