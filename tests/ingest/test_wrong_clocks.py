"""No frame is lost, and no state is stuck, because two clocks disagree."""

from datetime import UTC, datetime, timedelta

import pytest
from django.contrib.auth.models import User

from railweb.accounts.models import Token
from railweb.accounts.users import set_up_user
from railweb.core import witnesses
from railweb.ingest import set_aside
from railweb.ingest.models import SetAsideFrame
from railweb.ingest.stream_memory import forget_idle_streams
from railweb.maintenance import processor
from railweb.maintenance.models import AlarmRecord
from railweb.positions.models import PastPosition
from tests.support.clocks import DAY_S, HOUR_S, YEAR_S
from tests.support.frames import alarm, fix


def train(lineside):
    (row,) = lineside.desk.items("trains")
    return datetime.fromisoformat(row["time"]), row["stale"]


def alarm_times():
    return list(AlarmRecord.objects.order_by("time").values_list("time", flat=True))


def try_again(client, role="maintainer"):
    set_up_user(role, role)
    client.force_login(User.objects.get(username=role), "railweb.accounts.backend.RoleBackend")
    chosen = list(SetAsideFrame.objects.values_list("pk", flat=True))
    form = {"action": "try_again", "_selected_action": chosen}
    return client.post("/admin/ingest/setasideframe/", form, follow=True).content.decode()


def test_a_server_that_is_ten_minutes_slow_keeps_every_alarm_and_names_its_clock(lineside):
    times = [lineside.time(600 - n) for n in range(20)]
    sent = lineside.send(*(alarm(f"EC-{n}", "encoder", time) for n, time in enumerate(times)))
    assert (sent["rejected"], alarm_times()) == ([], sorted(times))
    (matter,) = lineside.matters()
    assert matter["detail"] == "its clock is 10 min ahead, by the server's; times are distrusted"
    lineside.send(fix("unit-1", lineside.time(600)))
    (matter,) = lineside.matters()
    assert (matter["kind"], matter["sources"]) == ("server_clock", ["monitor", "unit-1"])
    assert "the server's clock is 10 min behind" in matter["detail"]


def test_a_monitors_timers_go_by_its_own_clock(lineside):
    lineside.send(alarm("EC-1", "encoder", lineside.time(1200)))
    assert lineside.wait(2).wait(600).desk.items("incidents")


def test_a_fast_clocks_fixes_are_corrected_and_keep_their_gaps(lineside):
    first = lineside.time()
    for n in range(5):
        lineside.send(fix("unit-1", lineside.time(600 - 0.3 * (n % 2))))
        lineside.wait(1)
    times = PastPosition.objects.order_by("time").values_list("time", flat=True)
    assert [(time - first).total_seconds() for time in times] == [0, 0.7, 2, 2.7, 4]
    assert (
        lineside.health()["unit-1"].items() >= {"clock_ahead_s": 600, "times": "corrected"}.items()
    )
    lineside.send(fix("unit-1", lineside.time()))
    assert (train(lineside), lineside.attention()) == ((lineside.time(), False), [])


@pytest.mark.parametrize("ahead_s", [600, HOUR_S, 8 * YEAR_S])
def test_one_fix_with_a_wrong_date_moves_no_other_and_freezes_no_train(lineside, ahead_s):
    right = [lineside.time(-2), lineside.time(-1), lineside.time(1)]
    lineside.send(fix(time=right[0]), fix(time=lineside.time(ahead_s)), fix(time=right[1]))
    lineside.wait(1).send(fix(time=right[2]))
    assert set(PastPosition.objects.values_list("time", flat=True)) >= set(right)
    assert (train(lineside), lineside.attention()) == ((right[2], False), [])


def test_a_slow_clock_is_distrusted_and_a_backlog_is_not(lineside):
    for n in range(8):
        lineside.send(
            fix("slow", lineside.time(-HOUR_S)), fix("late", lineside.time(300 * n - HOUR_S))
        )
        lineside.wait(10)
    assert {name: row["times"] for name, row in lineside.health().items()} == {
        "slow": "distrusted",
        "late": "trusted",
    }
    assert lineside.attention() == [("wrong_clock", "slow")]


