from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.delays import cases, training
from detectors.delays.calls import Calls
from detectors.delays.forecaster import fit, method_type
from detectors.delays.paper import forecast, networks
from detectors.delays.paper.stations import Stations
from railweb.core.packing import pack, unpack
from tests.support.running import NOON_S, run, service

PAST = Calls.of(service(days=16, until_s=NOON_S - 86_400))
LATER = Calls.of(service(days=2, seed=1))
NAMES = ["default", "median", "lstm-all", "elm-perDirection-unweighted"]


@pytest.fixture(scope="module")
def fitted():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecast, "MIN_STEPS", 20)
        patch.setattr(forecast, "EPOCHS", 1)
        assert len(cases.all_origins(PAST)) > training.MIN_ORIGINS
        return {name: fit(name, PAST) for name in [*NAMES, "projection"]}


def test_history_improves_the_default_and_its_range_is_honest(fitted):
    origins = cases.all_origins(LATER)
    truth_s = cases.scored_s(LATER, origins)
    replays = {
        name: fitted[name].replay(LATER, origins) for name in ("default", "projection", "median")
    }
    errors_s = {name: np.nanmean(abs(delays_s[1] - truth_s)) for name, delays_s in replays.items()}
    assert errors_s["default"] < 0.8 * min(errors_s["projection"], errors_s["median"])
    low_s, _, high_s = replays["default"]
    assert 0.7 < ((low_s <= truth_s) & (truth_s <= high_s))[~np.isnan(truth_s)].mean() < 0.92


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=8)
@given(seed=st.integers(0, 1000))
def test_blanking_the_future_changes_no_forecast_even_in_dirty_data(fitted, name, seed):
    random = np.random.default_rng(seed)

    def dirty(times_s):
        times_s = cases.rounded(times_s + random.choice([0] * 8 + [-900, 900], len(LATER)), 60)
        return np.where(random.random(len(LATER)) < 0.1, np.nan, times_s)

    calls = replace(
        LATER, actual_arrival_s=dirty(LATER.in_s), actual_departure_s=dirty(LATER.out_s)
    )
    origins = cases.all_origins(calls)
    now_s = random.choice(origins.now_s)
    origins = origins[(origins.now_s <= now_s) & (origins.now_s > now_s - 1800)]
    whole, blanked = (fitted[name].replay(c, origins) for c in (calls, calls.until(now_s + 1)))
    np.testing.assert_array_equal(whole, blanked)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_model_forecasts_the_same(fitted, name):
    stored = replace(fitted[name], method=unpack(pack(fitted[name].method), method_type(name)))
    origins = cases.all_origins(LATER)[:50]
    np.testing.assert_array_equal(
        stored.replay(LATER, origins), fitted[name].replay(LATER, origins)
    )


def test_the_target_is_the_stop_nearest_the_horizon_and_ties_go_to_the_earlier():
    one = run("1", NOON_S, 0)
    for call, minutes in zip(one.calls[1:], [2, 10, 20, 44, 46], strict=True):
        call.scheduled_arrival_s = NOON_S + 60 * minutes
    calls = Calls.of([one])
    assert cases.targets(calls, cases.all_origins(calls)).tolist() == [[0, 2, 3]]


def test_the_station_table_follows_the_papers_recipe():
    calls = Calls.of([run("1", NOON_S, 0, 180, stops="ABC")])
    table = Stations.of(calls).table_min(calls, int(NOON_S // 60) + np.array([3, 6, 8, 9]))
    # On time until it is due; running late; standing; and running again, with C filled from B.
    assert table.tolist() == [[0, 0, 0], [0, 2, 2], [0, 3, 3], [0, 0, 0]]


def test_the_loss_weighs_a_rare_delay_more():
    table = torch.tensor([[0.0]] * 9 + [[8.0]])
    weights = networks.rarity(table)
    assert weights[[0, 3], 0].tolist() == pytest.approx([-np.log(0.9), -np.log(0.1)])
    missed = networks.loss(torch.tensor([[6.0]]), torch.tensor([[8.0]]), weights)
    assert missed.item() == pytest.approx(4 * -np.log(0.1))


def test_only_the_elms_output_layer_learns():
    network = networks.Network("elm", 3)
    learnt = [name for name, parameter in network.named_parameters() if parameter.requires_grad]
    assert learnt == ["output.weight", "output.bias"]
