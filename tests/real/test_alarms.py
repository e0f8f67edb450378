import re

from tests.support import alarm_logs
from tests.support.alarm_days import in_log_order, incidents_of
from tests.support.alarm_logs import kept, screened
from tests.support.frames import write_csv

UNITS_S = {"min": 60, "h": 3600}


def test_every_wind_turbine_episode_is_kept(recordings, tmp_path):
    episodes = alarm_logs.episodes(alarm_logs.wind_faults(recordings))
    log = write_csv(tmp_path / "faults.csv", alarm_logs.wind_rows(recordings))
    found = screened(log, "--column=device=turbine_num")
    assert len(episodes) == kept(episodes, found) == 20
    assert alarm_logs.count(found) <= 26
    assert kept(episodes, screened(log, "--column=device=turbine_num", "--method=paper")) == 14


def test_the_wireless_log_shrinks_and_no_lasting_alarm_is_lost(recordings):
    lasting = alarm_logs.lasting(alarm_logs.wireless(recordings))
    found = screened(recordings / alarm_logs.WIRELESS)
    assert alarm_logs.count(found) <= 1977
    outside = [
        (device, sign, start_s)
        for device, sign, start_s, _ in lasting
        if not any(a <= start_s <= b and sign in signs for a, b, signs in found[device])
    ]
    assert outside == []


def test_no_real_incidents_reason_disagrees_with_its_count_or_its_span(recordings):
    counted = 0
    for spells in (alarm_logs.wireless(recordings), alarm_logs.wind_faults(recordings)):
        for incident in incidents_of(in_log_order(spells)):
            if said := re.match(
                r"chatter: (.+) was raised (\d+) times in (\S+) (\w+)", incident.reason
            ):
                sign, count, span_s = said[1], int(said[2]), float(said[3]) * UNITS_S[said[4]]
                raised = [
                    spell
                    for spell in spells
                    if (spell.device, spell.sign) == (incident.devices[0], sign)
                    if 0 <= spell.start_s - incident.start_s <= span_s
                ]
                assert count <= min(len(raised), incident.alarms)
                assert incident.signs[1:] or count == incident.alarms
                counted += 1
    assert counted > 10
