import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.markers.cloud import Cloud, Sensor
from detectors.markers.gate import Gate
from tests.support.marker_passes import simulated_pass

RUN = simulated_pass(0, 90, start_m=60, duration_s=5)


def slices_of(*clouds):
    gate = Gate(Sensor())
    return [one for cloud in clouds for one in gate.feed(cloud)] + gate.finish()


def test_only_the_corridor_around_a_pattern_is_sent_and_it_still_reads():
    sent = Cloud.joined([one.cloud for one in slices_of(RUN.cloud)])
    assert len(sent) < len(RUN.cloud) / 8
    assert np.abs(sent.xyz_m[:, 1]).max() < 2
    [read] = replace(RUN, cloud=sent).read()
    assert RUN.is_right(read)
    assert read.cells == RUN.read()[0].cells


@settings(max_examples=6)
@given(st.lists(st.integers(0, len(RUN.cloud)), max_size=8))
def test_the_slices_cover_the_whole_time_however_the_cloud_is_cut(cuts):
    ends = itertools.pairwise([0, *sorted(cuts), len(RUN.cloud)])
    slices = slices_of(*(RUN.cloud[start:end] for start, end in ends))
    assert [len(s.cloud) for s in slices] == [len(s.cloud) for s in slices_of(RUN.cloud)]
    ends_s = [one.start_s + one.span_s for one in slices]
    assert [0, *ends_s] == pytest.approx([*(one.start_s for one in slices), 5])
    assert max(one.span_s for one in slices) <= 1


def test_a_standing_train_stops_sending_the_same_pattern():
    second = simulated_pass(0, 0, start_m=6, duration_s=1).cloud
    slices = slices_of(*(replace(second, time_s=second.time_s + s) for s in range(8)))
    assert max(one.start_s for one in slices if len(one.cloud)) == pytest.approx(5)


def test_a_covered_sensor_does_not_claim_to_be_watching():
    assert slices_of(replace(RUN.cloud, xyz_m=RUN.cloud.xyz_m / 100)) == []
