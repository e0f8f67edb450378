"""Real logs, played to live agents as their receivers gave them, and on to a real stack."""

import itertools
import time
from datetime import datetime

import numpy as np
import pytest
from msgspec.structs import replace

from detectors.gnss.ephemerides import Ephemerides
from detectors.track.earth import apart_m
from detectors.track.network import Network
from railweb.agent.receiver.choosing import Chooser
from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss.recordings import read_recording
from tests.support.gnss_recordings import KAMAKURA_BASE_M, Berlin
from tests.support.receivers import nmea, rawx, sentence
from tests.support.receiving.casters import Caster, msm4, station
from tests.support.receiving.gpsd import RealGpsd, needs_gpsd
from tests.support.receiving.rtk_walk import Walk
from tests.support.receiving.wires import Wire, one_by_one
from tests.support.runs import degrees, single_line, write_network
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def gnss(recordings):
    return recordings / "gnss"


@pytest.fixture(scope="module")
def stack(stack):
    stack.run("import", "track", write_network(stack.folder / "line.json", single_line()))
    return stack


def wait_for(stack, name, wire):
    """Until its agent hears the receiver."""
    wire.speak = lambda: sentence("GPTXT,01,01,02,starting")
    eventually(lambda: name in {row["source"] for row in stack.items("sources")})
    wire.speak = bytes


def history(stack, train, least):
    def read():
        positions = stack.request(f"trains/{train}/positions", "dispatcher")["items"]
        return len(positions) >= least and positions

    return eventually(read, ignoring=OSError)


def mean_error_m(positions, run):
    rows = read_fixes(run / "reference_rtk.csv", Dialect())
    times_s, *places = np.array([(at.timestamp(), f.lat_deg, f.lon_deg) for at, f in rows]).T

    def error_m(position):
        time_s = datetime.fromisoformat(position["time"]).timestamp()
        true = (np.interp(time_s, times_s, place) for place in places)
        return apart_m(position["lat_deg"], position["lon_deg"], *true)

    return np.mean(list(map(error_m, positions)))


def test_rtk_fixes_are_kept_through_the_walk(gnss):
    walk = Walk(gnss)
    assert walk.errors_m(walk.followed(Network([]))).max() < 0.1
    assert walk.errors_m(walk.followed(walk.network)).mean() < 0.3


def test_a_street_canyon_does_not_unseat_true_rtk_fixes(gnss):
    """Berlin's true path stands for them. Our own solution there is up to 85 m out."""
    berlin, measured = Berlin(gnss), []
    rows = read_fixes(gnss / "berlin_potsdamer_5hz/truth.csv", Dialect())
    for epoch, (at, fix) in zip(berlin.epochs, rows, strict=True):
        measured += [(at.timestamp(), replace(fix, solution="rtk_fixed")), (at.timestamp(), epoch)]
    sent = Chooser("auto", berlin.sky.ephemerides.all()).worth_sending(measured)
    assert list(sent) == measured[::2]


@needs_gpsd
def test_gpsd_fed_a_real_log_yields_a_train(gnss, stack):
    log = ((run := gnss / "colorado_walk_ubx") / "rover.ubx").read_bytes()
    pieces = (log[at : at + 2000] for at in range(0, len(log), 2000))
    with Wire() as wire, RealGpsd(wire) as daemon, stack.agent("gnss", daemon.url, "--source=walk"):
        wait_for(stack, "walk", wire)
        wire.speak = one_by_one(pieces)
        assert mean_error_m(history(stack, "walk", 40), run) < 0.1


def test_a_caster_makes_a_train_more_exact(gnss, stack):
    run = gnss / "kamakura_1hz_base"
    rover, base = (
        list(itertools.islice(read_recording(run / name, Ephemerides()).epochs, 100))
        for name in ("rover.obs.gz", "base.obs.gz")
    )

    def followed(name, *flags):
        flags = "--nav", run / "nav.rnx.gz", "--source", name, *flags
        with Wire() as wire, stack.agent("gnss", wire.name, *flags):
            wait_for(stack, name, wire)
            eventually(lambda: caster.streams or "--ntrip" not in flags)
            for own, bases in zip(rover, base, strict=True):
                caster.send(station(KAMAKURA_BASE_M) + msm4(bases))
                time.sleep(0.03)
                signals = [replace(signal, doppler_hz=0.0) for signal in own.signals]  # it has none
                wire.send(rawx(replace(own, signals=signals)))
            return mean_error_m(history(stack, name, 100), run)

    with Caster() as caster:
        alone_m, corrected_m = followed("alone"), followed("corrected", "--ntrip", caster.url)
    print(f"mean error: {alone_m:.2f} m alone, {corrected_m:.2f} m with the caster")
    assert corrected_m < 0.5 < 1 < alone_m


def test_a_live_odometer_carries_a_train_through_a_loss_of_sky(stack):
    """Simulated, in real time: it brakes from 20 to 15 m/s where it sees no sky."""

    def east_m(time_s):
        braked_s = np.clip(time_s - lost_s, 0, 5)
        return 500 + 20 * (time_s - start_s) - braked_s * (time_s - lost_s - braked_s / 2)

    def receiver():
        if (now_s := int(time.time())) < lost_s:
            return nmea(now_s, *degrees(east_m(now_s), 0))
        return sentence(f"GNGGA,{time.strftime('%H%M%S', time.gmtime(now_s))}.00,,,,,0,00,,,,,,,")

    def wheel():
        return b"%.2f\r\n" % (3.6 * (20 - np.clip(time.time() - lost_s, 0, 5)))

    start_s = time.time()
    lost_s = start_s + 1e6
    with (
        Wire(None, receiver) as one,
        Wire(None, wheel) as other,
        stack.agent("gnss", one.name, "--source=wheeled"),
        stack.agent("odometer", other.name, "--unit=kmh", "--source=wheeled"),
    ):
        before = len(history(stack, "wheeled", 6))
        lost_s = time.time()
        last = history(stack, "wheeled", before + 9)[0]
    true_m = east_m(datetime.fromisoformat(last["time"]).timestamp())
    assert (last["status"], round(last["speed_mps"])) == ("coasting", 15)
    assert abs(last["chainage_m"] - true_m) < last["bound_m"] < 20
