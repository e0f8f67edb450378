"""A source that stops asks for attention, and those that stop together ask once."""

import msgspec
import numpy as np
import pytest

from railweb.accounts.models import Token
from railweb.crossings.watch import watch
from railweb.ingest.models import Feed
from railweb.protocol.crossings import Audio
from tests.support.frames import alarm, fix, frame
from tests.support.running import LEG_S, NOON_S, run, stop_events


def test_a_quiet_alarm_agent_is_well_and_a_dead_one_asks_for_as_long_as_it_is_dead(lineside):
    for source in ("dead", "quiet"):
        lineside.beat(source, spool_frames=3)
    assert lineside.health()["dead"].items() >= {"version": "9", "spool_frames": 3}.items()
    assert lineside.wait(45, ["quiet"]).attention() == []  # a tunnel, or a restart
    assert lineside.wait(20, ["quiet"]).attention() == [("silent_source", "dead")]
    lineside.acknowledge_all()
    assert lineside.attention() == []
    assert lineside.wait(86_400, ["quiet"]).attention() == [("silent_source", "dead")]
    assert lineside.wait(1, ["quiet", "dead"]).attention() == []
    assert lineside.desk.items("feeds") == []


def test_an_agent_with_no_heartbeat_is_judged_by_its_frames(lineside):
    lineside.send(alarm("EC-1", "x", lineside.time(), "cleared"))
    for _ in range(4):
        lineside.wait(30).send(fix("slow", lineside.time()))
    states = [
        {name: row["state"] for name, row in lineside.wait(span_s).health().items()}
        for span_s in (80, 20)
    ]
    assert states == [{"monitor": "quiet", "slow": state} for state in ("working", "silent")]
    assert (lineside.health()["slow"]["every_s"], lineside.attention()) == (30, [])


def test_the_end_of_a_replay_is_not_missed(lineside):
    lineside.beat("file", ended=True)
    assert (lineside.wait(3600).attention(), lineside.health()["file"]["state"]) == ([], "ended")


def test_one_agent_of_a_source_does_not_hide_the_death_of_another(lineside):
    lineside.beat("box", "lidar")
    (matter,) = lineside.wait(70, ["box"]).matters()
    assert (matter["name"], matter["detail"]) == ("box", "lidar")


@pytest.mark.parametrize("state", ["silent", "garbled"])
def test_a_living_agent_with_a_dead_sensor_is_one_item(lineside, state):
    lineside.send(fix("unit-1", lineside.time(), speed_mps=20))
    for _ in range(20):
        lineside.wait(5).beat("unit-1", "fix", sensor={"state": state, "detail": "no device"})
        (matter,) = lineside.matters()
    assert matter["detail"] == "no device"
    lineside.send(fix("unit-1", lineside.time(), speed_mps=20))
    lineside.beat("unit-1", "fix")
    assert lineside.attention() == []


def test_a_retired_source_is_not_missed_until_it_has_come_back(lineside, api):
    lineside.beat("unit-1", "fix")
    lineside.send(fix("unit-1", lineside.time(), speed_mps=20))
    path = f"sources/{lineside.health()['unit-1']['id']}/retirement"
    assert api("viewer").post(path, "").status_code == 403
    assert lineside.desk.post(path, "").status_code == 200
    lineside.wait(5).beat("unit-1", "fix")  # it is unplugged only afterwards
    assert (lineside.wait(300).attention(), lineside.desk.items("trains")) == ([], [])
    assert lineside.health()["unit-1"]["retired_by"] == "dispatcher"
    lineside.beat("unit-1", "fix")
    assert lineside.wait(70).attention() == [("silent_train", "unit-1")]
    assert lineside.desk.post("sources/999/retirement", "").status_code == 404


def test_a_token_cannot_speak_for_the_health_of_anothers_source(lineside):
    Token.objects.filter(name="agent").update(sources=["unit-*"])
    lineside.beat("monitor")
    assert not Feed.objects.exists()
    bad = {"stream": "s", "frames": [], "heartbeat": {"version": "9", "sensors": 5}}
    assert "sensors" in lineside.agent.post("frames", bad).json()["detail"]


