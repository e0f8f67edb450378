"""A damaged file gives a result or a short message, in little memory."""

import gzip
import json

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings

from detectors.crossing.paper import BINS, PaperModel
from detectors.errors import InputError
from detectors.gnss.ephemerides import Ephemerides
from detectors.markers.cloud import Cloud
from railweb.formats.audio import open_sound
from railweb.formats.clouds.recording import read_clouds
from railweb.formats.crossing_model import model_bytes, read_model
from railweb.formats.dialect import Dialect
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.fixes import read_fixes
from railweb.formats.gnss.recordings import read_orbits, read_recording
from railweb.formats.gtfs import read_gtfs
from railweb.formats.network import read_network
from railweb.formats.odpt import read_odpt
from railweb.protocol.positions import epochs_of
from tests.formats.gnss.test_stream import GPX
from tests.support import clouds, receivers
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.gtfs import write_gtfs
from tests.support.runs import Run, orbits
from tests.support.tables import CLEAN, read_as

RUN = Run.usual(2)
EPOCHS = epochs_of(RUN.observed())
CLOUD = Cloud(np.arange(96) / 100, np.ones((96, 3)), np.arange(96.0))
LINE = {"type": "LineString", "coordinates": [[139, 35, 10], [139, 35.01, 12]]}
JOINT = {"netelementA": "a", "positionOnA": 1, "netelementB": "b", "positionOnB": 0}
NETWORK = [
    {"id": "a", "geometry": LINE},
    {"id": "b", "geometry": {"type": "MultiLineString", "coordinates": [LINE["coordinates"]]}},
    {"properties": {"type": "netrelation", **JOINT}},
]
ODPT = [
    {"@type": "odpt:Station", "owl:sameAs": "A", "geo:lat": 35, "geo:long": 139},
    {"id": "1.Weekday", "r": "X", "n": "1", "tt": [{"s": s, "d": "23:58"} for s in "AB"]},
]


def points(file):
    return list(read_clouds(file, Dialect()))


def fixes(file):
    return read_fixes(file, Dialect())


def epochs(file):
    return list(read_recording(file, Ephemerides()).epochs)


def sound(file):
    with open_sound(file) as opened:
        return list(opened.blocks)


def sound_file(path):
    soundfile.write(path, np.sin(np.arange(40.0)) / 2, 8000)


# How to read each, and its content or a function that writes it.
FILES = {
    "network.json": (read_network, json.dumps({"features": NETWORK})),
    "odpt.json": (lambda file: read_odpt([file]), json.dumps(ODPT)),
    "equipment.toml": (read_equipment, ATS_P.read_text()),
    "gtfs.zip": (lambda file: read_gtfs(file, Dialect()), lambda path: write_gtfs(path.parent)),
    "fixes.gz": (fixes, gzip.compress(CLEAN["fixes"].encode(), mtime=0)),
    "run.gpx": (fixes, GPX),
    "run.nmea": (fixes, b"".join(receivers.nmea(*fix) for fix in RUN.fixes())),
    "run.obs": (epochs, receivers.rinex_observations(EPOCHS)),
    "run.ubx": (epochs, b"".join(map(receivers.rawx, EPOCHS))),
    "run.nav": (lambda file: read_orbits([file]), receivers.rinex_navigation(orbits())[:1500]),
    "viewer.csv": (points, clouds.viewer_text(CLOUD[:3], clock=4)),
    "ascii.pcd": (points, clouds.pcd_bytes(CLOUD[:3], "ascii")),
    "binary.pcd": (points, clouds.pcd_bytes(CLOUD[:3], "binary")),
    "packed.pcd": (points, clouds.pcd_bytes(CLOUD[:3], "binary_compressed")),
    "cloud.lvx": (points, clouds.lvx_bytes(CLOUD)),
    "cloud.las": (points, lambda path: clouds.write_las(path, CLOUD[:3])),
    "cloud.laz": (points, lambda path: clouds.write_las(path, CLOUD[:3])),
    "sound.wav": (sound, sound_file),
    "train.model": (read_model, model_bytes(PaperModel(np.ones(BINS), 0.0))),
}


def assert_read_or_refused(read, folder):
    with little_memory():
        try:
            read()
        except InputError as error:
            message = str(error)
        else:
            return
    assert message.startswith(str(folder))
    assert len(message) < 1000


@pytest.mark.parametrize("kind", CLEAN)
def test_a_damaged_table(tmp_path, kind):
    @settings(max_examples=25)
    @given(DAMAGE)
    def check(damage):
        content = damaged(CLEAN[kind].encode(), damage)
        assert_read_or_refused(lambda: read_as(kind, content, tmp_path, Dialect()), tmp_path)

    check()


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file(tmp_path, name):
    (read, content), file = FILES[name], tmp_path / name
    if callable(content):
        content(file)
    else:
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    whole = file.read_bytes()
    assert read(file)

    @settings(max_examples=25)
    @given(DAMAGE)
    def check(damage):
        file.write_bytes(damaged(whole, damage))
        assert_read_or_refused(lambda: read(file), tmp_path)

    check()
