"""A recording that stops short, or ends in zeros, gives what is whole and says so."""

import gzip
import struct

import laspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds import remains
from railweb.formats.clouds.recording import read_clouds
from railweb.formats.dialect import Dialect
from railweb.formats.files import HeldFile
from tests.support import clouds

CLOUD = Cloud(
    1.7e9 + np.arange(960) / 240_000,
    np.random.default_rng(0).uniform(1, 9, (960, 3)).round(3),
    np.arange(960.0) % 100 + 100,
)
FILES = {
    "lvx": clouds.lvx_bytes(CLOUD),
    "lvx2": clouds.lvx2_bytes(CLOUD),
    "pcap": clouds.pcap_bytes(map(clouds.ethernet, clouds.packets(CLOUD))),
    "pcapng": clouds.pcapng_bytes(map(clouds.ethernet, clouds.sdk2_packets(CLOUD))),
    "ascii": clouds.pcd_bytes(CLOUD, "ascii"),
    "binary": clouds.pcd_bytes(CLOUD, "binary"),
    "csv": clouds.csv_text(CLOUD).encode(),
    "viewer": clouds.viewer_text(CLOUD).encode(),
}
NAMES = [*FILES, "las"]


class Files(dict):
    def __repr__(self):
        return "files"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    clouds.write_las(path := tmp_path_factory.mktemp("cuts") / "cloud.las", CLOUD)
    return Files(FILES, las=path.read_bytes())


def read(content):
    return Cloud.joined(list(read_clouds(HeldFile("f", bytes(content)), Dialect())))


def assert_starts_the_cloud(cloud, at_least):
    assert len(cloud) >= at_least
    assert np.allclose(cloud.xyz_m, CLOUD.xyz_m[: len(cloud)], rtol=0, atol=1e-4)
    assert np.allclose(cloud.time_s, CLOUD.time_s[: len(cloud)], rtol=0, atol=2e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("zeros", [0, 4096])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_what_is_whole_is_read_with_a_warning(files, caplog, name, zeros, pack):
    content = pack(files[name])[:-505] + bytes(zeros)
    assert_starts_the_cloud(read(content), 850)
    assert "as after a power cut" in caplog.text


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=30)
@given(st.floats(0.5, 0.995), st.sampled_from([0, 512, 20_000]), st.booleans())
def test_no_point_is_made_up_wherever_the_cut_falls(files, name, share, zeros, is_packed):
    """But for a file's very last point, whose zeros cannot be told from its values."""
    content = gzip.compress(files[name], 1) if is_packed else files[name]
    assert_starts_the_cloud(read(content[: round(len(content) * share)] + bytes(zeros)), 350)


@pytest.mark.parametrize("name", NAMES)
def test_a_whole_file_loses_nothing_and_gets_no_warning(files, caplog, name):
    assert_starts_the_cloud(read(files[name]), 960)
    assert not caplog.text
    assert_starts_the_cloud(read(files[name] + bytes(4096)), 960)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["", "\r\n"])
def test_a_table_needs_no_last_line_end(caplog, encoding, end):
    assert_starts_the_cloud(read((clouds.csv_text(CLOUD).strip() + end).encode(encoding)), 960)
    assert not caplog.text


def test_a_header_that_was_never_brought_up_to_date_hides_no_points(files):
    las = bytearray(files["las"])
    struct.pack_into("<Q", las, 247, 0)
    assert_starts_the_cloud(read(las), 960)
    assert_starts_the_cloud(read(files["binary"].replace(b"POINTS 960", b"POINTS 0")), 960)


@pytest.mark.parametrize("point_format", [1, 6])
def test_a_laz_file_gives_its_whole_chunks(tmp_path, point_format):
    las = laspy.create(point_format=point_format, file_version="1.4")
    las.x = np.random.default_rng(0).uniform(1, 99, 60_000)
    las.write(tmp_path / "long.laz")
    cut = bytearray((tmp_path / "long.laz").read_bytes()[:-3000])
    unfinished = cut.copy()
    struct.pack_into("<q", unfinished, struct.unpack_from("<I", cut, 96)[0], -1)
    struct.pack_into("<Q", unfinished, 247, 0)
    for content in cut, cut + bytes(8000), unfinished:
        assert np.allclose(read(content).xyz_m[:, 0], np.array(las.x)[:50_000])


@pytest.mark.parametrize("name", ["lvx", "lvx2", "pcap", "pcapng"])
def test_zeros_in_the_middle_are_damage(files, name):
    with pytest.raises(InputError, match="damaged"):
        read(files[name][:3000] + bytes(4096) + files[name][7096:])


def test_a_gzip_that_is_damaged_and_not_cut_is_refused():
    packed = gzip.compress(FILES["lvx"])
    with pytest.raises(InputError, match="damaged"):
        read(packed[:-8] + b"1234" + packed[-4:])


def test_a_cut_gzip_is_held_to_the_limit(monkeypatch):
    monkeypatch.setattr(remains, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError):
        read(gzip.compress(b"x,y,z,i\n" + b"1,1,1,1\n" * 2**20)[:-20])


def test_a_file_of_zeros_says_so():
    with pytest.raises(InputError, match="never written"):
        read(bytes(8192))
