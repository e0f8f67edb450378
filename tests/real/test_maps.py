"""Real maps: what they import as, and simulated trains that run over them."""

import csv
import gzip
import io
import json
import re
from collections import defaultdict

import numpy as np
import pytest
from playwright.sync_api import expect

from detectors.track.network import WGS84, Track
from railweb.formats.maps.features import Narrowing
from railweb.formats.network import read_map, read_network
from tests.support.frames import write_csv
from tests.support.maps import lengths_m
from tests.support.pages import faults_on

# Flags; then tracks, kilometres, stops and level crossings.
MAPS = {
    "helsinki.osm.pbf": ([], (367, 31.0, 41, 6)),
    "jena-trams.geojson.gz": ([], (91, 45.7, 92, 0)),
    "scheibenberg.kml": (["--crs", "EPSG:31468"], (9, 0.5, 0, 0)),
    "st-poelten.geojson.gz": ([], (2108, 402.3, 0, 0)),
    "st-poelten-overpass.json.gz": ([], (2108, 402.3, 0, 0)),
}


@pytest.fixture
def maps(recordings):
    return recordings / "railways/maps"


def lines_in(file):
    """Read with nothing of Railweb's."""
    shapes = [f["geometry"] for f in json.loads(gzip.decompress(file.read_bytes()))["features"]]
    lines = [s["coordinates"] for s in shapes if s["type"] == "LineString"]
    lines += [line for s in shapes if s["type"] == "MultiLineString" for line in s["coordinates"]]
    return [list(map(tuple, line)) for line in lines]


def neighbours_in(file):
    neighbours = defaultdict(set)
    for line in lines_in(file):
        for a, b in zip(line[:-1], line[1:], strict=True):  # noqa: RUF007
            neighbours[a].add(b)
            neighbours[b].add(a)
    return neighbours


@pytest.mark.parametrize("name", MAPS)
def test_a_map_is_imported_while_serving_and_drawn(stack, browser, maps, name):
    flags, figures = MAPS[name]
    with stack.page(browser, "viewer") as page:
        stack.run("import", "track", maps / name, "--replace", *flags)
        network = stack.request("network")
        length_km = round(sum(track["length_m"] for track in network["tracks"]) / 1000, 1)
        points = len(network["stops"]), len(network["level_crossings"])
        assert (len(network["tracks"]), length_km, *points) == figures
        assert faults_on(page, f"{stack.url}/line") == []
        drawn = page.get_by_role("region", name="Map")
        expect(drawn.locator("path.track")).to_have_attribute(
            "d", re.compile(f"^(M[^M]+){{{figures[0]}}}$")
        )
        expect(drawn.locator(".level-crossings")).to_have_count(int(figures[3] > 0))
        expect(drawn.get_by_role("link", name="OpenStreetMap")).to_have_count(int(not flags))


def test_a_map_that_breaks_off_on_its_way_is_asked_for_again(stack, browser, maps):
    stack.run("import", "track", maps / "jena-trams.geojson.gz", "--replace")
    with stack.page(browser, "viewer") as page:
        page.get_by_role("link", name="Line", exact=True).click()
        track = page.locator("path.track[d*=L]")
        expect(track).to_have_count(1)
        page.route("**/api/v1/network", lambda route: route.fulfill(body='{"tracks": ['), times=1)
        with page.expect_response("**/api/v1/network") as broken:
            page.reload()
        assert broken.value.text() == '{"tracks": ['
        expect(track).to_have_count(1)


def test_both_forms_of_one_answer_give_one_network(maps):
    a, b = (read_network(maps / name) for name in MAPS if name.startswith("st-poelten"))
    assert (lengths_m(a), set(a.links)) == (lengths_m(b), set(b.links))


def test_jenas_routes_give_each_stretch_once(maps):
    file = maps / "jena-trams.geojson.gz"
    steps_m = [WGS84.inv(*a, *b)[2] for a, others in neighbours_in(file).items() for b in others]
    tracks = read_network(file).tracks.values()
    assert sum(track.length_m for track in tracks) == pytest.approx(sum(steps_m) / 2)


def test_helsinkis_kinds_part_cleanly(maps):
    file = maps / "helsinki.osm.pbf"
    parts = {k: read_map(file, narrowing=Narrowing([k])) for k in ("rail", "subway", "tram")}
    assert sorted(id for part in parts.values() for id in part.network.tracks) == sorted(
        read_network(file).tracks
    )
    assert [stop.name for stop in parts["rail"].stops] == ["Helsinki"]
    assert {stop.name for stop in parts["subway"].stops} == {"Rautatientori", "Helsingin yliopisto"}


def test_the_kml_is_in_a_projection_that_it_does_not_state(db, railweb, maps):
    assert "--crs" in railweb("import", "track", maps / "scheibenberg.kml", fails=True).stderr


def wander(neighbours, random, most_m):
    """From anywhere, by any branch of a switch, and straight over where four tracks meet."""
    start = sorted(neighbours)[random.integers(len(neighbours))]
    path, run_m = [start, min(neighbours[start])], 0
    while run_m < most_m:
        behind, here = path[-2:]
        back_deg = WGS84.inv(*here, *behind)[0]
        turns = sorted(
            (abs((WGS84.inv(*here, *n)[0] - back_deg) % 360 - 180), n) for n in neighbours[here]
        )
        onward = [n for turn_deg, n in turns if turn_deg < 40][: 1 if len(turns) == 4 else 2]
        if not onward:
            break
        path.append(onward[random.integers(len(onward))])
        run_m += WGS84.inv(*here, *path[-1])[2]
    return path


@pytest.mark.parametrize(
    ("name", "speed_mps"), [("st-poelten.geojson.gz", 15), ("jena-trams.geojson.gz", 8)]
)
def test_the_filter_follows_a_simulated_train_through_the_switches(
    railweb, maps, tmp_path, name, speed_mps
):
    neighbours, random = neighbours_in(maps / name), np.random.default_rng(0)
    paths = [wander(neighbours, random, 4000) for _ in range(60)]
    paths.sort(key=lambda path: -sum(len(neighbours[node]) > 2 for node in path))
    for path in paths[:3]:
        way = Track("way", *np.array(path).T[::-1].copy())
        truth = np.array([way.lat_lon_at(m) for m in np.arange(0, way.length_m, speed_mps)])
        fixes = truth + random.normal(0, [1.5 / 111_000, 1.5 / 72_000], truth.shape)
        log = ({"time": 1_767_600_000 + n, "lat": a, "lon": b} for n, (a, b) in enumerate(fixes))
        write_csv(tmp_path / "run.csv", log)
        said = railweb(
            "position", "--fixes", tmp_path / "run.csv", "--track", maps / name, "--causal"
        )
        rows = list(csv.DictReader(io.StringIO(said.stdout)))
        lat_deg, lon_deg = (np.array([float(r[k]) for r in rows]) for k in ("lat_deg", "lon_deg"))
        error_m = WGS84.inv(lon_deg, lat_deg, truth[:, 1], truth[:, 0])[2]
        assert all(row["track_id"] for row in rows)
        assert len({row["track_id"] for row in rows}) > 10
        assert error_m.mean() < 1.5
        assert error_m.max() < 10
