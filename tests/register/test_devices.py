"""Renaming, merging and retiring devices."""

import pytest

from railweb.maintenance.models import (
    AlarmRecord,
    EquipmentType,
    Incident,
    Part,
    PlannedWork,
    Repair,
)
from railweb.register import changes, jobs
from tests.support import histories
from tests.support.frames import ago, alarm

ONE, OTHER = "ec-1\talder", "ec1\talder"


def said(device, ago_s, state="raised", sign="encoder", place="Alder"):
    return alarm(device, sign, ago(ago_s), state, place=place)


def listed(devices, query=""):
    return [
        (d["name"], d["incidents"], d["repairs"]) for d in devices.caller.items(f"devices{query}")
    ]


def test_a_renamed_device_keeps_its_incident_and_its_monitors_old_name(incidents, devices):
    before = incidents(said("EC-1", 300))["EC-1"]
    Repair.objects.create(part=Part.objects.first(), device="EC-1", place="Alder")
    assert devices.rename(ONE, "Up signal")["id"] == "up signal\talder"
    after = incidents()["Up signal"]
    assert (after["id"], after["end"], after["alarms"]) == (before["id"], None, 1)
    for query in ("", "?device=EC-1", "?device=ec-1&place=Alder"):
        assert listed(devices, query) == [("Up signal", 1, 1)]
    assert incidents(said("EC-1", 5, "cleared"))["Up signal"]["end"]

    devices.rename("up signal\talder", "EC-1")
    assert list(incidents()) == ["EC-1"]
    assert list(devices.rows(search="up sig")) == [ONE]


def test_a_clear_that_gives_no_place_follows_its_raise(incidents, devices):
    incidents(said("EC-1", 300), said("EC-1", 200, sign="ec_link", place="Birch"))
    devices.rename(ONE, "Up signal")
    clears = (said("EC-1", 5, "cleared", sign, "") for sign in ("encoder", "ec_link"))
    assert {name: bool(row["end"]) for name, row in incidents(*clears).items()} == {
        "Up signal": True,
        "EC-1": True,
    }


def test_an_alarm_raised_in_one_spelling_is_cleared_in_the_other(incidents, devices):
    assert not incidents(said("EC-1", 600), said("EC1", 100, "cleared"))["EC-1"]["end"]
    devices.merge(ONE, OTHER)
    [(name, incident)] = incidents().items()
    assert (name, bool(incident["end"]), Incident.objects.count()) == ("EC1", True, 1)


def test_an_alarm_in_both_spellings_is_one_alarm_and_one_incident(incidents, devices):
    time = ago(600)
    incidents(*(alarm(name, "encoder", time, place="Alder") for name in ("EC-1", "EC1")))
    assert "alarms (1), incidents (1)" in devices.outlook("merge", id=OTHER, into=ONE)["effects"][0]
    devices.merge(OTHER, ONE)
    assert [(i["devices"], i["end"]) for i in devices.caller.items("incidents")] == [
        (["EC-1"], None)
    ]
    assert AlarmRecord.objects.count() == 1
    assert incidents(said("EC1", 5, "cleared"))["EC-1"]["end"]


def test_an_alarm_that_has_not_yet_lasted_still_opens_its_incident(lineside, devices):
    lineside.send(alarm("EC-1", "encoder", lineside.time(), place="Alder"))
    assert lineside.wait(2).desk.items("incidents") == []
    devices.rename(ONE, "Up signal")
    assert [i["devices"] for i in lineside.wait(600).desk.items("incidents")] == [["Up signal"]]


def test_a_flood_outlives_the_renaming_of_a_member(incidents, devices):
    names = [f"EC-{n}" for n in range(1, 13)]
    [flood] = incidents(*(said(name, 100) for name in names)).values()
    devices.rename(ONE, "Up signal")
    [after] = incidents(*(said(name, 5, "cleared") for name in names)).values()
    assert (after["id"], set(after["devices"])) == (flood["id"], {"Up signal", *names[1:]})
    assert after["end"]


def test_what_is_stored_later_under_the_old_name_is_joined_too(incidents, devices):
    incidents(said("EC-1", 300), said("EC1", 900, "cleared", place="Alder Jn"))
    assert "Take care" in devices.outlook("merge", id="ec1\talder jn", into=ONE)["effects"][0]
    devices.merge("ec1\talder jn", ONE)
    Repair.objects.create(part=Part.objects.first(), device="EC1", place="Alder Jn")  # an import's
    jobs.join()
    assert listed(devices) == [("EC-1", 1, 1)]


def test_a_long_history_moves_in_steps(db, devices, monkeypatch):
    histories.alarms(2500)
    monkeypatch.setattr(jobs, "TURN_S", 0)
    assert devices.rename("pm-1", "North points")["is_joining"]
    assert [row["name"] for row in devices.rows().values()] == ["North points"]
    while changes.join_histories(0):
        pass
    assert AlarmRecord.objects.filter(device="North points").count() == 2500


def test_planned_work_goes_on_covering_it(incidents, devices):
    incidents(said("EC-1", 900, "cleared"))
    PlannedWork.objects.create(device="EC-*", start=ago(600), end=ago(-600))
    devices.rename(ONE, "Up signal")
    assert incidents(said("EC-1", 300)) == {}


def test_false_names_and_merges_are_refused(incidents, devices):
    incidents(said("EC-1", 300), said("PM-1", 100, "cleared"))
    points = EquipmentType.objects.create(name="Points", devices="PM-*")
    Repair.objects.create(part=points.parts.create(name="Motor"), device="PM-1", place="Alder")
    assert "different types" in devices.refusal(ONE, "pm-1\talder")
    assert "are named PM-*" in devices.rename("pm-1\talder", "North points", 422)["detail"]
    for name, cause in (("pm-1", "merge them"), ("ec-1", "Letter case"), ("", "needs a name")):
        assert cause in devices.rename(ONE, name, 422)["detail"]


@pytest.mark.parametrize("is_undone", [False, True])
def test_a_retired_device_comes_back_with_its_next_alarm(incidents, devices, is_undone):
    incidents(said("EC-1", 300))
    assert "incidents (1)" in devices.outlook("retirement", id=ONE)["effects"][1]
    devices.retire(ONE)
    assert (incidents(said("EC-1", 280, "cleared")), listed(devices)) == ({}, [])
    assert listed(devices, "?device=EC-1") == [("EC-1", 1, 0)]
    assert devices.changes() == [("retired", "maintainer")]
    if is_undone:
        devices.bring_back(ONE)
    assert incidents(said("EC-1", 270))["EC-1"]["needs_attention"]
    assert devices.changes()[1:] == [
        ("brought_back", "maintainer") if is_undone else ("returned", "")
    ]
    assert listed(devices) == [("EC-1", 2, 0)]
