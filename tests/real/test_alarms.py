import csv
import json
from collections import defaultdict
from datetime import UTC, datetime

import pytest

from tests.support.frames import write_csv


def seconds(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def spans(railweb):
    """Each device's incidents, as (start, end, signs)."""

    def screen(log, *flags):
        found = defaultdict(list)
        for line in railweb("alarms", "screen", log, *flags).stdout.splitlines():
            i = json.loads(line)
            found[i["devices"][0]].append((seconds(i["start"]), seconds(i["end"]), i["signs"]))
        return found

    return screen


def test_every_wind_turbine_episode_is_kept(recordings, spans, tmp_path):
    rows = rows_of(recordings / "alarms/wind_gpl3/event_data.csv")
    faults = [row for row in rows if row["stop_cat"].startswith("fault_")]
    episodes = []
    for turbine, start_s, end_s in sorted(
        (row["turbine_num"], seconds(row["time_on"]), seconds(row["time_off"])) for row in faults
    ):
        if episodes and episodes[-1][0] == turbine and start_s <= episodes[-1][2] + 600:
            episodes[-1][2] = max(episodes[-1][2], end_s)
        else:
            episodes.append([turbine, start_s, end_s])
    log = write_csv(tmp_path / "faults.csv", faults)

    def kept(found):
        return sum(
            any(a <= end and start <= b for a, b, _ in found[t]) for t, start, end in episodes
        )

    found = spans(log, "--column=device=turbine_num")
    assert len(episodes) == kept(found) == 20
    assert sum(map(len, found.values())) <= 30
    assert kept(spans(log, "--column=device=turbine_num", "--method=paper")) == 14


def test_the_wireless_log_shrinks_and_no_lasting_alarm_is_lost(recordings, spans):
    log = recordings / "alarms/telecom_mit/18V_55N_Wireless/Alarm.csv"
    alarms = [
        (row["device_id"], row["alarm_id"], int(row["start_timestamp"]), int(row["end_timestamp"]))
        for row in rows_of(log)
    ]
    lasting = [alarm for alarm in alarms if alarm[3] - alarm[2] > 60]
    found = spans(log)
    assert sum(map(len, found.values())) <= len(lasting) / 3
    outside = [
        (device, sign, start_s)
        for device, sign, start_s, _ in lasting
        if not any(a <= start_s <= b and sign in signs for a, b, signs in found[device])
    ]
    assert outside == []
