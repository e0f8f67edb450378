"""The orbits and base stations that serve every train."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from django.db.models import Count, Max, Q

from detectors.arrays import Floats
from detectors.gnss import differential
from detectors.gnss.ephemerides import Ephemerides
from railweb.core import clock
from railweb.core.packing import pack, unpack
from railweb.positions.models import BaseEpoch, Broadcast
from railweb.protocol.positions import Ephemeris, Gnss, observations

_HOUR_S = 3600
_ORBITS_WITHIN_H = 7


@dataclass
class Sky:
    """What is stored, and what the batch in hand adds to it."""

    broadcasts: dict[tuple[float, str], Ephemeris] = field(default_factory=dict)
    base_epochs: dict[tuple[float, str], Gnss] = field(default_factory=dict)

    def add_orbits(self, data: Ephemeris) -> None:
        for orbit in data.orbits:
            self.broadcasts[orbit.toe_gps_s, orbit.satellite] = Ephemeris.of([orbit])
        if data.ionosphere:
            self.broadcasts[0, Broadcast.IONOSPHERE] = Ephemeris(ionosphere=data.ionosphere)

    def ephemerides(self, gps_s: float) -> Ephemerides:
        stored, merged = _stored(int(gps_s // _HOUR_S), self._revision), Ephemerides()
        if not self.broadcasts:
            return stored
        merged.ionosphere = stored.ionosphere
        for data in self.broadcasts.values():
            merged.add(data.orbits, data.ionosphere)
        merged.add(stored.all())
        return merged

    def base(
        self, first_s: float, last_s: float, near_m: Floats | None
    ) -> differential.Base | None:
        """The nearest station that was heard between two GPS times."""
        span_s = first_s - differential.MAX_AGE_S, last_s + differential.SAME_EPOCH_S
        stored = BaseEpoch.objects.filter(gps_s__range=span_s).values_list(
            "gps_s", "station", "data"
        )
        epochs = {(gps_s, station): unpack(data, Gnss) for gps_s, station, data in stored}
        stations: dict[tuple[float, float, float], dict[float, Gnss]] = {}
        for (gps_s, _), epoch in sorted((epochs | self.base_epochs).items()):
            if epoch.base_ecef_m and span_s[0] <= gps_s <= span_s[1]:
                stations.setdefault(epoch.base_ecef_m, {})[gps_s] = epoch
        if not stations:
            return None
        nearest = min(stations, key=lambda at_m: 0 if near_m is None else math.dist(at_m, near_m))
        return differential.Base(observations([*stations[nearest].values()]), np.array(nearest))

    def store(self) -> None:
        now = clock.now()
        # In order, so that two shards that store the same orbits cannot deadlock.
        Broadcast.objects.bulk_create(
            [
                Broadcast(toe_gps_s=toe_gps_s, satellite=satellite, data=pack(data), received=now)
                for (toe_gps_s, satellite), data in sorted(self.broadcasts.items())
            ],
            update_conflicts=True,
            unique_fields=["toe_gps_s", "satellite"],
            update_fields=["data", "received"],
        )
        BaseEpoch.objects.bulk_create(
            [
                BaseEpoch(gps_s=gps_s, station=station, data=pack(epoch), received=now)
                for (gps_s, station), epoch in self.base_epochs.items()
            ],
            ignore_conflicts=True,
        )

    @functools.cached_property
    def _revision(self) -> Sequence[object]:
        return tuple(Broadcast.objects.aggregate(Max("received"), Count("id")).values())


@functools.lru_cache(maxsize=4)
def _stored(hour: int, revision: object) -> Ephemerides:
    span_s = (hour - _ORBITS_WITHIN_H) * _HOUR_S, (hour + 1 + _ORBITS_WITHIN_H) * _HOUR_S
    wanted = Broadcast.objects.filter(Q(toe_gps_s__range=span_s) | Q(toe_gps_s=0))
    ephemerides = Ephemerides()
    for packed in wanted.order_by("toe_gps_s").values_list("data", flat=True):
        data = unpack(packed, Ephemeris)
        ephemerides.add(data.orbits, data.ionosphere)
    return ephemerides
