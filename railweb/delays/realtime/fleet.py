"""Whose vehicle is whose. Two agencies' feeds may number theirs alike."""

import functools

from railweb.network.sharing import qualified
from railweb.positions.models import Vehicle


class Fleet:
    @functools.cached_property
    def _owners(self) -> dict[str, tuple[str, str]]:
        known = Vehicle.objects.values_list("train_id", "timetable", "feed")
        return {id: (timetable, feed) for id, timetable, feed in known}

    def train_id(self, vehicle_id: str, timetable: str, feed: str) -> str:
        owner, its_feed = self._owners.setdefault(vehicle_id, (timetable, feed))
        is_taken = owner and owner != timetable and its_feed != feed
        return qualified(timetable, vehicle_id) if is_taken else vehicle_id

    def has(self, vehicle_id: str, feed: str) -> bool:
        """Whether that feed has had it as a train."""
        return vehicle_id in self._owners and self._owners[vehicle_id][1] == feed
