"""Renaming, merging and retiring trains."""

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from detectors.trips.matcher import Sighting
from railweb.accounts.models import Token
from railweb.crossings.models import Conflict, Crossing, Detection
from railweb.delays.matching.state import courses_at, read_matcher, save_matcher
from railweb.ingest.shards import shard_of
from railweb.markers.models import Lidar, Pass
from railweb.positions import processor
from railweb.positions.models import PastPosition, Train, Vehicle, Working
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix
from railweb.register import changes, jobs
from tests.support import histories
from tests.support.frames import ago, fix

OLD, NEW = "old", "new-phone"


def run(lineside, *sources, seconds=5, north_deg=0.0):
    """Each reports once a second, the later ones this much further north."""
    for _ in range(seconds):
        lineside.now_s += 1
        lat_deg = 35 + lineside.now_s % 10_000 * 1e-4
        lineside.send(
            *(
                fix(source, lineside.time(), lat_deg=lat_deg + n * north_deg, speed_mps=11)
                for n, source in enumerate(sources)
            )
        )


def shown(lineside):
    return {train["id"]: train["name"] for train in lineside.desk.items("trains")}


def published(lineside, client):
    answer = client.get("/gtfs-rt/vehicle-positions.pb", headers=lineside.desk.headers)
    vehicles = (e.vehicle.vehicle for e in FeedMessage.FromString(answer.content).entity)
    return {vehicle.id: vehicle.label for vehicle in vehicles}


@pytest.fixture
def replaced(lineside):
    run(lineside, OLD)
    lineside.wait(90)
    run(lineside, NEW)
    return lineside


def test_a_name_shows_everywhere_and_the_id_stays(lineside, trains, client):
    run(lineside, OLD)
    trains.rename(OLD, "  モハ　12 ")
    run(lineside, OLD)
    assert shown(lineside) == published(lineside, client) == {OLD: "モハ 12"}
    assert lineside.wait(90).attention() == [("silent_train", "モハ 12")]
    assert list(trains.rows(search="ﾓﾊ")) == list(trains.rows(search="OLD")) == [OLD]
    trains.rename(OLD, "")
    assert shown(lineside) == {OLD: OLD}
    assert trains.changes() == [("renamed", "dispatcher")] * 2


@pytest.mark.parametrize(
    ("id", "name", "status", "cause"),
    [
        (OLD, "x" * 101, 422, "at most 100"),
        (OLD, "a\u202eb", 422, "printable"),
        (OLD, NEW.upper(), 422, "merge them"),
        ("nobody", "Car 1", 404, "not in the register"),
    ],
)
def test_a_bad_name_is_refused_with_its_cause(replaced, trains, id, name, status, cause):
    assert cause in trains.rename(id, name, status)["detail"]
    assert trains.changes() == []


@pytest.mark.parametrize(("gone", "kept"), [(OLD, NEW), (NEW, OLD)])
def test_a_replaced_phone_is_one_train_with_one_history(replaced, trains, gone, kept):
    assert shard_of("fix", OLD) != shard_of("fix", NEW)
    trains.rename(OLD, "Car 12")
    when, crossing = replaced.time(-500), Crossing.objects.create(id="mill")
    Detection.objects.create(crossing=crossing, kind="train", start=when, end=when, train_id=gone)
    Working.objects.create(id=99, train_id=gone, start=when, end=when, trip_id="T1")
    Pass.objects.create(lidar=Lidar.objects.create(id=gone, watched_until=when), time=when)
    newest = Train.objects.get(pk=NEW).lat_deg
    assert replaced.attention() == [("silent_train", "Car 12")]

    assert "positions (5)" in trains.outlook("merge", id=gone, into=kept)["effects"][0]
    assert trains.merge(gone, kept) == {"id": kept, "is_joining": False}
    assert (shown(replaced), Train.objects.get().lat_deg) == ({kept: "Car 12"}, newest)
    owners = Detection.objects.get().train_id, Working.objects.get(pk=99).train_id
    assert {*owners, Pass.objects.get().lidar_id} == {kept}
    assert replaced.attention() == []

    run(replaced, NEW)
    replaced.send(fix(OLD, replaced.time(-60)))  # from the old phone's backlog
    for name in (OLD, NEW):
        assert replaced.desk.get(f"trains/{name}/positions")["count"] == 16
    assert shown(replaced) == {kept: "Car 12"}


