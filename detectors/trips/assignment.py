"""Giving each of many rows one column, no two the same, and saying how sure each choice is."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from detectors.arrays import Floats, Ints

_LONGEST_CHAIN = 50


@dataclass(frozen=True)
class Options:
    """Each option pairs a row with a column. Every row has some column to itself."""

    rows: Ints
    columns: Ints

    def best(self, costs: Floats) -> Ints:
        """For each row, its option in the cheapest assignment."""
        # Whole numbers, as rounding can keep the solver going round for ever.
        weights = np.round(100 * (costs - costs.min())) + 1
        pairs = self.rows.astype(np.int32), self.columns.astype(np.int32)
        _, columns = min_weight_full_bipartite_matching(csr_array((weights, pairs)))
        chosen = np.flatnonzero(self.columns == columns[self.rows])
        return chosen[np.argsort(self.rows[chosen])]

    def chances(self, costs: Floats, best: Ints) -> Floats:
        """Of each option, by the cheapest assignment that has it. Costs are -log likelihoods.

        A row that changes its column ousts the holder, who ousts another, until a free column is
        reached. Others may then move up into the one that it left. Or two rows simply swap.
        """
        nobody = len(best)
        holders = np.full(self.columns.max() + 1, nobody)
        holders[self.columns[best]] = np.arange(nobody)
        rows, ousted, extra = self.rows, holders[self.columns], costs - costs[best][self.rows]
        is_change = ousted != rows
        moves = rows[is_change], ousted[is_change], extra[is_change]
        leaving = _cheapest(np.r_[np.full(nobody, np.inf), 0], *moves)
        is_taking = moves[1] != nobody
        moving_up = _cheapest(np.zeros(nobody + 1), *(moves[n][is_taking] for n in (1, 0, 2)))
        pairs, back = rows * (nobody + 1) + ousted, ousted * (nobody + 1) + rows
        order = np.argsort(pairs)
        found = order[np.searchsorted(pairs[order], back).clip(max=len(pairs) - 1)]
        swapping = np.where(pairs[found] == back, extra[found], np.inf)
        regrets = extra + np.minimum(leaving[ousted] + moving_up[rows], swapping)
        odds = np.exp(-np.where(is_change, regrets, 0).clip(0))
        return odds / np.bincount(rows, odds)[rows]


def _cheapest(costs: Floats, rows: Ints, through: Ints, extra: Floats) -> Floats:
    """Bellman and Ford's relaxation: a row may be had for `extra` more than `through` it."""
    for _ in range(_LONGEST_CHAIN):
        offers = costs[through] + extra
        if not (is_better := offers < costs[rows] - 0.05).any():
            break
        np.minimum.at(costs, rows[is_better], offers[is_better])
    return costs
