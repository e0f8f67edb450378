"""The network that ships, and the code that fits it."""

from dataclasses import astuple, replace

import numpy as np
import pytest
import torch
from safetensors.torch import load_file

from detectors.crossing.bearings import LEVEL_DB, NOWHERE, ROW, Bearings
from detectors.crossing.lines import lines_in
from detectors.crossing.listener import Listener, Steps
from detectors.crossing.sound_map import Geometry
from detectors.crossing.stop_network import WEIGHTS, inputs, judge
from railweb.demo.acoustics import RATE_HZ
from tests.fitting.stop_examples import examples
from tests.fitting.stop_network import Examples, Network, fit
from tests.support.scenes import Scene

SPAN = Geometry(0.5).spans[1]


@pytest.fixture(scope="module")
def van():
    listener = Listener(Steps(RATE_HZ), Geometry(0.5))
    listener.hear(Scene(20).stall(13, 99, at_m=1).sound(), None)
    heard = listener.road.map.bearings
    return heard, next(lines_in(heard, SPAN))


def test_it_says_how_long_a_van_has_stood_as_the_fitted_network_did(van):
    heard, line = van
    network = Network().eval()
    network.load_state_dict(load_file(WEIGHTS))
    shown = inputs(heard.sources[:, None], np.float32([astuple(line)]), np.float32([SPAN]))
    verdict = judge(heard, line, SPAN)
    assert verdict.log_odds == pytest.approx(network(torch.from_numpy(shown))[0, 0].item(), 1e-3)
    assert verdict.stood_s == pytest.approx(7, abs=1)


def test_neither_the_gain_nor_the_order_of_the_channels_matters(van):
    heard, line = van
    packed = heard.packed.astype(np.float32)
    packed[..., LEVEL_DB] += 20
    packed[..., ROW] *= np.where(packed[..., ROW] < NOWHERE, -1, 1)
    other = replace(line, row=-line.row, level_db=line.level_db + 20)
    assert astuple(judge(Bearings(packed), other, SPAN)) == pytest.approx(
        astuple(judge(heard, line, SPAN)), 1e-3
    )


def test_fitting_learns_what_carries_over_to_another_site():
    network, other = fit(Examples([examples(1), examples(2)]), 200), Examples([examples(3)])
    with torch.no_grad():
        shown = other.shown(np.arange(len(other.ends)), np.random.default_rng(0))
        log_odds = network(shown)[:, 0].numpy()
    assert np.median(log_odds[other.stood_s > 0]) > np.quantile(log_odds[other.stood_s == 0], 0.75)
