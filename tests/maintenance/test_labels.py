"""The names that screens give to signs and parts."""

import pytest

from railweb.crossings.state import FAULTS
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.maintenance.equipment import save_equipment
from railweb.maintenance.labels import OWN_SIGNS, glossaries, sign_label
from railweb.maintenance.models import Part
from railweb.markers.models import Marker
from railweb.markers.upkeep import LIDAR_SIGN
from tests.support.frames import ago, alarm

POINTS = """
name = "Points"
devices = "PM-*"
signs = [{name = "encoder"}, {name = "amps_hi", label_en = "Overcurrent", label_ja = "過電流"}]
parts = [{name = "M1", label_en = "Motor"}, {name = "lock"}]
"""


@pytest.fixture
def points(db, tmp_path):
    (file := tmp_path / "points.toml").write_text(POINTS)
    save_equipment(kind := read_equipment(file))
    return kind


def test_all_that_ships_is_named_in_both_languages():
    kind = read_equipment(ATS_P)
    assert all(one.label_en and one.label_ja for one in (*kind.signs, *kind.parts))
    raised = {*(f"microphone_{fault}" for fault in FAULTS), *Marker.Fault.values, LIDAR_SIGN}
    assert raised == OWN_SIGNS.keys()


def test_a_users_file_names_its_own_and_borrows_no_other_types_name(points):
    asked = [("amps_hi", "PM-1"), ("encoder", "PM-1"), ("encoder", "EC-1"), ("amps_hi", "EC-1")]
    names = [sign_label(sign, device, "ja", glossaries()) for sign, device in asked]
    assert names == ["過電流", "encoder", "符号処理器故障", "amps hi"]


def test_loading_a_file_again_keeps_names_that_it_does_not_give(points, api):
    Part.objects.filter(equipment__name="Points").update(label_en="Typed", label_ja="入力")
    save_equipment(points)
    parts = api("viewer").items("labels")[1]["parts"]
    assert [(part["en"], part["ja"]) for part in parts] == [("Motor", "入力"), ("Typed", "入力")]


def test_what_a_screen_shows_can_be_searched_for(incidents, api):
    found = incidents(alarm("a", "ec_link", ago(300)), alarm("b", "encoder", ago(300)))
    fix = {"part": "power", "outcome": "no_effect"}
    api("maintainer").post(f"incidents/{found['a']['id']}/repairs", fix)
    viewer = api("viewer")
    for search, devices in {"Encoder link fault": "a", "encoder": "b", "fault": "ab"}.items():
        assert {row["device"] for row in viewer.items(f"alarms?search={search}")} == set(devices)
        past = viewer.items(f"past-incidents?closure=any&search={search}")
        assert {row["devices"][0] for row in past} == set(devices)
    assert [len(viewer.items(f"repairs?search={s}")) for s in ("supply", "module")] == [1, 0]
