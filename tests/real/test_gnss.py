"""Real recordings. The figures that these hold to are in docs/figures.md."""

from dataclasses import astuple
from datetime import datetime

import numpy as np
import pytest

from detectors.gnss.ephemerides import Ephemerides
from detectors.gnss.receiver import receive
from detectors.track.earth import apart_m
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss.framing import messages
from railweb.formats.gnss.recordings import read_orbits, read_recording
from railweb.formats.gnss.stream import Decoder
from railweb.protocol.positions import observations
from tests.support.gnss_recordings import (
    BRUSSELS_RELEASE_ON_TRACK,
    KAMAKURA_BASE_M,
    Berlin,
    brussels_logs,
    judge_brussels,
    moved,
)
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def gnss(recordings):
    return recordings / "gnss"


@pytest.fixture(scope="module")
def berlin(gnss):
    return Berlin(gnss)


@pytest.mark.parametrize(("odometer", "mean_m", "p95_m"), [(False, 3, 8), (True, 1.5, 4)])
def test_berlin(berlin, odometer, mean_m, p95_m):
    score = berlin.score(odometer=odometer)
    assert score.solved >= 0.99
    assert score.error_m.mean() <= mean_m
    assert np.percentile(score.error_m, 95) <= p95_m
    assert score.within_bound >= 0.99
    assert np.median(score.bound_m) < 20


def test_berlin_at_1_hz_on_a_map_that_is_2_m_off_and_has_no_heights(berlin):
    score = berlin.score(berlin.epochs[::5], moved(berlin.network, shift_m=2))
    assert score.error_m.mean() <= 3
    assert score.within_bound >= 0.99


def test_kamakura_dgps(gnss, railweb):
    run = gnss / "kamakura_1hz_base"
    table = railweb(
        *(
            "position",
            "--obs",
            run / "rover.obs.gz",
            "--nav",
            run / "nav.rnx.gz",
            "--method",
            "none",
        ),
        *("--base", run / "base.obs.gz", "--base-ecef", *KAMAKURA_BASE_M),
        *("--reference", run / "reference_rtk.csv"),
    )
    _, solved, mean_m, *_ = table.stdout.splitlines()[1].split()
    assert float(solved) >= 99
    assert float(mean_m) <= 0.35


def test_brussels(gnss):
    judged = [judge_brussels(*log) for log in brussels_logs(gnss)]
    assert [log.jumps for log in judged] == [0] * 7
    assert sum(log.good_on_path for log in judged) >= 0.97 * sum(log.good for log in judged)
    assert min(log.least_far_bound_m for log in judged) > 100
    on_track = sum(log.on_track for log in judged)
    assert on_track >= 0.85 * BRUSSELS_RELEASE_ON_TRACK
    assert sum(log.on_track_off_path for log in judged) <= 0.02 * on_track
    assert all(log.on_track_off_path <= 0.06 * log.on_track for log in judged)


@pytest.mark.parametrize("system", "GREC")
def test_each_system_alone_places_a_surveyed_station(gnss, system):
    name = gnss / "formats/nav-solutions/KMS300DNK_R_20221591000_01H"
    orbits = read_orbits([name.with_name(f"{name.name}_MN.rnx.gz")])
    orbits.orbits = {key: value for key, value in orbits.orbits.items() if key[0] == system}
    epochs = read_recording(name.with_name(f"{name.name}_30S_MO.crx"), orbits).epochs
    position_m = receive(observations(list(epochs)), orbits).solutions.position_m.mean(0)
    error_m = np.linalg.norm(position_m - (3516213.438, 781859.860, 5246037.966))
    assert error_m < (10 if system == "R" else 3)


def test_ubx_gives_what_another_program_converted_it_to(gnss):
    walk, heard = gnss / "colorado_walk_ubx", Ephemerides()
    ours = list(read_recording(walk / "rover.ubx", heard).epochs)
    theirs = list(read_recording(walk / "rover.obs.gz", Ephemerides()).epochs)
    assert [e.gps_s for e in ours] == pytest.approx([e.gps_s for e in theirs], abs=1e-5)
    ranges_m = {s.satellite: s.pseudorange_m for s in ours[100].signals}
    assert all(abs(ranges_m[s.satellite] - s.pseudorange_m) < 1e-3 for s in theirs[100].signals)
    converted = read_orbits([walk / "nav.rnx.gz"]).all()
    assert {orbit.satellite[0] for orbit in converted} == {"G", "C"}
    for orbit in converted:
        decoded = astuple(heard.orbits[orbit.satellite][0])
        assert decoded[1:-1] == pytest.approx(astuple(orbit)[1:-1], rel=1e-10, abs=1e-20)