def sound(lineside, source):
    noise = np.random.default_rng(0).normal(0, 0.01, (8000, 2))
    return frame("audio", source, lineside.time(-1), **msgspec.to_builtins(Audio.of(noise, 8000)))


def test_a_power_cut_is_one_item_which_does_not_ask_again_as_its_sources_return(lineside):
    for _ in range(4):
        lineside.wait(1, ["monitor", "far"])
        trains = (fix(f"unit-{n}", lineside.time(), speed_mps=20 * n) for n in range(3))
        lineside.send(*trains, sound(lineside, "mill"), sound(lineside, "ford"))
    for _ in range(12):
        watch(lineside.wait(10, ["far"]).time())
    (outage,) = lineside.matters()
    assert outage["kind"] == "outage"
    assert outage["sources"] == ["ford", "mill", "monitor", "unit-0", "unit-1", "unit-2"]
    lineside.acknowledge_all()
    assert lineside.wait(1, ["far", "monitor"]).attention() == []
    assert lineside.wait(90, ["monitor"]).attention() == [("silent_source", "far")]


def test_a_crossing_whose_agent_was_dead_does_not_ask_again_once_it_is_back(lineside):
    lineside.beat("mill", "audio")
    lineside.send(sound(lineside, "mill"))
    for _ in range(12):
        watch(lineside.wait(10).time())
    assert lineside.attention() == [("silent_source", "mill")]
    lineside.beat("mill", "audio")
    lineside.send(sound(lineside, "mill"))
    watch(lineside.time())
    assert (lineside.wait(2).attention(), len(lineside.desk.items("incidents"))) == ([], 1)


def describe(lineside, runs, chosen=slice(None)):
    for event in stop_events(*runs)[chosen]:
        time = event.actual_departure or lineside.time()
        lineside.send(frame("stop_event", "describer", time, **msgspec.to_builtins(event)))


@pytest.mark.parametrize("has_heartbeat", [True, False])
def test_when_all_feeds_stop_no_train_grows_late_or_goes_missing(lineside, has_heartbeat):
    runs = [run(f"T{n}", NOON_S - LEG_S - 5 * n, 0, 0) for n in range(8)]
    describe(lineside, [*runs, run("next", NOON_S + 60), run("slow", NOON_S - 900, 0, 590)])
    if has_heartbeat:
        lineside.beat("describer", "stop_event")
    assert lineside.wait(1).attention() == [("late", "slow")]
    for minutes in (6, 10):
        found = lineside.wait(60 * minutes).attention()
        assert found == [("silent_source", "describer"), ("late", "slow")]
        assert lineside.desk.items("trips") == []
    unknown = {trip["trip_id"] for trip in lineside.desk.items("trips/unknown")}
    assert unknown == {"next", "slow", *(one.trip_id for one in runs)}
    assert lineside.matters()[0]["affected"] == 10
    shift = lineside.desk.get("shift")
    assert (shift["trips_late"], shift["trips_missing"]) == (1, 0)

    describe(lineside, [run("T0", NOON_S - LEG_S, 0, 0, 0, 0, 60)], slice(4, 5))
    if has_heartbeat:
        lineside.beat("describer", "stop_event")
    assert ("late", "T1") not in lineside.wait(1).attention()  # it has yet to reach a station


def test_a_train_that_stands_while_its_describer_works_does_grow_late(lineside):
    describe(lineside, [run("T1", NOON_S - LEG_S, 0, 0)])
    for _ in range(60):
        lineside.now_s += 15
        lineside.beat("describer", "stop_event")
    assert lineside.wait(1).attention() == [("late", "T1")]


def test_what_an_agent_has_to_tell_asks_once(lineside):
    lineside.beat("box", notice="dropped 5 frames")
    assert [matter["detail"] for matter in lineside.matters()] == ["dropped 5 frames"]
    lineside.acknowledge_all()
    lineside.beat("box", notice="dropped 70 frames")
    assert lineside.attention() == []