@pytest.mark.parametrize(("gone", "kept"), [(OLD, NEW), (NEW, OLD)])
def test_a_merged_train_is_still_missed_when_it_falls_silent(replaced, trains, gone, kept):
    trains.merge(gone, kept)
    assert replaced.wait(90).attention() == [("silent_train", kept)]


def test_a_token_that_is_tied_to_the_merged_name_goes_on_working(replaced, trains, client):
    trains.merge(NEW, OLD)
    replaced.now_s += 1
    said = {"token": Token.issue(NEW, "tracker"), "lat": 35.5, "lon": 139}
    assert client.get("/api/v1/osmand", said | {"timestamp": replaced.now_s}).status_code == 200
    replaced.analyse()
    assert list(Train.objects.values_list("pk", "time")) == [(OLD, replaced.time())]


def test_a_feeds_vehicle_keeps_its_label_and_its_feed(replaced, trains):
    Vehicle.objects.create(train_id=OLD, label="7001", feed="city", stale_after_s=30)
    trains.merge(OLD, NEW)
    assert [(t["name"], t["feed"]) for t in replaced.desk.items("trains")] == [("7001", "city")]


def test_the_one_that_was_heard_last_goes_on_with_its_working(replaced, trains):
    matcher, now_s = read_matcher(), replaced.now_s
    matcher.take([Sighting(now_s - 90, OLD, 35, 139), Sighting(now_s, NEW, 35, 139)], courses_at)
    working = matcher.duties[NEW].working.id
    save_matcher(matcher)
    trains.merge(NEW, OLD)
    after = read_matcher()
    assert {id: duty.working.id for id, duty in after.duties.items()} == {OLD: working}
    assert [w.train_id for w in after.workings] == [OLD, OLD]


@pytest.mark.parametrize("since_s", [0, 86_400])
def test_trains_that_were_in_two_places_at_once_are_not_merged(lineside, trains, since_s):
    run(lineside, OLD, NEW, north_deg=0.05)
    lineside.wait(since_s)
    assert "5.5 km apart, so they are two trains" in trains.refusal(OLD, NEW)
    assert len(shown(lineside)) == 2


def test_two_trackers_on_one_train_are_merged_and_stay_so(lineside, trains):
    run(lineside, OLD, NEW, north_deg=0.0002)
    trains.merge(OLD, NEW)
    run(lineside, OLD, NEW, north_deg=0.0002)
    lineside.send(fix(OLD, lineside.time(0.5), lat_deg=36))  # one false fix proves nothing
    assert trains.changes() == [("merged", "dispatcher")]
    times = PastPosition.objects.filter(train=NEW).values_list("time", flat=True)
    assert len(times) == len(set(times)) >= 10


def test_an_old_phone_that_turns_up_on_another_train_is_parted(replaced, trains):
    trains.merge(OLD, NEW)
    run(replaced, NEW, OLD, north_deg=0.1)
    assert trains.changes() == [("merged", "dispatcher"), ("parted", "")]
    run(replaced, NEW, OLD, north_deg=0.1)
    assert set(shown(replaced)) == {OLD, NEW}


def test_a_person_can_separate_a_source_and_the_history_stays(replaced, trains):
    trains.merge(OLD, NEW)
    assert trains.rows()[NEW]["merged"] == [{"id": OLD, "name": OLD}]
    trains.separate(OLD)
    trains.separate(OLD, 404)
    run(replaced, OLD, seconds=1)
    assert [Train.objects.get(pk=id).history.count() for id in (OLD, NEW)] == [1, 10]


def test_merges_chain_and_never_go_round(replaced, trains):
    trains.merge(OLD, NEW)
    trains.merge(NEW, OLD, 404)
    assert "two different" in trains.refusal(NEW, NEW)
    run(replaced.wait(90), "third")
    trains.merge(NEW, "third")
    run(replaced, OLD, seconds=1)
    assert Train.objects.get(pk="third").history.count() == PastPosition.objects.count() == 16


