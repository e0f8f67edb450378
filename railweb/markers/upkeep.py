"""Markers and LiDARs that need a person, judged by the passes."""

import itertools
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from railweb.maintenance import own_alarms
from railweb.markers.models import Lidar, Marker, Pass
from railweb.positions.models import Landmark, PastPosition

IN_A_ROW = 3
PASSES_JUDGED = 12
MAX_GAP = timedelta(seconds=120)  # between two positions, for the way between them to be known
READ_WITHIN = timedelta(seconds=20)
LIDAR_SIGN = "lidar_not_reading"


def unread_passes(
    train_id: str, watched_from: datetime, since: datetime, until: datetime, new: Sequence[Pass]
) -> Iterator[Pass]:
    """Of the markers that the train left behind between `since` and `until`."""
    history = PastPosition.objects.filter(train_id=train_id).order_by("time")
    before = history.filter(time__range=(watched_from, since)).last()
    positions = [*filter(None, [before]), *history.filter(time__gt=since, time__lte=until)]
    markers = Marker.objects.filter(track_id__in={position.track_id for position in positions})
    for (a, b), marker in itertools.product(itertools.pairwise(positions), markers):
        if a.chainage_m is None or b.chainage_m is None or b.time - a.time > MAX_GAP:
            continue
        crossed = (a.chainage_m < marker.chainage_m) != (b.chainage_m < marker.chainage_m)
        if not (crossed and a.track_id == b.track_id == marker.track_id):
            continue
        first, last = a.time - READ_WITHIN, b.time + READ_WITHIN
        passes = Pass.objects.filter(lidar=train_id)
        near = [*passes.filter(time__range=(first, last))]
        near += [passed for passed in new if passed.lidar_id == train_id]
        if any(first <= p.time <= last and _accounts_for(p, marker) for p in near):
            continue
        # A train that stands by a marker crosses it again and again, as its position wanders.
        previous = passes.filter(time__lte=last).order_by("time").last()
        if previous and previous.marker_id == marker.id and (b.speed_mps or 0) < 3:
            continue
        share = (marker.chainage_m - a.chainage_m) / (b.chainage_m - a.chainage_m)
        time = a.time + (b.time - a.time) * share
        yield Pass(lidar_id=train_id, time=time, result=Pass.Result.UNREAD, marker=marker)


def _accounts_for(passed: Pass, marker: Marker) -> bool:
    """A read on another track does, as the train was then not where it was thought to be."""
    other = passed.marker
    return other is None or other == marker or other.track_id != marker.track_id


def review_lidar(lidar: Lidar) -> None:
    """One that misses several markers in a row is itself at fault."""
    passes = list(lidar.passes.order_by("-time").defer("cells", "points")[:PASSES_JUDGED])
    missed = itertools.takewhile(lambda p: p.result == Pass.Result.UNREAD, passes)
    blind = len({p.marker_id for p in missed}) >= IN_A_ROW
    if blind != lidar.blind:
        own_alarms.report(f"{lidar.id} LiDAR", LIDAR_SIGN, blind, passes[0].time)
        Lidar.objects.filter(id=lidar.id).update(blind=blind)


def review_marker(marker: Marker) -> None:
    believed = marker.passes.exclude(landmark__verdict=Landmark.Verdict.CONTRADICTED)
    believed = believed.exclude(result=Pass.Result.UNREAD, lidar__blind=True)
    passes = list(believed.order_by("-time").defer("points")[:PASSES_JUDGED])
    fault, detail = _fault(passes)
    if not passes or (fault, detail) == (marker.fault, marker.fault_detail):
        return
    place = ", ".join(filter(None, [f"{marker.track_id} {marker.chainage_m:.0f} m", detail]))
    for sign, raised in ((marker.fault, False), (fault, True)):
        if sign and fault != marker.fault:
            own_alarms.report(marker.id, sign, raised, passes[0].time, place)
    Marker.objects.filter(id=marker.id).update(fault=fault, fault_detail=detail)


def forget_lidar(instance: Lidar, **_: Any) -> None:
    if instance.blind:
        own_alarms.clear(f"{instance.id} LiDAR", LIDAR_SIGN)


def forget_marker(instance: Marker, **_: Any) -> None:
    if instance.fault:
        own_alarms.clear(instance.id, instance.fault)


def _fault(passes: Sequence[Pass]) -> tuple[str, str]:
    """`passes` are newest first. One that did not scan a cell says nothing about it."""
    if [p.result for p in passes[:IN_A_ROW]] == [Pass.Result.UNREAD] * IN_A_ROW:
        return Marker.Fault.UNREAD, ""
    looks: dict[tuple[int, int], list[str]] = {}
    for passed in passes:
        for row, cells in enumerate(passed.cells, 1):
            for column, look in enumerate(cells, 1):
                if look != "unscanned":
                    looks.setdefault((row, column), []).append(look)
    details = [
        f"row {row} column {column} {fault}"
        for (row, column), seen in sorted(looks.items())
        for fault in ("missing", "stray")
        if seen[:IN_A_ROW] == [fault] * IN_A_ROW
    ]
    return (Marker.Fault.DAMAGED, "; ".join(details)[:200]) if details else ("", "")
