"""The track that the timetables give, for where none has been surveyed."""

import functools
from collections import Counter

from detectors.railway.sections import Section
from detectors.track.rough import RoughTrack
from railweb.core.packing import unpack
from railweb.network.models import Edition
from railweb.network.store import current_network
from railweb.network.timetable import Plan, current_plan


def current_rough_track() -> RoughTrack:
    return _rough_track(current_plan())


@functools.lru_cache(maxsize=1)
def _rough_track(plan: Plan) -> RoughTrack:
    """A section is named after its stations. Of several between two, the last import's is taken."""
    surveyed, names = current_network(), plan.stations.names
    sections: dict[str, Section] = {}
    joined: set[frozenset[str]] = set()
    uses = Counter(list(surveyed.tracks))
    serving = Edition.objects.filter(key__in=[edition.key for edition in plan.serving])
    for packed in serving.order_by("-imported").values_list("sections", flat=True):
        own = unpack(packed, list[Section]) if packed else []
        for section in own:
            ends = section.from_station, section.to_station
            if frozenset(ends) not in joined:
                name = " – ".join((names.get(end) or end)[:90] for end in dict.fromkeys(ends))
                uses[name] += 1
                sections[name if uses[name] == 1 else f"{name} ({uses[name]})"] = section
        joined.update(frozenset((s.from_station, s.to_station)) for s in own)
    return RoughTrack(sections, surveyed)
