"""A site teaches itself from simulated sound and fixes, sent as frames."""

from dataclasses import replace

import numpy as np
import pytest
from django.db import InternalError

from detectors.crossing.teaching import AFTER_S, Lesson
from detectors.errors import InputError
from railweb.core.models import RetentionClock
from railweb.core.packing import unpack
from railweb.crossings.jobs import forget, learn
from railweb.crossings.learning import give, use
from railweb.crossings.models import Crossing, Detection, Excerpt, SiteModel, Visit
from railweb.crossings.watch import CLOSED_AFTER
from railweb.demo.acoustics import RATE_HZ
from railweb.formats.crossing_model import model_bytes
from railweb.maintenance.models import AlarmRecord
from railweb.site.loading import load_site
from tests.support.crossing_models import site_model
from tests.support.scenes import Scene


def a_minute(lane, audible=True, positioned=True):
    """A car, and then a train."""
    start_s, scene = lane.now_s, Scene(60, seed=round(lane.now_s)).car(8)
    lane.hear((scene.train(28) if audible else scene).sound())
    if positioned:
        lane.train(start_s + 28, start_s + np.arange(20, 36))
    learn()


def test_a_site_with_no_labels_learns_its_trains_and_can_be_rolled_back(lane, api, admin_client):
    for _ in range(6):
        a_minute(lane)
    assert (lane.row()["learning"], lane.row()["passages_learnt"]) == (True, 5)
    assert len(lane.detections("vehicle")) >= 6

    a_minute(lane)
    first = SiteModel.objects.get()
    assert (first.outcome, first.fitted_on, first.tested_on) == ("promoted", 3, 3)
    assert first.f > 0.9
    assert not lane.row()["learning"]

    a_minute(lane)
    a_minute(lane, positioned=False)
    stray, known = lane.detections("train")
    assert (known["train_id"], known["unpositioned"], stray["unpositioned"]) == (
        "unit-1",
        False,
        True,
    )
    assert SiteModel.objects.latest("made").rival_f > 0.9

    route, attempts = f"detections/{stray['id']}/verdict", SiteModel.objects.count()
    lane.now_s += 1
    assert lane.viewer.post(route, {"wrong": True}).status_code == 403
    assert api("dispatcher").post(route, {"wrong": True}).json()["marked_wrong_by"] == "dispatcher"
    learn()
    learn()
    assert (lane.row()["trains_24h"], lane.row()["trains_unheard_24h"]) == (8, 7)
    assert SiteModel.objects.count() == attempts + 1

    lane.give_model()
    page = "/admin/crossings/sitemodel/"
    assert str(first.f) in admin_client.get(page).content.decode()
    admin_client.post(page, {"action": "roll_back", "_selected_action": [first.pk]})
    assert lane.crossing.model == first

    lane.now_s += 100 * 86400
    RetentionClock(pk=1, believed=lane.at(lane.now_s)).save()  # those days did pass
    learn()
    forget()
    assert (Excerpt.objects.count(), lane.detections("vehicle")) == (0, [])
    assert Visit.objects.count() == 8


def test_a_borrowed_model_that_is_deaf_here_gives_way_to_the_sites_own(lane):
    give(lane.crossing, replace(site_model(), bias=-100.0))
    for _ in range(4):
        a_minute(lane)
    assert lane.row()["fault"] == "missing_trains"
    for _ in range(4):
        a_minute(lane)
    own = lane.crossing.model
    assert (own.outcome, own.rival_f, lane.row()["fault"]) == ("promoted", 0, None)


@pytest.mark.parametrize("has_model", [True, False])
def test_a_microphone_that_keeps_missing_trains_is_not_believed(lane, has_model):
    if has_model:
        lane.give_model()
    for _ in range(3):
        a_minute(lane, audible=False)
    assert lane.row()["state"] == "clear"
    a_minute(lane)
    assert (lane.row()["state"], lane.row()["fault"]) == ("unknown", "missing_trains")
    assert lane.row()["passages_learnt"] == 0
    assert AlarmRecord.objects.get().sign == "microphone_missing_trains"
    lane.hear(Scene(20).sound())
    learn()
    assert lane.row()["state"] == "clear"


def test_a_link_that_stalls_after_a_train_does_not_shorten_its_lessons(lane):
    lane.give_model()
    sound = Scene(80).train(28).sound()
    lane.hear(sound, until_s=44)
    lane.train(28, np.arange(20, 36))
    lane.now_s += 40
    assert lane.row()["fault"] == "no_feed"
    learn()
    lane.feed(*lane.frames(sound[44 * RATE_HZ :], 44))
    learn()
    visit, detection = Visit.objects.get(), Detection.objects.get(kind="train")
    ends_s = [unpack(row.lesson, Lesson).times_s[-1] for row in (visit, detection)]
    assert ends_s == pytest.approx(
        [visit.arrival.timestamp() + AFTER_S, detection.end.timestamp()], abs=1
    )


def test_the_last_train_before_a_feed_ends_is_learnt_all_the_same(lane):
    lane.hear(Scene(44).train(28).sound())
    lane.train(28, np.arange(20, 36))
    lane.now_s += CLOSED_AFTER.total_seconds() + 1
    assert lane.row()["fault"] == "no_feed"
    learn()
    assert Visit.objects.get().lesson


def test_importing_a_site_again_does_not_undo_what_it_has_learnt(db, tmp_path):
    (tmp_path / "a.model").write_bytes(model_bytes(site_model()))
    site = tmp_path / "site.toml"
    site.write_text(
        '[[crossings]]\nid = "a"\nspacing_m = 0.4\nroad_0to1_m = 5\nmodel = "a.model"\n'
    )
    load_site(site)
    crossing = Crossing.objects.get()
    assert (crossing.geometry.road_m, crossing.model.outcome) == ((5, 5), "imported")
    use(taught := crossing.site_models.create(outcome="promoted", data=b""))
    load_site(site)
    assert Crossing.objects.get().model == taught


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("spacing_m = 50", "spacing_m"),
        ("warning_s = nan", "warning_s"),
        ("lat_deg = 35", "both"),
        ('model = "site.toml"', "not a model"),
        ('model = "gone.model"', "gone.model"),
    ],
)
def test_a_bad_site_entry_is_refused(db, tmp_path, line, cause):
    (tmp_path / "site.toml").write_text(f'[[crossings]]\nid = "a"\n{line}\n')
    with pytest.raises(InputError, match=cause):
        load_site(tmp_path / "site.toml")
    assert not Crossing.objects.exists()


def test_an_outage_ends_the_round_of_learning_and_a_crossings_fault_does_not(
    lane, monkeypatch, caplog
):
    errors = [ValueError("no model fits"), InternalError("a read-only transaction")]

    def retrain(crossing):
        raise errors.pop(0)

    monkeypatch.setattr("railweb.crossings.jobs.retrain", retrain)
    learn()
    with pytest.raises(InternalError):
        learn()
    assert caplog.text.count("could not learn") == 1
