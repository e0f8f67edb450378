"""The shift report: what is still open, what people said, and signing it off."""

import time
from datetime import timedelta

import pytest
from django.utils import timezone

from railweb.crossings.models import Crossing
from railweb.delays.board import forecast_all
from railweb.delays.journal import import_stop_events
from railweb.desk import jobs
from railweb.desk.models import Handover, Remark
from railweb.maintenance.models import Incident, Note, PlannedWork
from railweb.maintenance.screening import screen_alarms
from tests.support.frames import ago, alarm
from tests.support.running import run, stop_events

DAY_S = 86_400


def query(**times):
    return "shift?" + "&".join(f"{name}={ago(back_s):%FT%TZ}" for name, back_s in times.items())


@pytest.fixture
def desk(api):
    return api("dispatcher")


@pytest.fixture
def incident(feed):
    """It began three days ago."""
    feed(*(alarm("EC-1", sign, ago(3 * DAY_S)) for sign in ("encoder", "ec_link")))
    for _ in ("records", "timers"):
        screen_alarms(timezone.now() + timedelta(seconds=2))
    return Incident.objects.get().pk


def test_what_is_acknowledged_shelved_or_old_is_still_open(desk, conflict, incident):
    import_stop_events(stop_events(run("1A", time.time() - 430, 420)))
    forecast_all(timezone.now())
    for place, back_s in {"over": DAY_S, "on": 0, "next week": -7 * DAY_S}.items():
        PlannedWork.objects.create(place=place, start=ago(back_s + 60), end=ago(back_s - 60))
    for matter in desk.items("attention"):
        desk.post("attention/acknowledge", matter)
    desk.post(f"incidents/{incident}/actions", {"action": "shelve", "minutes": 600})
    assert [matter["kind"] for matter in desk.items("attention")] == ["conflict"]
    left = desk.get(query(since=5))["still_open"]
    assert [(m["kind"], m["acknowledged_by"]) for m in left["matters"]] == [
        ("conflict", "dispatcher"),
        ("late", "dispatcher"),
    ]
    assert [(i["id"], bool(i["shelved_until"])) for i in left["incidents"]] == [(incident, True)]
    assert [work["place"] for work in left["planned_work"]] == ["on"]


def test_a_conflict_that_ended_unseen_is_handed_over_as_ended(desk, conflict):
    assert desk.get("shift")["still_open"]["ended"] == []
    conflict.end = ago(1)
    conflict.save()
    left = desk.get("shift")["still_open"]
    assert left["ended"] == [matter["id"] for matter in left["matters"]] != []


def test_a_silent_source_is_handed_over_although_it_was_acknowledged(lineside):
    for source in ("dead", "well"):
        lineside.beat(source)
    lineside.wait(70, ["well"]).acknowledge_all()
    left = lineside.desk.get("shift")["still_open"]
    assert [(m["kind"], m["name"]) for m in left["matters"]] == [("silent_source", "dead")]
    assert left["silent_sources"] == []


def test_an_earlier_period_does_not_pass_off_the_present_as_its_own(desk, conflict, incident):
    desk.post(f"incidents/{incident}/actions", {"action": "close", "text": "since then"})
    earlier = desk.get(query(until=3600))
    assert (earlier["still_open"], earlier["comments"], earlier["conflicts"]) == (None, [], [])
    assert [row["id"] for row in earlier["incidents"]] == [incident]


