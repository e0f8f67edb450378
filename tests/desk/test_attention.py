import csv
import io
import time
from datetime import datetime, timedelta

from django.utils import timezone

from railweb.core.rows import instant
from railweb.delays.board import forecast_all
from railweb.delays.journal import import_stop_events
from railweb.live import history
from railweb.live.models import Snapshot
from railweb.maintenance.screening import screen_alarms
from tests.support.frames import ago, alarm, fix
from tests.support.running import run, stop_events


def late_by(minutes, start_s):
    import_stop_events(stop_events(run("1A", start_s, 60 * minutes)))
    forecast_all(timezone.now())


def test_one_list_has_every_subject_most_urgent_first(conflict, feed, api):
    signs = (alarm("EC-1", sign, ago(5)) for sign in ("encoder", "ec_link"))
    feed(*signs, fix("gone", ago(90), speed_mps=20), fix("parked", ago(90), speed_mps=0))
    screen_alarms(timezone.now() + timedelta(seconds=2))
    import_stop_events(stop_events(run("2B", time.time() - 900)))
    late_by(7, time.time() - 430)
    dispatcher = api("dispatcher")
    matters = dispatcher.items("attention")
    assert [(m["kind"], m["name"]) for m in matters] == [
        ("conflict", "Mill\tLane"),
        ("urgent_incident", "EC-1"),
        ("silent_train", "gone"),
        ("missing", "2B"),
        ("late", "1A"),
    ]
    assert api("maintainer").post("attention/acknowledge", matters[0]).status_code == 403
    for matter in matters:
        assert dispatcher.post("attention/acknowledge", matter).json() == {"acknowledged": True}
    assert [(m["kind"], m["acknowledged_by"]) for m in api("viewer").items("attention")] == [
        ("conflict", "dispatcher")
    ]
    shift = dispatcher.get("shift")
    assert (shift["trips_late"], shift["trips_missing"], shift["alarms"]) == (1, 1, 2)
    assert [c["acknowledged_by"] for c in shift["conflicts"]] == ["dispatcher"]


def test_a_late_train_asks_again_only_when_it_is_much_later(api):
    dispatcher, start_s = api("dispatcher"), round(time.time()) - 20 * 60
    import_stop_events(stop_events(run("1A", start_s, 0, 0, 0, 360, stops="ABCDEF")))
    forecast_all(instant(start_s + 21 * 60))
    (matter,) = dispatcher.items("attention")
    dispatcher.post("attention/acknowledge", matter)
    for after_min, asks in ((27, []), (40, [21])):
        forecast_all(instant(start_s + after_min * 60))
        assert [m["minutes"] for m in dispatcher.items("attention")] == asks


def test_any_list_is_a_csv_in_which_text_stays_text(feed, api):
    feed(fix("=1+1"), fix("電車"))
    response = api("viewer").request("GET", "trains?format=csv")
    assert response["Content-Disposition"] == 'attachment; filename="trains.csv"'
    rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert [(row["id"], row["lat_deg"]) for row in rows] == [("'=1+1", "35.0"), ("電車", "35.0")]


def test_the_past_is_as_it_was_and_a_gap_is_not_filled(feed, api):
    def trains_at(time):
        answer = api("viewer").get(f"history?time={time:%Y-%m-%dT%H:%M:%SZ}")
        return answer["time"] and [train["lat_deg"] for train in answer["topics"]["trains"]]

    for back_s, lat_deg in ((1000, 35), (500, 36)):
        feed(fix("u", ago(back_s), lat_deg=lat_deg))
        history.record(ago(back_s))
    assert [trains_at(ago(s)) for s in (2000, 990, 700, 490)] == [None, [35], None, [36]]


def test_the_past_says_where_it_goes_on_and_whether_the_server_had_stopped(api):
    viewer, now_s = api("viewer"), int(time.time())
    old_s = now_s - 2 * 86_400  # by when one record a minute is all that is kept
    for time_s in (old_s, old_s + 60, now_s - 300, now_s - 295, now_s - 235):
        history.record(instant(time_s))

    def after(time_s):
        answer = viewer.get(f"history?time={instant(time_s):%FT%TZ}")
        next_s = answer["next"] and datetime.fromisoformat(answer["next"]).timestamp()
        return next_s and next_s - time_s, answer["gap"]

    asked_s = old_s - 9, old_s, now_s - 1000, now_s - 299, now_s - 295, now_s
    assert list(map(after, asked_s)) == [
        (9, True),
        (60, False),
        (700, True),
        (4, False),
        (60, True),
        (None, False),
    ]


def test_old_history_is_thinned_and_then_forgotten(db):
    now = instant(86_400 * 20_000)
    days = (40, 2, 0.5)
    starts_s = [int(now.timestamp() - 86_400 * day) for day in days]
    Snapshot.objects.bulk_create(Snapshot(s + n) for s in starts_s for n in range(0, 120, 5))
    history.thin(now)
    kept = [Snapshot.objects.filter(time_s__range=(s, s + 120)).count() for s in starts_s]
    assert kept == [0, 2, 24]


def test_the_system_page_says_what_waits_and_what_was_rejected(feed, api):
    feed(fix("odd", lat_deg=99))
    api("agent").post("frames", {"stream": "s", "frames": [alarm("d", "x") | {"seq": 1}]})
    viewer = api("viewer")
    assert [s["name"] for s in viewer.get("system")["shards"] if s["waiting"]] == ["alarms.0"]
    (rejection,) = viewer.items("rejections")
    assert (rejection["source"], "lat_deg" in rejection["reason"]) == ("odd", True)


def test_the_admin_leads_with_logging_a_repair(admin_client):
    page = admin_client.get("/admin/").content.decode()
    assert page.index("Log a repair") < page.index("Repairs") < page.index("Crossings")
