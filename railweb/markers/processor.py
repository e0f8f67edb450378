"""Returns become reads, and reads become landmarks. The returns are then dropped."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta

import numpy as np

from detectors.markers.grid import Grid
from detectors.markers.read import Read
from detectors.markers.reader import Reader
from railweb.core import clock, hints
from railweb.core.batches import some_are_gone
from railweb.core.packing import pack, unpack
from railweb.core.rows import instant
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.markers import upkeep, whereabouts
from railweb.markers.models import Lidar, Marker, MarkerGrid, Pass
from railweb.positions import landmarks
from railweb.protocol import markers as protocol
from railweb.protocol.base import Frame

MAX_GAP_S = 5.0  # further from the last frame than this, either way, a new watch starts
OVERLAP_S = 0.05
BLINK_S = 0.25  # a longer gap between frames can hide a marker
SAME_PASS = timedelta(seconds=3)
# Markers are looked for this far back, so that positions and reads have had time to come.
CHECK_LAG_S = 10.0
CHECK_EVERY_S = 5.0


@dataclass
class Watch:
    """An unbroken run of one LiDAR's frames."""

    reader: Reader
    from_s: float
    until_s: float
    checked_s: float  # for markers that were passed unread


@dataclass
class Results:
    frames: Sequence[Frame[protocol.Lidar]] = ()
    known: set[str] = field(default_factory=set)  # the LiDARs that were there before
    lidars: list[Lidar] = field(default_factory=list)
    passes: list[Pass] = field(default_factory=list)
    sightings: list[tuple[Pass, whereabouts.Sighting]] = field(default_factory=list)


def analyse(frames: Sequence[Frame[protocol.Lidar]]) -> Results:
    results, grid = Results(frames), MarkerGrid.the()
    frames = identities.redirected(frames, identities.merges(Kind.TRAIN))
    for source in sorted({frame.source for frame in frames}):
        own = sorted((f for f in frames if f.source == source), key=lambda frame: frame.time)
        lidar = Lidar.objects.filter(id=source).first() or Lidar(source, b"", own[0].time)
        if lidar.watch:
            results.known.add(source)
        watch = unpack(lidar.watch, Watch) if lidar.watch else None
        if clock.is_future(lidar.watched_until.timestamp()):
            lidar.watched_until = own[0].time
        for frame in own:
            watch = _take(frame, watch, lidar, grid, results)
        lidar.watch = pack(watch)
        results.lidars.append(lidar)
    return results


def _take(
    frame: Frame[protocol.Lidar], watch: Watch | None, lidar: Lidar, grid: Grid, results: Results
) -> Watch:
    start_s, data = frame.time.timestamp(), frame.data

    def keep(reads: list[Read], reader: Reader) -> None:
        for read in reads:
            _keep(read, reader, lidar, data.antenna_behind_m, results)

    if watch and (
        abs(start_s - watch.until_s) > MAX_GAP_S
        or (watch.reader.sensor, watch.reader.grid) != (data.sensor(), grid)
    ):
        keep(watch.reader.finish(), watch.reader)
        watch = None
    watch = watch or Watch(Reader(data.sensor(), grid), start_s, start_s, start_s)
    if start_s < watch.until_s - min(OVERLAP_S, data.span_s / 2):
        return watch
    if start_s > watch.until_s + BLINK_S:
        watch.from_s = watch.checked_s = start_s  # no marker is to blame for this
    watch.until_s = start_s + data.span_s
    lidar.watched_until = max(lidar.watched_until, instant(watch.until_s))
    if not data.points:
        keep(watch.reader.finish(), watch.reader)
    speed_mps = data.speed_mps
    if speed_mps is None:
        speed_mps = whereabouts.speed_mps(lidar.id, instant(start_s + data.span_s / 2))
    lidar.lacks_speed = speed_mps is None
    if speed_mps is None:
        watch.from_s = watch.checked_s = watch.until_s  # nor for this
        return watch
    watch.reader.odometer.set_speed(start_s, speed_mps)
    keep(watch.reader.feed(data.cloud(start_s), speed_mps), watch.reader)
    if (due_s := watch.until_s - CHECK_LAG_S) >= watch.checked_s + CHECK_EVERY_S:
        start, since, until = map(instant, (watch.from_s, watch.checked_s, due_s))
        results.passes += list(upkeep.unread_passes(lidar.id, start, since, until, results.passes))
        watch.checked_s = due_s
    return watch


def _keep(
    read: Read, reader: Reader, lidar: Lidar, antenna_behind_m: float, results: Results
) -> None:
    time, grid = instant(read.time_s), reader.grid
    known = Pass.objects.filter(lidar=lidar.id, time__range=(time - SAME_PASS, time + SAME_PASS))
    if any(
        (p.lidar_id, p.pattern) == (lidar.id, read.id) and abs(p.time - time) <= SAME_PASS
        for p in [*known, *results.passes]
    ):
        return
    result, marker = whereabouts.identify(lidar.id, time, read.id)
    passed = Pass(
        lidar_id=lidar.id,
        time=time,
        result=result,
        marker=marker,
        pattern=read.id,
        direction=read.direction,
        range_m=read.range_m,
        confidence=read.confidence,
        cells=np.reshape(read.cells, (grid.rows, grid.columns)).tolist(),
        points=grid.in_cells(read.points_m).astype(float).round(2).tolist(),
    )
    results.passes.append(passed)
    if marker:
        speed_mps = reader.odometer.speed_mps
        sighting = whereabouts.sighting(passed, marker, read, speed_mps, antenna_behind_m)
        results.sightings.append((passed, sighting))


def store(results: Results) -> None:
    markers = {passed.marker_id for passed in results.passes} - {None}
    if some_are_gone(Lidar, results.known) or some_are_gone(Marker, markers):
        results = analyse(results.frames)
    Lidar.objects.bulk_create(
        results.lidars,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["watch", "watched_until", "lacks_speed"],
    )
    if not results.passes:
        return
    for passed, sighting in results.sightings:
        passed.landmark = landmarks.report(**asdict(sighting))
    Pass.objects.bulk_create(results.passes)
    for lidar in Lidar.objects.filter(id__in={p.lidar_id for p in results.passes}).defer("watch"):
        upkeep.review_lidar(lidar)
    for marker in Marker.objects.filter(id__in={p.marker_id for p in results.passes}):
        upkeep.review_marker(marker)
    hints.changed("lidars")
