import gzip
import random
from datetime import timedelta

import pytest
from django.conf import settings

from railweb.core import clock
from railweb.network import editions
from railweb.network.models import Edition, PlannedTrip, Railway, Stop, Track
from railweb.setup.models import Upload, UploadPart
from railweb.setup.uploads import api, importing, reading
from tests.support.gtfs import TABLES, write_gtfs
from tests.support.maps import drawn, geojson, line, saved, write_gis, zipped

TRACK = geojson(drawn((0, 0), (1000, 0), id="main")).encode()


def announce(chief, files, status=200):
    named = [{"name": name, "size_bytes": len(content)} for name, content in files.items()]
    return chief.ask("POST", "uploads", {"files": named}, status)


def send(chief, files):
    upload, whole = announce(chief, files), b"".join(files.values())
    path = f"uploads/{upload['id']}"
    for number, at in enumerate(range(0, len(whole), api.PART_BYTES)):
        chief.ask("PUT", f"{path}/parts/{number}", whole[at : at + api.PART_BYTES])
    return path


def carried_out(chief, path, step, **options):
    chief.ask("POST", f"{path}/{step}", options)
    importing.work()
    return next(u for u in chief.items("uploads") if path == f"uploads/{u['id']}")


def found_in(chief, path, **options):
    assert carried_out(chief, path, "reading", **options)["error"] == ""
    return chief.ask("GET", f"{path}/findings")


def railway():
    return [list(model.objects.values()) for model in (Edition, PlannedTrip, Stop, Track, Railway)]


@pytest.fixture
def gtfs(tmp_path):
    return {"gtfs.zip": write_gtfs(tmp_path).read_bytes()}


def test_a_timetable_is_shown_first_and_kept_only_when_accepted(chief, gtfs):
    before, path = railway(), send(chief, gtfs)
    found = found_in(chief, path)
    assert found["timetable"] == {
        "name": "Coast",
        "dates": ["2020-01-01", "2099-12-31"],
        "time_zone": "Europe/London",
        "service": "current",
        "trips": 1,
        "stations": 3,
        "unplaced_stations": 0,
        "lines": ["R"],
        "other_routes": 1,
        "replaces": [],
    }
    assert found["drawn"] == [[[0, 51], [0, 51.02]], [[0, 51.02], [0, 51.04]]]
    assert railway() == before
    assert carried_out(chief, path, "acceptance")["state"] == "saved"
    assert (Stop.objects.count(), UploadPart.objects.count()) == (3, 0)
    chief.ask("POST", f"{path}/acceptance", status=409)
    again = found_in(chief, send(chief, gtfs), route=["bus"])["timetable"]
    assert (again["lines"], again["replaces"]) == (["bus"], [["2020-01-01", "2099-12-31"]])


@pytest.mark.parametrize("seed", range(4))
def test_loose_tables_in_parts_of_any_size_give_what_their_zip_does(chief, gtfs, monkeypatch, seed):
    chance = random.Random(seed)
    tables = [(f"{name}.txt", text.encode()) for name, text in TABLES.items()] + [("x.txt", b"")]
    chance.shuffle(tables)
    whole = found_in(chief, send(chief, gtfs))
    monkeypatch.setattr(api, "PART_BYTES", chance.choice([13, 64, 101, 700]))
    assert found_in(chief, send(chief, dict(tables))) == whole


def test_a_file_is_told_by_its_content_and_its_name_leads_nowhere(chief, gtfs):
    packed = gzip.compress(gtfs["gtfs.zip"])
    assert found_in(chief, send(chief, {"..\\../download": packed}))["kind"] == "timetable"
    assert found_in(chief, send(chief, {"線" * 300 + ".zip": TRACK}))["map"]["tracks"] == 1
    assert chief.items("uploads")[1]["files"][0]["name"] == "download"
    assert not list((settings.DATA_FOLDER / "uploads").iterdir())
    announce(chief, {"..": TRACK}, 422)


def test_a_shapefile_with_no_system_is_read_again_without_being_sent_again(chief, tmp_path):
    write_gis(tmp_path / "survey.shp", [line([(9, 50), (9, 50.009)], id="main")])
    parts = {f.name: f.read_bytes() for f in sorted(tmp_path.iterdir()) if f.suffix != ".prj"}
    path = send(chief, parts)
    assert "--crs" in carried_out(chief, path, "reading")["error"]
    assert found_in(chief, path, crs="EPSG:25832")["length_m"] == pytest.approx(1001, abs=1)
    carried_out(chief, path, "acceptance")
    assert Track.objects.get().points[0][0] == pytest.approx(9)


def test_a_timetable_is_read_again_in_the_encoding_that_is_named(chief, tmp_path):
    tables = {f"{name}.txt": text.encode() for name, text in TABLES.items()}
    tables["agency.txt"] = TABLES["agency"].replace("Coast", "Łódź").encode("cp1250")
    path = send(chief, tables)
    assert "encoding" in carried_out(chief, path, "reading", encoding="none")["error"]
    assert found_in(chief, path, encoding="cp1250")["timetable"]["name"] == "Łódź"


