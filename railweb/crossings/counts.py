"""What passed a crossing. Its row, its page and the shift report all count from here."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from railweb.crossings.models import Conflict, Detection, Visit
from railweb.crossings.visits import MATCH

# A train that is noted within this after a conflict is the conflict's own.
CONFLICT_MARGIN = timedelta(minutes=2)


def heard(
    crossing_ids: Collection[str], kind: str, since: datetime, until: datetime
) -> QuerySet[Detection]:
    span = {"end__gte": since, "end__lt": until}
    return Detection.objects.filter(
        crossing__in=crossing_ids, kind=kind, marked_wrong_by="", **span
    )


def unheard_trains(
    crossing_ids: Collection[str], since: datetime, until: datetime
) -> dict[str, list[datetime]]:
    """When trains came that only their positions tell of, as all do while a crossing learns."""
    sounds = Detection.objects.filter(
        crossing=OuterRef("crossing"), kind=Detection.Kind.TRAIN, marked_wrong_by=""
    )
    then = OuterRef("arrival")
    # The first finds nearly all, and spares SQLite the second's slow sums of times.
    was_heard = Exists(sounds.filter(end__gte=then, start__lte=then)) | Exists(
        sounds.filter(end__gte=then - MATCH, start__lte=then + MATCH)
    )
    visits = Visit.objects.filter(crossing__in=crossing_ids)
    times = defaultdict(list)
    during = visits.filter(arrival__gte=since, arrival__lt=until).exclude(was_heard)
    for crossing_id, arrival in during.values_list("crossing", "arrival"):
        times[crossing_id].append(arrival)
    # A conflict has a train before that is noted, and even if it never is.
    conflicts = Conflict.objects.filter(crossing__in=crossing_ids)
    for conflict in conflicts.filter(start__gte=since, start__lt=until):
        first, last = conflict.start - MATCH, (conflict.end or until) + CONFLICT_MARGIN
        noted = heard([conflict.crossing_id], Detection.Kind.TRAIN, conflict.start, last).count()
        near = visits.filter(crossing=conflict.crossing_id, arrival__range=(first, last))
        noted += near.exclude(was_heard).count()
        times[conflict.crossing_id] += [conflict.start] * (conflict.trains - noted)
    return times
