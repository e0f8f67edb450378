import gzip
import json
from dataclasses import replace

import numpy as np
import pytest

from detectors.markers.cloud import Sensor
from detectors.markers.grid import Grid
from tests.support import clouds
from tests.support.marker_passes import simulated_pass

PASS = simulated_pass(1, 72, pattern=17, direction="down")
CLOUD = PASS.cloud
CSV = clouds.csv_text(CLOUD)
HEADER, *ROWS = CSV.splitlines(keepends=True)


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def holding(content):
    return lambda path: path.write_bytes(content() if callable(content) else content.encode())


def test_the_codebook_keeps_patterns_four_cells_apart_either_way(railweb):
    book = lines(railweb("markers", "codebook"))
    ways = [int(line["cells"][::way], 2) for line in book for way in (1, -1)]
    assert [line["id"] for line in book] == list(range(1, 67))
    assert min((a ^ b).bit_count() for n, a in enumerate(ways) for b in ways[:n]) == 4
    assert {"".join(line["cells"][c] for c in (0, 3, 12, 15)) for line in book} == {"1111"}


SAVED = {
    "plain.csv": holding(CSV),
    "csv.gz": holding(lambda: gzip.compress(CSV.encode(), 1)),
    "continental.csv": holding(lambda: CSV.replace(",", ";").replace(".", ",").encode("utf-16")),
    "unordered.csv": holding(HEADER + "".join(ROWS[1::2] + ROWS[::2])),
    "no-returns.csv": holding(CSV + "0.6,0,0,0,0\n0.6,nan,nan,nan,0\n0.6,,,,\n"),
    "viewer.csv": holding(clouds.viewer_text(CLOUD)),
    "ascii.pcd": holding(lambda: clouds.pcd_bytes(CLOUD, "ascii")),
    "binary.pcd": holding(lambda: clouds.pcd_bytes(CLOUD, "binary")),
    "compressed.pcd": holding(lambda: clouds.pcd_bytes(CLOUD, "binary_compressed")),
    "unit-scale.pcd": holding(
        lambda: clouds.pcd_bytes(replace(CLOUD, intensity=CLOUD.intensity / 255), "binary")
    ),
    "plain.las": lambda path: clouds.write_las(path, CLOUD),
    "16-bit.laz": lambda path: clouds.write_las(path, CLOUD, intensity_scale=256),
    "recorded.lvx": holding(lambda: clouds.lvx_bytes(CLOUD)),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_pass_reads_the_same_in_every_format(railweb, tmp_path, name):
    SAVED[name](tmp_path / name)
    [read] = lines(railweb("markers", "read", tmp_path / name, "--speed-kmh", 72))
    assert (read["id"], read["direction"]) == (17, "down")
    assert read["range_m"] == pytest.approx(PASS.start_m - 20 * read["time_s"], abs=0.05)


def test_the_interface_s_conventions_hold_for_a_cloud_built_by_hand(railweb, tmp_path):
    """One instant, bright returns only, and none of the simulator's geometry."""
    cells, pitch = lines(railweb("markers", "codebook"))[4]["cells"], np.radians(12.5)
    rows = ["x,y,z,intensity"]
    for cell in (n for n in range(16) if cells[n] == "1"):
        for jitter_m in (-0.03, 0, 0.03):
            ahead_m, left_m = 5 + 0.4 * (cell // 4) + jitter_m, 0.45 - 0.3 * (cell % 4) + jitter_m
            x, z = np.array([[np.cos(pitch), np.sin(pitch)], [np.sin(pitch), -np.cos(pitch)]]) @ [
                ahead_m,
                1.87,
            ]
            rows.append(f"{x},{left_m},{z},255")
    (tmp_path / "instant.csv").write_text("\n".join(rows))
    for method in ("evidence", "paper"):
        args = tmp_path / "instant.csv", "--speed-kmh", 40, "--method", method
        [read] = lines(railweb("markers", "read", *args))
        assert (read["id"], read["direction"], read["time_s"]) == (5, "up", 0)
        assert read["range_m"] == pytest.approx(5.6, abs=0.01)


def test_mounting_grid_and_threshold_are_settings(railweb, tmp_path, caplog):
    run = simulated_pass(2, 50, grid=Grid(5, 5, 0.5, 0.25), pattern=300, sensor=Sensor(2.6, 20))
    dim = replace(run.cloud, intensity=run.cloud.intensity / 2)
    (tmp_path / "pass.csv").write_text(clouds.csv_text(dim))
    command = "markers", "read", tmp_path / "pass.csv", "--speed-kmh", 50
    flags = ["--grid", "5x5", "--along-m", "0.5", "--across-m", "0.25"]
    flags += ["--height-m", "2.6", "--pitch-deg", "20"]
    assert [read["id"] for read in lines(railweb(*command, *flags, "--threshold", 75))] == [300]
    assert lines(railweb(*command, *flags)) == []
    assert "no intensity is above the threshold of 150" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,x,y,z\n0,5,0,-1\n", "has no intensity"),
        ("x,y,z,intensity\n5,0,-1,0\n", "has no intensity (it is 0 everywhere)"),
        (HEADER, "has no points"),
        ("", "is empty"),
        (HEADER + "".join(ROWS[:3]) + "0.1,5,oops,1,9\n", "row 5: y: 'oops' is not a number"),
        (HEADER + "0.1,5,0,-1\n", "row 2: intensity is empty"),
        (HEADER + "1e18,5,0,-1,9\n", "not in seconds"),
        ("t,x,y,z,intensity\n4,5,0,-1,9\n8,5,0,-1,9\n", "does not show their unit"),
    ],
    ids=range(8),
)
def test_a_bad_cloud_gets_a_message(railweb, tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    result = railweb("markers", "read", tmp_path / "bad.csv", "--speed-kmh", 40, fails=True)
    assert "bad.csv" in result.stderr
    assert cause in result.stderr


@pytest.mark.parametrize("rows", [ROWS, ROWS[:900]], ids=["read", "unread"])
def test_a_picture_is_saved_with_or_without_a_read(railweb, tmp_path, rows):
    (tmp_path / "pass.csv").write_text(HEADER + "".join(rows))
    picture = tmp_path / "pass.png"
    result = railweb(
        "markers", "read", tmp_path / "pass.csv", "--speed-kmh", 72, "--picture", picture
    )
    assert len(lines(result)) == (rows is ROWS)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_sheet_shows_the_pattern_from_above_with_up_at_the_top(railweb, tmp_path):
    rows = [r for r in railweb("markers", "sheet", 17).stdout.splitlines() if r.startswith("row")]
    drawn = "".join("01"[mark != "."] for row in rows[::-1] for mark in row.split()[-4:])
    assert drawn == lines(railweb("markers", "codebook"))[16]["cells"]
    assert rows[-1].startswith("row 1: 600 back")
    railweb("markers", "sheet", 17, "--out", tmp_path / "sheet.pdf")
    assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")
    assert "1 to 66" in railweb("markers", "sheet", 67, fails=True).stderr