def test_a_map_says_what_it_would_remove(chief, railweb, tmp_path):
    railweb("import", "track", saved(tmp_path, geojson(drawn((0, 900), (900, 900), id="old"))))
    path = send(chief, {"new.geojson": TRACK})
    beside, instead = (found_in(chief, path, replace=flag)["map"] for flag in (False, True))
    assert [(m["other_tracks"], m["removed_tracks"]) for m in (beside, instead)] == [(1, 0), (0, 1)]
    assert Track.objects.get().id == "old"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.zip": zipped({"agency.txt": "x", "stops.txt": "x"})}, "a.zip: not a GTFS feed"),
        ({"a.zip": zipped({"stop_times.txt": "x" * 999})[:60]}, "cut short"),
        ({"plan.pdf": b"%PDF-1.4"}, "plan.pdf: this is a PDF"),
        ({"a.geojson": b""}, "a.geojson: the file is empty"),
        ({"site.toml": b'[[tracks]]\nfile = "x"'}, "TOML"),
        ({"a.geojson": TRACK, "b.geojson": TRACK}, "one map at a time"),
    ],
)
def test_a_bad_file_names_its_fault_and_no_path_of_the_server(chief, files, cause):
    before, path = railway(), send(chief, files)
    upload = carried_out(chief, path, "reading")
    assert (upload["state"], railway()) == ("failed", before)
    assert cause in upload["error"]
    assert str(settings.DATA_FOLDER) not in upload["error"]
    chief.ask("POST", f"{path}/acceptance", status=409)


def test_limits_are_met_before_a_byte_is_sent(chief):
    chief.ask("POST", "uploads", {"files": [{"name": "a", "size_bytes": 2**31}]}, 413)
    announce(chief, {f"{n}.json": b"x" for n in range(21)}, 413)
    path = f"uploads/{announce(chief, {'a': b'12345'})['id']}"
    for number, part in ((0, b"123456"), (0, b"1234"), (1, b"1"), (10**30, b"1")):
        chief.ask("PUT", f"{path}/parts/{number}", part, 422)
    assert "Not all" in chief.refusal("POST", f"{path}/reading", status=409)
    for _ in range(api.MAX_OPEN - 1):
        announce(chief, {"a": b"x"})
    announce(chief, {"a": b"x"}, 409)


def test_a_failure_half_way_through_saving_leaves_the_old_timetable(chief, gtfs, monkeypatch):
    first, second = send(chief, gtfs), send(chief, gtfs)
    found_in(chief, first), found_in(chief, second)
    carried_out(chief, first, "acceptance")
    before = railway()
    with monkeypatch.context() as broken:
        broken.setattr(editions, "remove", lambda _: 1 / 0)
        assert carried_out(chief, second, "acceptance")["state"] == "failed"
    assert railway() == before
    assert found_in(chief, second)["kind"] == "timetable"


def test_one_that_is_discarded_while_it_is_saved_is_not_saved(chief, gtfs, monkeypatch):
    found_in(chief, path := send(chief, gtfs))
    read = reading.read
    monkeypatch.setattr(reading, "read", lambda *a: (chief.ask("DELETE", path), read(*a))[1])
    chief.ask("POST", f"{path}/acceptance")
    importing.work()
    assert not Edition.objects.exists()


def test_one_whose_worker_died_is_not_at_work_for_ever(chief, gtfs, valkey):
    path = send(chief, gtfs)
    Upload.objects.update(state="reading")
    valkey.set(key := f"upload:{Upload.objects.get().pk}", "reading", ex=5)
    importing.work()
    assert [(u["state"], u["step"]) for u in chief.items("uploads")] == [("reading", "reading")]
    valkey.delete(key)
    importing.work()
    assert "cut short" in chief.items("uploads")[0]["error"]
    assert found_in(chief, path)["kind"] == "timetable"
    Upload.objects.update(since=clock.now() - timedelta(days=2))
    importing.work()
    assert not UploadPart.objects.exists()


@pytest.mark.parametrize(
    ("file", "kind", "km"),
    [
        ("freiburg/gtfs.zip", "timetable", 20),
        ("kobe_port_liner/gtfs.zip", "timetable", 5),
        ("maps/helsinki.osm.pbf", "map", 10),
        ("maps/st-poelten.geojson.gz", "map", 10),
    ],
)
def test_real_files_are_told_apart_and_drawn(chief, recordings, file, kind, km):
    real = recordings / "railways" / file
    found = found_in(chief, send(chief, {real.name: real.read_bytes()}))
    assert found["kind"] == kind
    assert found["length_m"] > 1000 * km
    assert 0 < sum(map(len, found["drawn"])) <= reading.MAX_DRAWN_POINTS


def test_a_map_of_elsewhere_is_told_and_goes_whole_with_its_tracks(chief, gtfs, recordings):
    found_in(chief, path := send(chief, gtfs))
    carried_out(chief, path, "acceptance")
    assert found_in(chief, send(chief, gtfs))["apart_m"] < 1
    helsinki = (recordings / "railways/maps/helsinki.osm.pbf").read_bytes()
    found = found_in(chief, path := send(chief, {"helsinki.osm.pbf": helsinki}))
    assert found["apart_m"] == pytest.approx(1_850_000, rel=0.03)
    carried_out(chief, path, "acceptance")
    assert len(chief.ask("GET", "network")["stations"]) > 3
    tracks = {"_selected_action": Track.objects.first().pk, "select_across": 1}
    chief.post("/admin/network/track/", {"action": "delete_selected", "post": "yes", **tracks})
    left = chief.ask("GET", "network")
    assert (len(left["stations"]), left["level_crossings"]) == (3, [])
