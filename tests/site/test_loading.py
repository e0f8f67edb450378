import json

import pytest
from django.apps import apps
from django.db import transaction
from hypothesis import given

from detectors.errors import InputError
from railweb.formats.network import read_network
from railweb.network.models import Railway, Stop
from railweb.network.store import current_network, save_network
from railweb.site.loading import load_site
from tests.support.damage import DAMAGE, damaged
from tests.support.gtfs import TABLES, write_gtfs
from tests.support.tables import CLEAN

SITE = '[railway]\nname = "Coast"\n[[stops]]\nid = "a"\nlat_deg = 35\nlon_deg = 139\n'


def load(tmp_path, text):
    (tmp_path / "site.toml").write_text(text)
    return load_site(tmp_path / "site.toml")


def test_a_site_file_is_safe_to_load_twice(db, tmp_path):
    load(tmp_path, SITE)
    load(tmp_path, SITE)
    assert (Railway.the().name, Stop.objects.count()) == ("Coast", 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SITE.replace("35", "135"), "stops.*lat_deg"),
        (SITE + "[[sidings]]\n", "unknown section 'sidings'"),
        (SITE + "oops", "not valid TOML"),
        (SITE + SITE[SITE.index("[[") :], "'a' is listed twice"),
        (SITE + "a." * 60 + "a = 1", "over 50 parts"),
        ("", "is empty"),
    ],
)
def test_a_failed_load_changes_nothing(db, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)
    assert Railway.the().name == ""


def test_a_track_imported_again_replaces_its_old_self(db, tmp_path):
    for name, north_deg in (("a", 35.01), ("b", 35.01), ("a", 35.02)):
        line = {"type": "LineString", "coordinates": [[139, 35], [139, north_deg]]}
        (tmp_path / "n.json").write_text(json.dumps({"id": name, "geometry": line}))
        save_network(read_network(tmp_path / "n.json"))
    lengths_m = {name: round(track.length_m) for name, track in current_network().tracks.items()}
    assert lengths_m == {"a": 2219, "b": 1109}


def test_a_site_file_from_a_word_processor_loads_like_a_clean_one(db, tmp_path):
    typed = SITE.replace('"Coast"', "“Côte”").replace("lat_deg = 35", 'LAT_DEG = "35"')
    (tmp_path / "site.toml").write_text(typed.replace('"a"', "7"), "utf-16", newline="\r")
    load_site(tmp_path / "site.toml")
    assert (Railway.the().name, Stop.objects.get(id="7").lat_deg) == ("Côte", 35)


def test_a_damaged_site_file_is_loaded_or_changes_nothing(db, tmp_path):
    site = (
        SITE + '[[crossings]]\nid = "c"\nspacing_m = 0.5\n[marker_grid]\nrows = 4\nalong_m = 0.6\n'
    )
    load(tmp_path, site)
    before = everything()

    @given(DAMAGE)
    def check(damage):
        (tmp_path / "site.toml").write_bytes(damaged(site.replace("Co", "Bo").encode(), damage))
        with transaction.atomic():
            try:
                load_site(tmp_path / "site.toml")
            except InputError:
                assert everything() == before
            transaction.set_rollback(True)

    check()


def everything():
    return {model: list(model.objects.values()) for model in apps.get_models()}


@pytest.mark.parametrize(
    ("command", "clean", "old", "new"),
    [
        ("repairs", CLEAN["repairs"], "no_effect", "perhaps"),
        ("stop-events", CLEAN["events"], "Birch,", "Birch,soon"),
        ("gtfs", TABLES["stop_times"], "C,3", "Z,3"),
    ],
    ids=["repairs", "stop-events", "gtfs"],
)
def test_an_import_that_fails_near_its_end_changes_nothing(
    db, valkey, railweb, tmp_path, command, clean, old, new
):
    def saved(text):
        (tmp_path / "table.csv").write_text(text)
        return (
            write_gtfs(tmp_path, stop_times=text) if command == "gtfs" else tmp_path / "table.csv"
        )

    railweb("import", command, saved(clean))
    before = everything()
    changed = clean.replace("2026-01-25", "2026-01-26").replace("23:50", "23:40").replace(old, new)
    assert ", row " in railweb("import", command, saved(changed), fails=True).stderr
    assert everything() == before
