import json
import subprocess
from datetime import UTC, datetime

import pytest

from railweb import environment
from railweb.network import zone
from railweb.network.models import Railway
from tests.support.frames import fix
from tests.support.places import RAILWEB


@pytest.fixture(autouse=True)
def _back_to_utc(settings):
    settings.TIME_ZONE = "UTC"
    yield
    environment.remember_time_zone("")


def test_a_time_with_no_offset_is_read_in_the_zone_that_was_chosen(chief, feed):
    said = chief.ask("PATCH", "setup", {"name": " Coast ", "time_zone": "Asia/Tokyo"})
    assert (said["name"], said["time_zone"], said["is_zone_chosen"]) == (
        "Coast",
        "Asia/Tokyo",
        True,
    )
    feed(fix("unit-1") | {"time": "2026-01-05T09:00:00"})
    assert chief.items("trains")[0]["time"].startswith("2026-01-05T00:00:00")


def test_a_command_that_opens_no_database_has_it_too(chief, tmp_path):
    chief.ask("PATCH", "setup", {"time_zone": "Asia/Tokyo"})
    (log := tmp_path / "log.csv").write_text(
        "device,sign,start,end\nEC-1,encoder,2026-01-05 09:00,2026-01-05 12:00\n"
    )
    done = subprocess.run([*RAILWEB, "alarms", "screen", log], capture_output=True, text=True)
    assert datetime.fromisoformat(json.loads(done.stdout)["start"]) == datetime(
        2026, 1, 5, tzinfo=UTC
    )


def test_another_process_follows_and_so_does_a_restored_database(db, settings):
    Railway.objects.create(pk=1, time_zone="Europe/Warsaw")
    zone.follow()
    assert settings.TIME_ZONE == environment.time_zone().key == "Europe/Warsaw"
    Railway.objects.update(time_zone="")
    zone.follow()
    assert settings.TIME_ZONE == environment.time_zone().key == "UTC"


def test_the_environment_wins_and_says_so(chief, monkeypatch):
    monkeypatch.setenv("RAILWEB_TIME_ZONE", "UTC")
    assert "RAILWEB_TIME_ZONE" in chief.refusal("PATCH", "setup", {"time_zone": "Asia/Tokyo"})
    assert chief.ask("PATCH", "setup", {"name": "Coast"})["is_zone_fixed"]


@pytest.mark.parametrize("name", ["", "JST", "../etc/passwd", "Asia", "localtime"])
def test_what_is_no_zone_changes_nothing(chief, name):
    assert "not a time zone" in chief.refusal("PATCH", "setup", {"name": "x", "time_zone": name})
    assert chief.ask("GET", "setup")["name"] == ""
