import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.trips.assignment import Options


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(1, 4))
def test_the_best_is_the_cheapest_and_a_chance_is_never_above_what_all_assignments_allow(
    seed, trains, trips
):
    rng = np.random.default_rng(seed)
    pairs = [pair for pair in np.ndindex(trains, trips) if rng.random() < 0.7]
    pairs += [(row, trips + row) for row in range(trains)]
    options, costs = Options(*np.array(pairs).T), rng.integers(-5, 5, len(pairs)).astype(float)
    by_row = [np.flatnonzero(options.rows == row) for row in range(trains)]
    ways = [
        w for w in map(list, itertools.product(*by_row)) if len({*options.columns[w]}) == trains
    ]
    cheapest = np.array([min(costs[w].sum() for w in ways if n in w) for n in range(len(pairs))])

    best = options.best(costs)
    assert list(best) in ways
    assert costs[best].sum() == cheapest.min()
    chances = options.chances(costs, best)
    assert np.allclose(np.bincount(options.rows, chances), 1)
    odds, true_odds = chances / chances[best][options.rows], np.exp(cheapest.min() - cheapest)
    assert (odds <= true_odds + 1e-9).all()
    if trains < 3:  # only a ring of three or more is not looked for
        assert np.allclose(odds, true_odds)
