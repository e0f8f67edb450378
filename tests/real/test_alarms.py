import json
from collections import defaultdict

import pytest

from tests.support import alarm_logs
from tests.support.alarm_logs import seconds
from tests.support.frames import write_csv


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
    episodes = alarm_logs.episodes(alarm_logs.wind_faults(recordings))
    log = write_csv(tmp_path / "faults.csv", alarm_logs.wind_rows(recordings))

    def kept(found):
        return sum(
            any(a <= e.end_s and e.start_s <= b for a, b, _ in found[e.device]) for e in episodes
        )

    found = spans(log, "--column=device=turbine_num")
    assert len(episodes) == kept(found) == 20
    assert sum(map(len, found.values())) <= 30
    assert kept(spans(log, "--column=device=turbine_num", "--method=paper")) == 14


def test_the_wireless_log_shrinks_and_no_lasting_alarm_is_lost(recordings, spans):
    lasting = alarm_logs.lasting(alarm_logs.wireless(recordings))
    found = spans(recordings / alarm_logs.WIRELESS)
    assert sum(map(len, found.values())) <= len(lasting) / 3
    outside = [
        (device, sign, start_s)
        for device, sign, start_s, _ in lasting
        if not any(a <= start_s <= b and sign in signs for a, b, signs in found[device])
    ]
    assert outside == []
