"""What is past a stated limit is refused before it is held in memory."""

import bz2
import gzip
import io
import os
import struct
import zipfile

import ncompress
import openpyxl
import pytest

from detectors.errors import InputError
from railweb.formats import files
from railweb.formats.dialect import Dialect
from railweb.formats.gnss import rinex
from railweb.formats.gnss.rinex_observations import read_observations
from railweb.formats.gtfs import read_gtfs
from railweb.formats.network import read_network
from tests.support.damage import little_memory
from tests.support.gtfs import write_gtfs
from tests.support.tables import CLEAN, read_as, workbook

MIB = 2**20


def zipped(method=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def refused(folder, content, cause):
    with little_memory(), pytest.raises(InputError, match=cause):
        read_as("alarms", content, folder, Dialect())


def test_gzip_that_unpacks_to_gigabytes(tmp_path):
    refused(tmp_path, gzip.compress(b"\n" * MIB) * 4000, "limit of 256 MiB, and over 100 times")


def test_a_large_file_that_is_packed_as_usual_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 10)
    assert len(read_as("alarms", gzip.compress(CLEAN["alarms"].encode()), tmp_path, Dialect())) == 2


@pytest.mark.parametrize(
    ("at", "layout", "value", "cause"),
    [
        (24, "<I", 2**32 - 2, "unpacks to over the limit"),
        (24, "<I", 5, "wrong checksum"),
        (8, "<H", 1, "password"),
        (10, "<H", zipfile.ZIP_BZIP2, "zip it again with Deflate"),
    ],
)
def test_a_zip_is_judged_by_its_directory(tmp_path, at, layout, value, cause):
    content = bytearray((feed := write_gtfs(tmp_path)).read_bytes())
    struct.pack_into(layout, content, content.index(b"PK\x01\x02") + at, value)
    feed.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_gtfs(feed, Dialect())


@pytest.mark.parametrize(
    "pack", [bz2.compress, lambda data: ncompress.compress(data), lambda data: zipped(a=data)]
)
@pytest.mark.parametrize("size", [MIB + 1, 8 * MIB])
def test_packed_rinex(tmp_path, monkeypatch, pack, size):
    monkeypatch.setattr(rinex, "MAX_DOCUMENT_BYTES", MIB)
    (tmp_path / "run.obs").write_bytes(pack(b" " * size))
    with pytest.raises(InputError, match="over the limit of 1 MiB"):
        list(read_observations(tmp_path / "run.obs"))


def test_a_document_is_judged_by_its_size(tmp_path):
    (file := tmp_path / "network.json").touch()
    os.truncate(file, files.MAX_DOCUMENT_BYTES + 1)
    with little_memory(), pytest.raises(InputError, match="limit of 256 MiB"):
        read_network(file)


@pytest.mark.parametrize("cell", ["XFD1048576", "K1000000"])
def test_a_workbook_with_a_stray_cell_far_away(tmp_path, cell):
    book = openpyxl.load_workbook(io.BytesIO(workbook(CLEAN["alarms"])))
    book.active[cell] = "x"
    book.save(saved := io.BytesIO())
    refused(tmp_path, saved.getvalue(), "delete any stray cell")


def test_a_zip_that_is_no_workbook(tmp_path):
    refused(tmp_path, zipped(table=CLEAN["alarms"]), "not a workbook")


def test_a_line_with_no_end_and_a_header_with_too_many_columns(tmp_path):
    refused(tmp_path, CLEAN["alarms"] + "x" * 2 * MIB, "row 4: over 1048576 characters")
    refused(tmp_path, "a," * 2001, "up to 2000 columns")
