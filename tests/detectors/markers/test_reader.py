import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.markers.cloud import Cloud
from detectors.markers.codebook import codebook
from detectors.markers.paper import PaperReader
from detectors.markers.reader import Reader
from detectors.markers.simulation import Scene, laid, scan
from railweb.core.packing import pack, unpack
from tests.support.marker_passes import GRID, even, simulated_pass


def scanned(reflectors, duration_s, speed_mps=20.0, **scene):
    random = np.random.default_rng(0)
    return scan(Scene(reflectors, speed_mps, **scene), *even(duration_s, random), random)


def reads_of(cloud, speed_mps=20.0):
    reader = Reader()
    return reader.feed(cloud, speed_mps) + reader.finish()


def pattern(number, along_m=14, left_m=0):
    return laid(codebook(GRID)[number], "up", along_m, GRID, left_m)


@pytest.mark.parametrize(
    "scene",
    [
        {},
        {"speed_error": 0.05},
        {"speed_error": -0.05},
        {"pitch_error_deg": 1},
        {"pitch_error_deg": -1},
        {"curvature_per_m": 1 / 60},
        {"left_m": 0.4},
        {"dirty": 3},
        {"missing": 1},
        {"added": 1},
        {"strays": 2, "glitter": 1e-3},
        {"raised_m": 0.15, "ballast_m": 0.08},
        {"beam_rad": 0},
        {"min_cover": 0, "echo_from_reflector": True},
        {"dark_returns": False},
        {"start_m": 7},
    ],
    ids=str,
)
def test_a_pass_gives_one_right_read(scene):
    scene = dict(scene)
    speed_error = scene.pop("speed_error", 0)
    for seed, direction in enumerate(("up", "down")):
        run = simulated_pass(seed, 90, direction=direction, **scene)
        [read] = run.read(speed_error=speed_error)
        assert run.is_right(read)
        assert run.range_error_m(read) < 0.06
        assert read.cells.count("missing") == scene.get("missing", 0)
        assert read.cells.count("stray") == scene.get("added", 0)


@pytest.mark.parametrize(
    "damage", [{"missing": 2}, {"missing": 4}, {"added": 2}, {"missing": 1, "added": 1}], ids=str
)
def test_a_pattern_with_two_faults_is_not_read(damage):
    assert [simulated_pass(seed, 90, **damage).read() for seed in range(4)] == [[]] * 4


@pytest.mark.parametrize("speed_error", [-1, -0.3, 0.3, 1])
def test_a_speed_that_is_far_off_gives_no_wrong_id(speed_error):
    run = simulated_pass(3, 130)
    assert all(map(run.is_right, run.read(speed_error=speed_error)))


def test_a_dark_cell_is_told_from_one_that_no_ray_touched():
    cells, cloud = codebook(GRID)[20], scanned(pattern(20), 0.6, glitter=0)
    hidden = cells.index("1", 4)
    ahead_m, left_m, _ = Reader().sensor.levelled(cloud.xyz_m).T
    off_m = np.column_stack([ahead_m + 20 * cloud.time_s - 14, left_m]) - GRID.centres_m()[hidden]
    [read] = reads_of(cloud[(np.abs(off_m) > [0.3, 0.12]).any(axis=1)])
    expected = ["lit" if cell == "1" else "dark" for cell in cells]
    expected[hidden] = "unscanned"
    assert read.cells == expected


def test_patterns_are_read_in_turn_and_the_next_track_s_is_not():
    reflectors = np.vstack([pattern(1), pattern(2, 14, 3.4), pattern(3, 20), pattern(3, 40)])
    cloud = scanned(reflectors, 2, curvature_per_m=-1 / 150)
    assert [read.id for read in reads_of(cloud)] == [1, 3, 3]


def test_stray_reflectors_before_a_pattern_do_not_make_it_read_twice():
    litter = [[12.3, left_m, 1] for left_m in (-0.6, -0.3, 0, 0.3, 0.6)]
    assert [read.id for read in reads_of(scanned(np.vstack([pattern(7), litter]), 0.6))] == [7]


@pytest.mark.parametrize("size_m", [0.1, 0.3, 1.0])
def test_bright_things_that_are_no_pattern_are_not_read(size_m):
    random = np.random.default_rng(1)
    litter = random.uniform([10, -1, 1], [30, 1, 1], (round(8 / size_m), 3))
    every_cell = laid("1" * 16, "up", 36, GRID)
    assert reads_of(scanned(np.vstack([litter, every_cell]), 1.7, reflector_m=size_m)) == []


def test_a_train_that_stands_at_a_pattern_reads_it_once_in_bounded_memory():
    second, reader, reads, sizes = scanned(pattern(5, 6), 1, 0), Reader(), [], []
    for start_s in range(12):
        reads += reader.feed(replace(second, time_s=second.time_s + start_s), 0)
        sizes.append(len(pack(reader)))
    assert [read.id for read in reads] == [5]
    assert reader.finish() == []
    assert max(sizes[6:]) <= max(sizes[:6]) * 1.05


RUN = simulated_pass(4, 60)


@pytest.mark.parametrize("kind", [Reader, PaperReader])
@settings(max_examples=8)
@given(cuts=st.lists(st.integers(0, len(RUN.cloud)), max_size=6))
def test_the_read_does_not_depend_on_how_the_cloud_is_cut_or_the_reader_stored(kind, cuts):
    reader, reads = kind(), []
    for start, end in itertools.pairwise([0, *sorted(cuts), len(RUN.cloud)]):
        reads += reader.feed(RUN.cloud[start:end], RUN.speed_mps)
        reader = unpack(pack(reader), kind)
    [cut], [whole] = reads + reader.finish(), RUN.read(kind())
    assert RUN.is_right(cut)
    assert (cut.time_s, cut.range_m, cut.cells) == (whole.time_s, whole.range_m, whole.cells)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(0, 300), st.floats(0, 3), st.floats(0, 60))
def test_a_heap_of_bright_returns_is_not_read(seed, count, spread_m, speed_mps):
    random = np.random.default_rng(seed)
    xyz_m = [6, 0, -0.55] + spread_m * random.normal(0, [1, 0.3, 0.2], (count, 3))
    time_s = np.sort(random.uniform(0, spread_m / 10, count))
    assert reads_of(Cloud(time_s, xyz_m, np.full(count, 255.0)), speed_mps) == []


def test_the_published_method_reads_in_its_window_and_cannot_bear_a_missing_reflector():
    run = simulated_pass(0, 30)
    [read] = run.read(PaperReader())
    assert run.is_right(read)
    assert 4.4 < read.range_m < 6.2
    assert run.range_error_m(read) < 0.1
    assert simulated_pass(0, 30, missing=1).read(PaperReader()) == []
