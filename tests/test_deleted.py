"""What is deleted in the admin, even while a worker analyses it, begins anew if it sends again."""

import base64

import numpy as np
import pytest
from django.contrib.admin.utils import quote

from celery_app.registry import PROCESSORS
from detectors.track.network import Network, Track
from railweb.crossings.models import Crossing
from railweb.crossings.site import import_model
from railweb.crossings.watch import watch
from railweb.delays.models import Trip
from railweb.ingest.models import Feed, SetAsideFrame
from railweb.maintenance.diagnosis import diagnose_outdated
from railweb.maintenance.models import AlarmRecord, EquipmentType, Incident
from railweb.maintenance.own_alarms import report
from railweb.maintenance.screening import screen_alarms
from railweb.markers.models import Lidar, Marker, Pass
from railweb.network.store import save_network
from railweb.positions.models import Filter, PastPosition, Train
from tests.support.crossing_models import site_model
from tests.support.frames import ago, alarm, fix, frame
from tests.support.marker_frames import lidar_frames
from tests.support.marker_passes import simulated_pass


@pytest.fixture(params=["before", "while it is analysed"])
def delete(request, admin_client, monkeypatch, caplog):
    """Deletes a row in the admin: now, or between the next analysis and its storing."""

    def now(row):
        page = f"/admin/{row._meta.app_label}/{row._meta.model_name}/{quote(row.pk)}/delete/"
        assert admin_client.post(page, {"post": "yes"}).status_code == 302

    def in_time(row, processor):
        if request.param == "before":
            return now(row)
        analyse, rows = PROCESSORS[processor].analyse, [row]

        def overtaken(frames):
            results = analyse(frames)
            while rows:
                now(rows.pop())
            return results

        return monkeypatch.setattr(PROCESSORS[processor], "analyse", overtaken)

    yield in_time
    assert not SetAsideFrame.objects.exists()
    assert [r.message for r in caplog.get_records("call") if r.levelname == "ERROR"] == []


@pytest.mark.parametrize("ages_s", [(9, 8), (60, 59), (300, 299)], ids=["later", "same", "earlier"])
def test_a_train(feed, delete, ages_s):
    at = {age_s: ago(age_s) for age_s in (60, 59, 58, *ages_s)}
    feed(*(fix(time=at[age_s], trip_id="old") for age_s in (60, 59, 58)))
    delete(Train.objects.get(), "positions")
    feed(*(fix(time=at[age_s], lat_deg=36) for age_s in ages_s))
    train = Train.objects.get()
    assert (round(train.lat_deg, 3), train.trip_id, train.history.count()) == (36, None, 2)


def test_a_train_whose_filter_an_earlier_release_left_behind(feed):
    feed(fix(time=ago(10)))
    left = Filter.objects.get()
    Train.objects.all().delete()
    left.save()
    feed(fix(time=ago(100)))
    assert (Train.objects.count(), PastPosition.objects.count()) == (1, 1)


def sound(age_s):
    pcm = np.random.default_rng(0).normal(0, 300, 16_000).astype("<i2").tobytes()
    pcm = base64.b64encode(pcm).decode()
    return frame("audio", "mill", ago(age_s), rate_hz=16_000, channels=1, pcm=pcm)


def test_a_crossing(feed, delete):
    import_model(Crossing.objects.create(id="mill", name="Mill Lane"), site_model())
    feed(sound(3))
    delete(Crossing.objects.get(), "crossings")
    feed(sound(2))
    crossing = Crossing.objects.get()
    assert (crossing.name, crossing.model, crossing.is_listening) == ("", None, True)


@pytest.mark.parametrize("model", [Marker, Lidar])
def test_a_marker_or_a_lidar(feed, delete, model):
    save_network(Network([Track("main", np.array([35.0, 35.05]), np.full(2, 139.0))]))
    Marker("M1", 9, "main", 10).save()
    start, cloud = ago(60), simulated_pass(1, 72, pattern=9, direction="up").cloud
    feed(fix(time=start), frame("lidar", "unit-1", ago(62), span_s=1))
    delete(model.objects.get(), "markers")
    feed(*lidar_frames(cloud, start, speed_mps=20))
    assert Pass.objects.get().marker_id == (None if model is Marker else "M1")


def test_a_trip(feed, delete):
    def call(number):
        times = {"scheduled_arrival": ago(90).isoformat(), "actual_arrival": ago(9).isoformat()}
        where = {"stop_id": f"S{number}", "stop_sequence": number}
        day = f"{ago(0):%F}"
        return frame("stop_event", "desk", service_date=day, trip_id="T", **where, **times)

    assert feed(call(1))["rejected"] == []
    delete(Trip.objects.get(), "delays")
    feed(call(2))
    assert Trip.objects.get().trip_id == "T"


@pytest.mark.parametrize("model", [EquipmentType, AlarmRecord, Feed])
def test_what_an_open_incident_rests_on(feed, delete, api, model):
    def screen(*frames):
        feed(*frames)
        for _ in ("records", "timers"):
            screen_alarms(ago(-2))
        diagnose_outdated()

    screen(alarm("a", "encoder", ago(300)))
    delete(model.objects.get(), "alarms")
    screen(alarm("a", "ec_link", ago(200)), alarm("b", "encoder", ago(200)))
    assert Incident.objects.count() == 2
    for incident in Incident.objects.all():
        details = api("viewer").get(f"incidents/{incident.pk}")
        assert bool(details["suspects"]) == (model is not EquipmentType)


def test_a_deleted_device_leaves_no_alarm_standing(db, valkey):
    Crossing.objects.create(id="mill", heard_until=ago(600))
    watch(ago(9))
    Marker("M1", 9, "main", 10, fault="marker_unread").save()
    report("M1", "marker_unread", True, ago(9), "main 10 m")
    Lidar.objects.create(id="u1", watched_until=ago(9), blind=True)
    report("u1 LiDAR", "lidar_not_reading", True, ago(9))
    for model in (Crossing, Marker, Lidar):
        model.objects.all().delete()
    raised, cleared = (
        set(AlarmRecord.objects.filter(raised=state).values_list("device_key", "sign"))
        for state in (True, False)
    )
    assert len(raised) == 3
    assert cleared == raised