def test_rtcm_places_its_station_across_the_end_of_a_week(gnss, railweb):
    rows = railweb("position", "--obs", gnss / "formats/rtklib/GMSD7_20121014.rtcm3").stdout.split()
    assert len(rows) == 1 + 257
    for row, week in ((rows[1], 1709), (rows[-1], 1710)):
        values = [float(cell) for cell in row.split(",")[:4]]
        assert [values[0], *values[2:]] == pytest.approx([week, 30.5565, 131.0156], abs=2e-4)


EPOCHS = {
    "pixel6.23o": 48,
    "ACOR00ESP_R_20213550000_01D_30S_MO.crx": 25,
    "ACOR00ESP_R_20213550000_01D_30S_MO.rnx": 25,
    "AJAC3550.21O": 2,
    "GEOP092I.24o.gz": 599,
    "KMS300DNK_R_20221591000_01H_30S_MO.crx": 19,
    "KOSG0010.95O": 3,
    "delf0010.21d": 105,
    "delf0010.21o": 105,
    "07590920.05o": 120,
    "30400920.05o": 120,
    "ntrip_msm.rtcm3": 2,
    "rxm_rawx.ubx": 14,
}
FIXES = {"pixel6.nmea": 48, "mixed_ubx_nmea.log": 39}
ORBITS = {"07590920.05n": 162, "KMS300DNK_R_20221591000_01H_MN.rnx.gz": 199}


def test_every_sample_of_a_format_is_read(gnss):
    files = {file.name: file for file in gnss.glob("formats/*/*") if file.suffix != ".txt"}
    assert files.keys() == {*EPOCHS, *FIXES, *ORBITS, "GMSD7_20121014.rtcm3"}
    epochs = {name: list(read_recording(files[name], Ephemerides()).epochs) for name in EPOCHS}
    assert {name: sum(len(e.signals) > 3 for e in read) for name, read in epochs.items()} == EPOCHS
    assert epochs["delf0010.21d"] == epochs["delf0010.21o"]
    assert {name: len(read_fixes(files[name], Dialect())) for name in FIXES} == FIXES
    assert {name: len(read_orbits([files[name]]).all()) for name in ORBITS} == ORBITS


def test_the_agent_replays_berlin_into_a_live_train(gnss, berlin, stack):
    run = gnss / "berlin_potsdamer_5hz"
    stack.run("import", "track", run / "track.geojson")
    stack.replay(
        *("gnss", run / "rover.obs.gz", "--nav", run / "brdc1580.16n.gz", run / "brdc1580.16g.gz"),
        *("--odometry", run / "odometry.csv", "--until", "2016-06-06T11:11:00Z"),
        *("--source", "car", "--pace", 0, "--keep-times"),
    )
    eventually(lambda: any("11:10:59.9" in train["time"] for train in stack.items("trains")))
    [train] = stack.items("trains")
    then = np.abs(berlin.truth.time_s - datetime.fromisoformat(train["time"]).timestamp()).argmin()
    true_deg = berlin.truth.lat_deg[then], berlin.truth.lon_deg[then]
    assert apart_m(train["lat_deg"], train["lon_deg"], *true_deg) < 4 < train["bound_m"] < 20


@pytest.mark.parametrize(("older", "msm"), [(1004, 1077), (1012, 1087)])
def test_older_rtcm_observations_agree_with_msm(gnss, older, msm):
    found = list(messages([(gnss / "formats/semu/ntrip_msm.rtcm3").read_bytes()]))

    def ranges_m(*numbers):
        wanted = [message for message in found if int.from_bytes(message[3:5]) >> 4 in numbers]
        [(_, epoch)] = Decoder.live().read(wanted)
        return {signal.satellite: signal.pseudorange_m for signal in epoch.signals}

    old_m, new_m = ranges_m(older), ranges_m(msm)
    assert len(new_m) >= 8
    assert np.ptp([new_m[name] - old_m[name] for name in new_m]) < 1  # but for the clock
    assert ranges_m(older, msm) == new_m
