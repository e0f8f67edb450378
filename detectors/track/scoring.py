"""Positions against a timed reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Proj

from detectors.arrays import Bools, Floats
from detectors.track.position import Position

SAME_TIME_S = 0.05
MAX_GAP_S = 1.5  # the reference is interpolated across no more than this


@dataclass(frozen=True)
class Reference:
    time_s: Floats  # rising
    lat_deg: Floats
    lon_deg: Floats

    def plane_m(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """East and north of the reference's start."""
        plane = Proj(proj="aeqd", lat_0=self.lat_deg[0], lon_0=self.lon_deg[0], ellps="WGS84")
        return np.column_stack(plane(lon_deg, lat_deg))

    def covers(self, time_s: Floats) -> Bools:
        marks_s = np.concatenate([[-np.inf], self.time_s, [np.inf]])
        after = np.searchsorted(marks_s, time_s)
        since_s, until_s = time_s - marks_s[after - 1], marks_s[after] - time_s
        return (np.minimum(since_s, until_s) <= SAME_TIME_S) | (since_s + until_s <= MAX_GAP_S)


@dataclass(frozen=True)
class Score:
    """Of the positions at times that the reference covers."""

    solved: float  # the share of the epochs
    time_s: Floats
    plane_m: Floats
    error_m: Floats  # level, to where the reference was at the time
    off_line_m: Floats  # to the reference's line, wherever on it
    bound_m: Floats  # NaN where there is none

    @property
    def within_bound(self) -> float:
        bounded = np.isfinite(self.bound_m)
        return float((self.error_m <= self.bound_m).sum() / max(bounded.sum(), 1))


def score(positions: Sequence[Position], epochs_s: Floats, reference: Reference) -> Score:
    table = np.array([(p.time_s, p.lat_deg, p.lon_deg, p.bound_m) for p in positions], dtype=float)
    table = table.reshape(-1, 4)
    time_s, lat_deg, lon_deg, bound_m = table[reference.covers(table[:, 0])].T
    line_m = reference.plane_m(reference.lat_deg, reference.lon_deg)
    true_m = np.column_stack([np.interp(time_s, reference.time_s, axis) for axis in line_m.T])
    plane_m = reference.plane_m(lat_deg, lon_deg)
    steps = shapely.STRtree(
        shapely.linestrings(np.stack([line_m, np.vstack([line_m[1:], line_m[-1:]])], axis=1))
    )
    off_line_m = steps.query_nearest(
        shapely.points(plane_m), return_distance=True, all_matches=False
    )[1]
    wanted_s = epochs_s[reference.covers(epochs_s)]
    solved = np.isin(wanted_s, time_s).sum() / max(len(wanted_s), 1)
    return Score(solved, time_s, plane_m, np.hypot(*(plane_m - true_m).T), off_line_m, bound_m)