def test_comments_are_carried_for_as_long_as_their_subject_is_open(desk, api, conflict, incident):
    def said():
        return [(c["name"], c["author"], c["text"]) for c in desk.get(query(since=60))["comments"]]

    item = {"id": f"conflict:{conflict.pk}", "text": "Police told"}
    api("maintainer").post("attention/comments", item)
    for deed in (
        {"action": "shelve", "minutes": 5, "text": "No spare"},
        {"action": "shelve", "minutes": 9},
        {"action": "assign", "text": "Night crew"},
    ):
        desk.post(f"incidents/{incident}/actions", deed)
    Remark.objects.update(time=ago(7200))
    Note.objects.update(time=ago(3600))
    assert said() == [
        ("Mill\tLane", "maintainer", "Police told"),
        ("EC-1", "dispatcher", "No spare"),
    ]

    conflict.end = conflict.acknowledged_at = ago(0)
    conflict.save()
    desk.post(f"incidents/{incident}/actions", {"action": "no_fault", "text": "Loose plug"})
    assert said() == [("EC-1", "dispatcher", "Loose plug")]
    assert "is over" in desk.post("attention/comments", item).json()["detail"]


def test_what_was_signed_never_changes(desk, incident):
    signed = desk.post("handovers", {"note": "Watch EC-1\n<b>雨</b>"}).json()
    assert (signed["signed_by"], signed["note"]) == ("dispatcher", "Watch EC-1\n<b>雨</b>")
    assert signed["report"]["still_open"]["incidents"][0]["devices"] == ["EC-1"]
    Incident.objects.all().delete()
    jobs.forget()
    path = f"handovers/{signed['id']}"
    assert {desk.request(method, path, {}).status_code for method in ("PUT", "DELETE")} == {405}
    with pytest.raises(ValueError, match="cannot be changed"):
        Handover.objects.get().save()
    assert desk.get(path) == signed


def test_a_second_press_adds_nothing_and_no_other_signing_is_lost(desk, api):
    maintainer = api("maintainer")
    presses = [(desk, "a"), (desk, "a"), (maintainer, "a"), (desk, "a, and b")]
    ids = [who.post("handovers", {"note": note, "key": "k"}).json()["id"] for who, note in presses]
    assert (ids[0] == ids[1], len(set(ids))) == (True, 3)


def test_the_next_shift_sees_the_last_change_of_shift_however_long_ago(desk):
    for note, back_s in (("older", 9 * DAY_S), ("desk", 2 * DAY_S + 600), ("depot", 2 * DAY_S)):
        desk.post("handovers", {"note": note})
        Handover.objects.filter(note=note).update(signed_at=ago(back_s))
    assert [handover["note"] for handover in desk.get("shift")["handovers"]] == ["depot", "desk"]
    assert len(desk.items("handovers")) == 3


@pytest.mark.parametrize(
    "body",
    [{"note": "x" * 4001}, {"note": "a\0"}, {"since": "2001-01-01"}, {"since": "2999-01-01"}],
)
def test_a_bad_signing_is_refused_and_stores_nothing(desk, body):
    assert desk.post("handovers", body).status_code in (400, 422)
    assert not Handover.objects.exists()


def test_an_old_log_that_is_read_today_is_not_todays_news(desk, feed):
    long_ago_s = 400 * 86_400
    for state, after_s in (("raised", 0), ("cleared", 3600)):
        when = ago(long_ago_s - after_s)
        feed(*(alarm("EC-9", sign, when, state) for sign in ("encoder", "ec_link")))
    screen_alarms(timezone.now() + timedelta(seconds=2))
    assert Incident.objects.update(closure="recovered", closed_at=timezone.now()) == 1
    assert desk.get("shift")["incidents"] == []
    Incident.objects.update(closure="repaired")
    assert len(desk.get("shift")["incidents"]) == 1


def test_a_crossing_that_was_not_heard_then_is_unknown_and_not_quiet(desk):
    Crossing.objects.create(id="placed")
    new = Crossing.objects.create(id="new", heard_until=ago(0), hears_road=True)
    new.state_changes.create(time=ago(600), state="clear")

    def heard(**span):
        return {c["name"]: c["was_heard"] for c in desk.get(query(**span))["crossings"]}

    assert heard() == {"new": True, "placed": False}
    assert heard(since=9000, until=3000) == {"new": False, "placed": False}
