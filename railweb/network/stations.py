"""The stations that the stops make up."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from railweb.network.models import Stop


class Stations:
    def __init__(self, stops: Mapping[str, Stop]) -> None:
        self._of = {id: stop.station_id for id, stop in stops.items() if stop.station_id}
        platforms: dict[str, list[Stop]] = defaultdict(list)
        for id, stop in sorted(stops.items()):
            platforms[self.of(id)].append(stop)
        self.names: dict[str, str] = {}
        self.places: dict[str, tuple[float, float]] = {}  # latitude and longitude
        for id, own in platforms.items():
            self.names[id] = max(own, key=lambda s: (bool(s.name), s.corrected)).name
            placed = [(s.lat_deg, s.lon_deg) for s in own if None not in (s.lat_deg, s.lon_deg)]
            if placed:
                lat_deg, lon_deg = np.mean(np.array(placed), axis=0).tolist()
                self.places[id] = lat_deg, lon_deg

    def of(self, stop_id: str) -> str:
        """A stop that is part of no station is one."""
        return self._of.get(stop_id, stop_id)
