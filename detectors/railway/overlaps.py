"""Where tracks lie on one another."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from detectors.arrays import Floats
from detectors.track.network import Network, Track

SAME_M = 0.1  # lines this close are one, as drawn from the same points
MIN_OVERLAP_M = 100.0  # a shorter one is the toe of a switch, and is left as drawn
STEP_M = 5.0
MAX_STEPS = 20_000


class Ground:
    """Tracks, against which others are laid."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._plane = Network(tracks[:1], links=[]).plane
        lines = [shapely.linestrings(*self._plane(t.lon_deg, t.lat_deg)) for t in tracks]
        self._index = shapely.STRtree(lines)
        shapely.prepare(self._index.geometries)

    def under(
        self, track: Track, within_m: float, first: int | None = None
    ) -> tuple[Floats, np.ndarray]:
        """Chainages along a track, and whether each lies on these, or on the `first` so many."""
        steps = min(int(track.length_m / STEP_M) + 3, MAX_STEPS)
        marks_m = np.union1d(track.chainage_m, np.linspace(0, track.length_m, steps))
        is_on = np.zeros(len(marks_m), dtype=bool)
        x_m, y_m = self._plane(track.lon_deg, track.lat_deg)
        if np.isfinite(x_m).all():
            near = self._index.query(shapely.linestrings(x_m, y_m), "dwithin", within_m)
            near = near if first is None else near[near < first]
            if len(near):
                along = (np.interp(marks_m, track.chainage_m, axis) for axis in (x_m, y_m))
                points = shapely.points(*along)
                for line in self._index.geometries[near]:
                    is_on[~is_on] = shapely.dwithin(line, points[~is_on], within_m)
        return marks_m, is_on

    def share_of(self, track: Track, within_m: float = SAME_M) -> float:
        """Of its length, exactly 1 if all of it lies on these."""
        marks_m, is_on = self.under(track, within_m)
        off_m = np.diff(marks_m)[~(is_on[1:] & is_on[:-1])].sum()
        return float(1 - off_m / track.length_m)


def without_overlaps(
    tracks: Sequence[Track], laid: Sequence[Track] = (), whole: Collection[str] = ()
) -> dict[str, list[Track]]:
    """By id, what is left of each track beside those before it and those that are `laid`.

    A piece is called `ID/1`, `ID/2` and so on, as its chainage is not the track's. Tracks of one
    OpenStreetMap extract are never laid on each other, and those in `whole` are not cut at all.
    """
    ground = Ground([*laid, *tracks])
    taken = {track.id for track in tracks}
    left = {}
    for n, track in enumerate(tracks):
        left[track.id] = [track]
        if track.id in whole or (track.from_osm and not laid):
            continue
        spans = _spans_m(*ground.under(track, SAME_M, len(laid) + (0 if track.from_osm else n)))
        if spans != [(0, track.length_m)]:
            ids = (f"{track.id}/{k}" for k in range(1, len(spans) + len(taken) + 1))
            free = (id for id in ids if id not in taken)
            left[track.id] = [_part(track, next(free), *span) for span in spans]
            taken.update(piece.id for piece in left[track.id])
    return left


def _spans_m(marks_m: Floats, is_on: np.ndarray) -> list[tuple[float, float]]:
    """What lies between the overlaps. Each span reaches to the other track, so that they join."""
    if is_on.all() and marks_m[-1] > 10 * SAME_M:
        return []
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)
    overlaps_m = marks_m[edges - np.arange(2)]
    long_m = overlaps_m[overlaps_m[:, 1] - overlaps_m[:, 0] >= MIN_OVERLAP_M]
    spans_m = np.r_[0, long_m.ravel(), marks_m[-1]].reshape(-1, 2).tolist()
    return [(from_m, to_m) for from_m, to_m in spans_m if to_m > from_m]


def _part(track: Track, id: str, from_m: float, to_m: float) -> Track:
    inner_m = track.chainage_m[
        (track.chainage_m > from_m + 0.01) & (track.chainage_m < to_m - 0.01)
    ]
    marks_m = np.concatenate([[from_m], inner_m, [to_m]])
    lat_deg, lon_deg = np.array([track.lat_lon_at(mark_m) for mark_m in marks_m]).T.copy()
    height_m = (
        None if track.height_m is None else np.interp(marks_m, track.chainage_m, track.height_m)
    )
    return Track(id, lat_deg, lon_deg, height_m, track.from_osm)
