"""Trains seldom leave an origin in another order than their trips."""

from collections import defaultdict

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.trips.assignment import Options

OUT_OF_ORDER = 3.0  # the cost of one pair that does
_MOST_PAIRS = 2
_ROUNDS = 3


class Order:
    """For the first options: the trip's way out, when it is due to leave, and when it left."""

    def __init__(self, options: Options, ways_out: Ints, due_s: Floats, left_s: Floats) -> None:
        self._options, self._due_s, self._left_s = options, due_s, left_s
        by_way = defaultdict(list)
        for option, way in enumerate(ways_out.tolist()):
            by_way[way].append(option)
        self._groups = [np.array(group) for way, group in by_way.items() if way >= 0]
        pairs = zip(options.rows.tolist(), options.columns.tolist(), strict=True)
        self._option = {pair: option for option, pair in enumerate(pairs)}

    def best(self, costs: Floats) -> tuple[Ints, Floats]:
        """The cheapest assignment, and each option's cost beside the rest of that assignment."""
        best = self._options.best(costs)
        for _ in range(_ROUNDS):
            is_held = self._sorted(best, costs)
            ordered_costs = costs + OUT_OF_ORDER * self._pairs(is_held)
            best = self._options.best(ordered_costs)
            if is_held[best].all():
                break
        return best, ordered_costs

    def _sorted(self, best: Ints, costs: Floats) -> np.ndarray:
        """Which options are held, once trains have swapped trips wherever that pays."""
        rows, columns = self._options.rows, self._options.columns
        is_held = np.zeros(len(costs), bool)
        is_held[best] = True
        for group in self._groups:
            held = sorted(group[is_held[group]].tolist(), key=self._left_s.__getitem__)
            is_held[held] = False
            for last in range(1, len(held)):
                for n in range(last, 0, -1):
                    a, b = held[n - 1], held[n]
                    if self._due_s[a] <= self._due_s[b]:
                        break
                    c, d = (self._option.get((rows[x], columns[y])) for x, y in ((a, b), (b, a)))
                    if None in (c, d) or costs[c] + costs[d] > costs[a] + costs[b] + OUT_OF_ORDER:
                        break
                    held[n - 1], held[n] = c, d
            is_held[held] = True
        return is_held

    def _pairs(self, is_held: np.ndarray) -> Floats:
        """For each option, the trains that it is out of order with. A swap counts only once."""
        rows, due_s, left_s = self._options.rows, self._due_s, self._left_s
        columns, pairs = self._options.columns, np.zeros(len(is_held))
        held_due_s, trips = np.full(rows.max() + 1, np.nan), np.flatnonzero(is_held[: len(due_s)])
        held_due_s[rows[trips]] = due_s[trips]
        for group in self._groups:
            held, own = group[is_held[group]], group[:, None]
            is_crossed = (left_s[held] > left_s[own]) == (due_s[held] <= due_s[own])
            # Trips that are due together have no order.
            is_alike = (due_s[held] == due_s[own]) & (
                (columns[held] != columns[own]) | (due_s[own] == held_due_s[rows[own]])
            )
            pairs[group] = (is_crossed & ~is_alike & (rows[held] != rows[own])).sum(axis=1)
        return pairs.clip(max=_MOST_PAIRS)
