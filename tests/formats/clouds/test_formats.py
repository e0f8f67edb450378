import contextlib
import struct
from dataclasses import replace

import laspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from detectors.markers.cloud import Cloud
from railweb.formats.clouds import lzf, table
from railweb.formats.clouds.livox import read_packet
from railweb.formats.clouds.recording import read_clouds
from railweb.formats.dialect import Dialect
from tests.support import clouds

CLOUD = Cloud(
    np.arange(192) / 100,
    np.random.default_rng(0).uniform(1, 9, (192, 3)).round(3),
    np.arange(192.0),
)
FILES = {
    "csv": clouds.csv_text(CLOUD).encode(),
    "viewer": clouds.viewer_text(CLOUD).encode(),
    "lvx": clouds.lvx_bytes(CLOUD),
    "lvx2": clouds.lvx2_bytes(CLOUD),
    "pcap": clouds.pcap_bytes(map(clouds.ethernet, clouds.packets(CLOUD))),
    "pcapng": clouds.pcapng_bytes(map(clouds.ethernet, clouds.sdk2_packets(CLOUD))),
    **{name: clouds.pcd_bytes(CLOUD, name) for name in ("ascii", "binary", "binary_compressed")},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clouds")
    for name in ("las", "laz"):
        clouds.write_las(folder / f"cloud.{name}", CLOUD)
        FILES[name] = (folder / f"cloud.{name}").read_bytes()
    return folder


def read(folder, content, **dialect):
    (folder / "cloud").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Cloud.joined(list(read_clouds(folder / "cloud", Dialect(**dialect))))


@pytest.mark.parametrize("name", [*FILES, "las", "laz"])
def test_points_come_back_as_they_were_written(folder, name):
    cloud = read(folder, FILES[name])
    assert cloud.xyz_m == pytest.approx(CLOUD.xyz_m, abs=1e-5)
    assert cloud.intensity.tolist() == CLOUD.intensity.tolist()
    assert cloud.time_s[::96] == pytest.approx([0, 0.96])


@pytest.mark.parametrize("name", ["binary_compressed", "laz"])
def test_a_cut_file_with_no_whole_point_is_refused(folder, name):
    with pytest.raises(InputError, match="cut short"):
        read(folder, FILES[name][:-300])


@pytest.mark.parametrize("name", [*FILES, "las", "laz"])
@settings(max_examples=20)
@given(at=st.integers(0, 500), damage=st.binary(max_size=3), cut=st.integers(0, 3))
def test_a_damaged_file_gives_finite_points_or_a_message(folder, name, at, damage, cut):
    content = FILES[name][:at] + damage + FILES[name][at + cut :]
    with contextlib.suppress(InputError):
        cloud = read(folder, content)
        assert np.isfinite([cloud.time_s, *cloud.xyz_m.T, cloud.intensity]).all()


def test_no_row_is_lost_or_doubled_where_bulk_reading_gives_way(folder, monkeypatch):
    monkeypatch.setattr(table, "BLOCK_POINTS", 50)
    rows = clouds.csv_text(CLOUD).splitlines()
    rows[120] = ",".join(f'"{cell}"' for cell in rows[120].split(","))
    text = "\r\n".join(["Run 5", "", *rows[:30], "", *rows[30:]])
    assert read(folder, text).intensity.tolist() == CLOUD.intensity.tolist()


@pytest.mark.parametrize(
    ("heading", "scale", "renames"),
    [("time", 1, {}), ("timestamp", 1e9, {}), ("time_ms", 1e3, {}), ("us", 1e6, {"time_us": "us"})],
)
def test_times_are_read_in_their_unit(folder, heading, scale, renames):
    text = clouds.csv_text(replace(CLOUD, time_s=CLOUD.time_s * scale)).replace("time_s", heading)
    assert read(folder, text, renames=renames).time_s == pytest.approx(CLOUD.time_s)


@pytest.mark.parametrize(
    ("clock", "stamp"),
    [
        (4, lambda s: round(s * 1e9) % 10**9),
        (
            3,
            lambda s: int.from_bytes(
                struct.pack("<4BI", 26, 1, 5, 8, round(s * 1e6 + 3599e6) % 3_600_000_000), "little"
            ),
        ),
    ],
    ids=["pulse", "utc"],
)
def test_livox_viewer_s_other_clocks_run_on(folder, clock, stamp):
    time_s = read(folder, clouds.viewer_text(CLOUD, clock, stamp)).time_s
    assert time_s - time_s[0] == pytest.approx(CLOUD.time_s, abs=1e-5)


def test_lzf_copies_runs_that_overlap_themselves():
    assert lzf.decompress(b"\x01ab\x20\x01\xe0\x02\x00", 16) == b"ababa" + b"a" * 11
    with pytest.raises(ValueError, match="damaged"):
        lzf.decompress(b"\x01ab\x20\x05", 5)


@pytest.mark.parametrize(
    ("data_type", "point"),
    [
        (0, struct.pack("<3iB", 0, 5000, 0, 200)),
        (1, struct.pack("<I2HB", 5000, 9000, 9000, 200)),
        (2, struct.pack("<3i2B", 0, 5000, 0, 200, 0) + struct.pack("<3i2B", 9, 9, 9, 9, 0b0100)),
        (3, struct.pack("<I2H2B", 5000, 9000, 9000, 200, 0)),
        (4, struct.pack("<3i2B", 0, 5000, 0, 200, 0b10000)),
        (5, struct.pack("<2H" + "I2B" * 2, 9000, 9000, 5000, 200, 0, 9, 9, 0b0100)),
        (7, struct.pack("<3i2B", 0, 5000, 0, 200, 0b1010) + struct.pack("<3i2B", 9, 9, 9, 9, 1)),
        (8, struct.pack("<2H" + "I2B" * 3, 9000, 9000, 5000, 200, 0, 9, 9, 0b0100, 9, 9, 0b01)),
    ],
    ids=[0, 1, 2, 3, 4, 5, 7, 8],
)
def test_a_livox_packet_of_each_type_gives_its_point_and_no_dust(data_type, point):
    cloud = read_packet(clouds.packet(point, 2 * 10**9, data_type))
    assert cloud.xyz_m.tolist() == [pytest.approx([0, 5, 0], abs=1e-6)]
    assert (cloud.time_s[0], cloud.intensity[0]) == (2, 200)


@given(st.integers(0, 9), st.integers(0, 5), st.integers(0, 2**64 - 1), st.binary(max_size=60))
def test_any_packet_gives_finite_points_or_a_value_error(data_type, clock, stamp, points):
    with contextlib.suppress(ValueError):
        cloud = read_packet(clouds.packet(points, stamp, data_type, clock))
        assert np.isfinite([cloud.time_s, *cloud.xyz_m.T]).all()


@pytest.mark.parametrize("point_format", [1, 6, 7, 8, 9, 10])
def test_laz_of_each_point_format_is_read_across_its_chunks(folder, point_format):
    las = laspy.create(point_format=point_format, file_version="1.4")
    las.add_extra_dim(laspy.ExtraBytesParams("ring", "u2"))
    las.x = np.arange(1.0, 50_011)
    las.write(folder / "long.laz")
    assert read(folder, (folder / "long.laz").read_bytes()).xyz_m[-1, 0] == 50_010


@pytest.mark.parametrize("promise", ["chunks", "past the end"])
def test_a_laz_file_that_promises_gigabytes_is_refused(folder, promise):
    content = bytearray(FILES["laz"])
    (start,) = struct.unpack_from("<I", content, 96)
    (table,) = struct.unpack_from("<q", content, start)
    struct.pack_into("<I", content, table + 4 if promise == "chunks" else start + 42, 2**32 - 1)
    with pytest.raises(InputError, match=promise):
        read(folder, bytes(content))


def test_a_pcd_type_is_not_passed_on_to_numpy(folder):
    with pytest.raises(InputError, match="TYPE"):
        read(folder, FILES["ascii"].replace(b"TYPE F", b"TYPE 1,000"))


def test_a_laz_file_whose_items_are_too_short_is_refused(folder):
    content = bytearray(FILES["laz"])
    (start,) = struct.unpack_from("<I", content, 96)
    struct.pack_into("<H", content, start - 4, 13)
    with pytest.raises(InputError, match="damaged"):
        read(folder, bytes(content))