def analysed(source, time):
    return processor.analyse([Frame(source, time, Fix(lat_deg=35.0, lon_deg=139.0))])


def test_frames_in_flight_go_to_the_one_train(replaced, trains, monkeypatch):
    before = analysed(NEW, replaced.time(1))
    monkeypatch.setattr(jobs, "TURN_S", 0)  # so that the merged train is still stored
    trains.merge(NEW, OLD)
    processor.store(before)
    assert Train.objects.get(pk=OLD).time == replaced.time(1)

    newer, older = analysed(OLD, replaced.time(3)), analysed(NEW, replaced.time(2))  # two shards
    processor.store(newer)
    processor.store(older)
    assert Train.objects.get(pk=OLD).time == replaced.time(3)


def test_a_merge_that_is_cut_short_is_taken_up_again(db, trains, feed, monkeypatch):
    histories.positions(3500, OLD)
    feed(fix(NEW, ago(1)))
    monkeypatch.setattr(jobs, "TURN_S", 0)
    assert trains.merge(OLD, NEW)["is_joining"]
    assert PastPosition.objects.filter(train=OLD).count() == 2500
    assert [(id, row["is_joining"]) for id, row in trains.rows().items()] == [(NEW, True)]
    assert [train["id"] for train in trains.caller.items("trains")] == [NEW]
    assert "still being joined" in trains.separate(OLD, 422)["detail"]
    while changes.join_histories(0):
        pass
    assert Train.objects.get().history.count() == 3501
    assert not trains.rows()[NEW]["is_joining"]


def test_a_retired_train_is_shown_until_it_stops_and_is_then_not_missed(lineside, trains, client):
    run(lineside, OLD)
    assert "still sending" in trains.outlook("retirement", id=OLD)["effects"][0]
    trains.retire(OLD)
    run(lineside, OLD)
    assert (trains.changes(), list(shown(lineside))) == ([("retired", "dispatcher")], [OLD])
    lineside.wait(90)
    assert (shown(lineside), published(lineside, client), lineside.attention()) == ({}, {}, [])
    assert lineside.desk.get(f"trains/{OLD}/positions")["count"] == 10
    assert (list(trains.rows(retired=True)), trains.rows(retired=False)) == ([OLD], {})
    trains.bring_back(OLD)
    assert lineside.attention() == [("silent_train", OLD)]


@pytest.mark.parametrize("has_own_feed", [True, False])
def test_a_retired_train_that_is_heard_again_is_back_at_once(lineside, trains, has_own_feed):
    def report():
        run(lineside, OLD, seconds=1) if has_own_feed else processor.store(
            analysed(OLD, lineside.time())
        )

    report()
    trains.retire(OLD)
    assert shown(lineside.wait(3600)) == {}
    report()
    assert list(shown(lineside)) == [OLD]
    assert trains.changes() == [("retired", "dispatcher"), ("returned", "")]
    assert list(shown(lineside.wait(90))) == [OLD]


def test_a_train_in_a_conflict_is_not_retired(replaced, trains):
    when = {"start": replaced.time(), "standing_since": replaced.time()}
    Conflict.objects.create(crossing=Crossing.objects.create(id="mill"), train_id=OLD, **when)
    assert "in a conflict" in trains.retire(OLD, 422)["detail"]


def test_a_deleted_train_leaves_no_name_behind(replaced, trains):
    trains.merge(OLD, NEW)
    trains.rename(NEW, "Car 12")
    Train.objects.all().delete()
    run(replaced, OLD, NEW, seconds=1)
    assert shown(replaced) == {OLD: OLD, NEW: NEW}


@pytest.mark.parametrize(
    ("role", "own"), [("viewer", ""), ("dispatcher", "trains"), ("maintainer", "crossings devices")]
)
def test_each_kind_has_its_keepers(api, role, own):
    caller = api(role)
    for kind in ("trains", "crossings", "devices"):
        assert caller.items(f"register/{kind}") == []
        for route in ("name", "merge", "retirement"):
            answer = caller.post(f"register/{kind}/{route}", {"id": "a", "into": "b", "name": "c"})
            assert answer.status_code == (404 if kind in own else 403)
