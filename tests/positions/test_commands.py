import csv
import io
import json

import numpy as np
import pytest

from detectors.track.network import Network
from railweb.positions import offline
from railweb.protocol.positions import epochs_of
from tests.support.frames import write_csv
from tests.support.receivers import nmea, rinex_navigation, rinex_observations
from tests.support.runs import Run, orbits, single_line, track, write_network

RUN = Run.usual(60)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    epochs = epochs_of(RUN.observed(60.0))
    (tmp_path / "run.obs").write_text(rinex_observations(epochs[:30] + epochs[45:]))
    head, rest = rinex_navigation(orbits()).split("G01")
    gps, galileo = rest.split("E01")
    (tmp_path / "gps.nav").write_text(f"{head}G01{gps}")
    (tmp_path / "galileo.nav").write_text(f"{head}E01{galileo}")
    (tmp_path / "run.nmea").write_bytes(b"".join(nmea(*fix) for fix in RUN.fixes()))
    write_network(tmp_path / "line.json", single_line())
    write_csv(
        tmp_path / "truth.csv",
        (dict(zip(("time", "lat", "lon"), fix, strict=True)) for fix in RUN.fixes(0)),
    )
    wheels = zip(epochs, RUN.speed_mps, strict=True)
    write_csv(
        tmp_path / "wheels.csv",
        ({"gps_week": e.gps_week, "gps_tow_s": e.gps_tow_s, "speed_mps": v} for e, v in wheels),
    )
    return tmp_path


RAW = ["position", "--obs", "run.obs", "--nav", "gps.nav", "galileo.nav", "--track", "line.json"]


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_raw_observations_become_csv_and_the_odometer_fills_a_gap(files, railweb):
    table = rows(railweb(*RAW, "--odometry", "wheels.csv"))
    assert list(table[0])[:7] == [
        "gps_week",
        "gps_tow_s",
        "lat_deg",
        "lon_deg",
        "track_id",
        "chainage_m",
        "bound_m",
    ]
    seconds = [int(float(row["gps_tow_s"])) - 115_218 for row in table]
    assert len(table) >= 58
    assert seconds == sorted(set(seconds))
    assert np.abs([float(row["chainage_m"]) for row in table] - RUN.east_m[seconds]).mean() < 3
    assert table[35]["status"] == "coasting"


def test_fixes_become_geojson(files, railweb):
    railweb("position", "--fixes", "run.nmea", "--track", "line.json", "--out", "run.geojson")
    features = json.loads((files / "run.geojson").read_text())["features"]
    assert features[0]["properties"]["time"] == "2026-01-05T08:00:00.000+00:00"
    assert [f["properties"]["chainage_m"] for f in features] == pytest.approx(RUN.east_m, abs=4)
    assert features[0]["geometry"]["coordinates"] == pytest.approx([11, 48], abs=0.01)


def test_a_reference_gives_the_table_and_the_plot(files, railweb):
    lines = railweb(*RAW, "--reference", "truth.csv", "--plot", "errors.svg").stdout.splitlines()
    mean_m = {line.rsplit(maxsplit=8)[0]: float(line.split()[-7]) for line in lines[1:]}
    assert list(mean_m) == ["none", "remove", "remove, learnt", "adjust", "adjust, learnt", "track"]
    assert mean_m["track"] < mean_m["none"] / 3
    assert "<svg" in (files / "errors.svg").read_text()


def test_a_tracks_name_stays_text_in_a_spreadsheet(files, railweb):
    write_network(files / "line.json", Network([track("=1+1", (0, 0), (9000, 0))]))
    assert (
        rows(railweb("position", "--fixes", "run.nmea", "--track", "line.json"))[0]["track_id"]
        == "'=1+1"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--obs run.obs", "45 epochs were read, from 2026-01-05T08:00:00+00:00"),
        ("--obs run.obs --nav run.obs", "goes after --obs"),
        ("--obs run.nmea", "goes after --fixes"),
        ("--obs truth.csv", "not RINEX, UBX or RTCM 3"),
        ("--fixes run.obs", "RINEX holds raw observations"),
        ("--obs run.obs --method track", "needs --track"),
        ("--obs run.obs --nav gps.nav --base run.obs", "--base-ecef X Y Z"),
        ("--obs run.obs --nav gps.nav --base run.obs --base-ecef 48 11 500", "not on the ground"),
    ],
)
def test_bad_input_is_named(files, railweb, arguments, message):
    result = railweb("position", *arguments.split(), fails=True)
    assert message in result.stderr
    assert not result.stdout


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["none", "adjust", "track"])
def test_a_long_stretch_with_no_sky_is_no_trouble(files, railweb, monkeypatch, method):
    monkeypatch.setattr(offline, "BLOCK_EPOCHS", 5)
    skyline_deg = np.where((np.arange(60) < 7) | (abs(np.arange(60) - 30) < 10), 90, 0)
    (files / "run.obs").write_text(rinex_observations(epochs_of(RUN.observed(skyline_deg))))
    table = rows(railweb(*RAW, "--method", method))
    assert len(table) == (53 if method == "track" else 34)
    assert float(table[-1]["chainage_m"]) == pytest.approx(RUN.east_m[-1], abs=5)


@pytest.mark.parametrize("method", ["adjust", "track"])
def test_a_gap_of_minutes_in_a_file_with_no_doppler(files, railweb, method):
    run = Run.usual(220)
    epochs = epochs_of(run.observed())
    lines = rinex_observations(epochs[:20] + epochs[200:]).replace(" D1C ", " L1C ")
    (files / "run.obs").write_text(lines)
    table = rows(railweb(*RAW, "--method", method))
    assert len(table) == 40
    assert [float(r["chainage_m"]) for r in table[-15:]] == pytest.approx(run.east_m[-15:], abs=6)


def test_a_track_with_latitude_first_is_named_and_settled_by_the_flag(files, railweb):
    arguments = "position", "--fixes", "run.nmea", "--track", "line.json"
    clean, network = railweb(*arguments).stdout, json.loads((files / "line.json").read_text())
    for point in network["features"][0]["geometry"]["coordinates"]:
        point[:2] = point[1::-1]
    (files / "line.json").write_text(json.dumps(network))
    assert "swapped; use --lat-first" in railweb(*arguments, fails=True).stderr
    assert railweb(*arguments, "--lat-first").stdout == clean