def test_a_box_says_that_it_corrects_its_times(lineside):
    answer = lineside.beat("box", ahead_s=-DAY_S, correction_s=DAY_S)
    assert (datetime.fromisoformat(answer["time"]), answer["time_zone"]) == (lineside.time(), "UTC")
    (matter,) = lineside.matters()
    assert matter["detail"] == "its clock is 24 h behind, by the server's; times are corrected"


def test_frames_from_far_ahead_take_effect_once_the_servers_clock_is_put_right(lineside):
    set_aside.take_up_after_a_leap(lineside.time())
    times = [lineside.time(DAY_S + n) for n in range(3)]
    assert len(lineside.send(*(alarm("EC-1", f"s{t.second}", t) for t in times))["rejected"]) == 3
    assert lineside.attention() == [("wrong_clock", "monitor")]
    set_aside.take_up_after_a_leap(lineside.wait(5).time())
    assert SetAsideFrame.objects.count() == 3
    set_aside.take_up_after_a_leap(lineside.wait(DAY_S).time())
    lineside.analyse()
    assert (alarm_times(), SetAsideFrame.objects.count()) == (times, 0)


def test_alarms_of_1970_from_an_old_agent_are_dated_by_when_they_came(lineside, client):
    came, booted = lineside.time(), datetime(1970, 1, 1, tzinfo=UTC)
    lineside.send(*(alarm("EC-1", f"s{s}", booted + timedelta(seconds=s)) for s in (10, 50)))
    assert lineside.wait(2 * HOUR_S).attention() == [("set_aside", "monitor")]
    assert "2 went back" in try_again(client)
    lineside.analyse()
    assert alarm_times() == [came - timedelta(seconds=40), came]


def test_a_frame_that_failed_is_tried_again_from_the_admin(lineside, client, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(processor, "store", lambda records: 1 / 0)
        lineside.send(alarm("EC-1", "encoder", lineside.time()))
    lineside.send(alarm("EC-2", "encoder", lineside.time(DAY_S), state="neither"))
    assert ("set_aside", "monitor") in lineside.attention()
    try_again(client, "dispatcher")
    assert SetAsideFrame.objects.count() == 2
    page = try_again(client)
    lineside.analyse()
    assert ("1 went back" in page, "1 stay" in page) == (True, True)
    assert (alarm_times(), SetAsideFrame.objects.count()) == ([lineside.time()], 1)
    assert "state" in SetAsideFrame.objects.get().reason


@pytest.mark.parametrize("back_s", [HOUR_S, 2 * YEAR_S])
def test_after_the_time_goes_back_nothing_waits_for_it_to_catch_up(lineside, back_s):
    lineside.send(fix(time=lineside.time()), alarm("EC-1", "encoder", lineside.time()))
    lineside.wait(2).send(alarm("EC-2", "encoder", lineside.time()))
    assert train(lineside.wait(-back_s))[1]
    signs = (alarm("EC-3", sign, lineside.time()) for sign in ("encoder", "ec_link"))
    lineside.send(fix(time=lineside.time()), *signs)
    assert train(lineside) == (lineside.time(), False)
    feeds = lineside.desk.items("feeds")
    assert {datetime.fromisoformat(feed["last_time"]) for feed in feeds} == {lineside.time()}
    assert ["EC-3"] in [one["devices"] for one in lineside.wait(30).desk.items("incidents")]
    assert not AlarmRecord.objects.exclude(waiting_since=None).exists()


def test_a_stream_is_remembered_whatever_the_brokers_clock_and_not_for_ever(lineside, valkey):
    lineside.send(fix(time=lineside.time()))
    (key,) = valkey.keys("acked:*")
    assert valkey.ttl(key) == -1
    for days, remembered in ((0, 1), (89, 1), (91, 0)):
        forget_idle_streams(lineside.time(days * DAY_S))
        assert valkey.exists(key) == remembered


def test_a_phone_is_a_witness_to_the_time(api, client):
    token = Token.issue("cab-witness", "tracker")
    report = {"token": token, "lat": 35, "lon": 139, "timestamp": 1_780_000_000}
    assert client.get("/api/v1/osmand", report).status_code == 200
    assert witnesses.take_testimony() == {b"cab-witness": 1_780_000_000}
