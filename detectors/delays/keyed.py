"""Statistics of values that share a key, such as the running times of one stretch."""

import functools
import hashlib
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Floats, Ints

RECENT_COUNT = 16
RECENT_SPAN_S = 4 * 3600.0  # back from the latest value
RECENT_AGE_S = 2 * 3600.0  # of the latest value
_LOW_BITS = 2**20 - 1


@functools.lru_cache(maxsize=2**16)
def key_of(name: str) -> int:
    """The same in every process and release, as stored models hold these."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest(), signed=True)


def joined(*keys: Ints) -> Ints:
    """One key for several, in order. The product is meant to overflow."""
    return functools.reduce(lambda a, b: ((a ^ (a >> 29)) * 31 + b) * 6364136223846793005, keys)


def places(known: Ints, keys: Ints) -> Ints:
    """Where each key is in the sorted `known`, or -1."""
    if not len(known):
        return np.full(keys.shape, -1)
    found = np.searchsorted(known, keys).clip(max=len(known) - 1)
    return np.where(known[found] == keys, found, -1)


@dataclass(frozen=True)
class Typical:
    """Each key's mean, with its values pulled in to within `spread` of their median."""

    keys: Ints
    means: Floats
    counts: Floats

    @classmethod
    def of(cls, keys: Ints, values: Floats, spread: float) -> "Typical":
        # With whole seconds in each key's low bits one plain sort does, and is far quicker.
        known, half = ~np.isnan(values), _LOW_BITS // 2
        seconds = (values[known].round().clip(-half, half) + half).astype(np.int64)
        both = np.sort(keys[known] & ~_LOW_BITS | seconds)
        keys, values = both & ~_LOW_BITS, (both & _LOW_BITS) - float(half)
        starts = np.flatnonzero(np.r_[len(keys) > 0, keys[1:] != keys[:-1]])
        counts = np.diff(np.r_[starts, len(keys)])
        medians = (values[starts + counts // 2] + values[starts + (counts - 1) // 2]) / 2
        centres = np.repeat(medians, counts)
        sums = np.add.reduceat(values.clip(centres - spread, centres + spread), starts)
        return cls(keys[starts], sums / counts, counts.astype(float))

    def __getitem__(self, keys: Ints) -> tuple[Floats, Floats]:
        """Means and counts: NaN and 0 for a key that was never seen."""
        found = places(self.keys, keys & ~_LOW_BITS)
        return np.r_[self.means, np.nan][found], np.r_[self.counts, 0][found]


class Recent:
    """What was last measured for each call's key, as it stood at any moment."""

    def __init__(self, keys: Ints, values: Floats, times_s: Floats, spread: float) -> None:
        self._group = np.unique(keys, return_inverse=True)[1]
        calls = np.flatnonzero(~np.isnan(values + times_s))
        calls = calls[np.lexsort((values[calls], times_s[calls], self._group[calls]))]
        group, values, times_s = self._group[calls], values[calls], times_s[calls]
        self._times_s = np.sort(times_s)
        self._order = group * (len(calls) + 1) + np.searchsorted(self._times_s, times_s)

        back = np.arange(len(calls))[:, None] - np.arange(RECENT_COUNT)
        near = (back >= 0) & (group[back.clip(0)] == group[:, None])
        near &= times_s[back.clip(0)] > times_s[:, None] - RECENT_SPAN_S
        window = np.sort(np.where(near, values[back.clip(0)], np.nan), axis=1)
        rows, counts = np.arange(len(calls)), near.sum(axis=1)
        medians = (window[rows, counts // 2] + window[rows, (counts - 1) // 2])[:, None] / 2
        means = np.nansum(window.clip(medians - spread, medians + spread), axis=1) / counts
        # Each ends with what a failed search, at index -1, should find.
        self.calls, self.counts = np.r_[calls, -1], np.r_[counts, 0]
        self.values, self.times_s, self.means = (np.r_[a, np.nan] for a in (values, times_s, means))

    def latest(self, calls: Ints, before_s: Floats) -> Ints:
        """An index into `calls`, `values`, `times_s`, `means` and `counts`; or -1."""
        group = self._group[calls]
        order = group * len(self.calls) + np.searchsorted(self._times_s, before_s)
        found = np.searchsorted(self._order, order) - 1
        same_key = self._group[self.calls[found]] == group
        return np.where(same_key & (self.times_s[found] > before_s - RECENT_AGE_S), found, -1)
