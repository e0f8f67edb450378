"""Telling what uploaded files are, and what importing them would do."""

import logging
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import shapely
from ninja import Field, Schema

from detectors.errors import InputError
from detectors.track.network import WGS84
from railweb.formats.dialect import Dialect
from railweb.formats.files import open_bytes
from railweb.formats.gtfs import read_gtfs
from railweb.formats.maps.features import Narrowing, RailwayMap
from railweb.formats.network import read_map
from railweb.formats.odpt import is_odpt_timetable, read_odpt
from railweb.formats.timetable import Timetable
from railweb.network import report
from railweb.network.editions import save_timetable
from railweb.network.models import Edition
from railweb.network.store import Lock, current_network
from railweb.network.timetable import current_plan
from railweb.site import tracks
from railweb.terminal.garbage import rare_collection

MAX_DRAWN_POINTS = 20_000
MAX_NOTES = 50

Word = Annotated[str, Field(max_length=200, pattern=r"^[^\x00]*$")]
Words = Annotated[list[Word], Field(max_length=200)]
Dates = tuple[str | None, str | None]  # the first and the last day, where there is one


class Options(Schema):
    """The flags of `railweb import` of the same names."""

    replace: bool = False
    route: Words = []
    encoding: Word = ""
    crs: Word = ""
    lat_first: bool = False
    kind: Words = []
    operator: Words = []
    layer: Words = []


class FoundTimetable(Schema):
    name: str
    dates: Dates
    time_zone: str | None
    service: report.Service
    trips: int
    stations: int
    unplaced_stations: int
    lines: list[str]
    other_routes: int  # such as buses, which are left out
    replaces: list[Dates]


class FoundMap(Schema):
    tracks: int
    stops: int
    level_crossings: int
    changed_tracks: int  # of those that are there
    removed_tracks: int
    other_tracks: int


class Found(Schema):
    kind: Literal["timetable", "map"]
    timetable: FoundTimetable | None = None
    map: FoundMap | None = None
    length_m: float
    apart_m: float | None = None  # from the nearest part of the railway that is there
    drawn: list[list[list[float]]]  # lines, longitude first
    notes: list[str]  # what was left out or mended, in the readers' own words


@dataclass
class TimetableContent:
    timetable: Timetable
    is_whole: bool  # ODPT comes a few files at a time
    options: Options
    notes: list[str]

    def preview(self) -> Found:
        own, alone = self.timetable, self.options.replace
        saved = save_timetable(own, self.is_whole or alone, alone, lock=None)
        sections = [section for section in saved.sections if not section.is_shortcut]
        found = FoundTimetable(
            name=saved.edition.name,
            dates=_dates(saved.edition),
            time_zone=own.trips[0].zone if own.trips else None,
            service=report.service(own, saved),
            trips=len(own.trips),
            stations=saved.stations,
            unplaced_stations=saved.unplaced,
            lines=saved.lines,
            other_routes=len(own.other_routes),
            replaces=list(map(_dates, saved.removed)),
        )
        return Found(
            kind="timetable",
            timetable=found,
            length_m=sum(section.length_m for section in sections),
            drawn=_drawn([shapely.LineString(s.points_deg[:, ::-1]) for s in sections]),
            notes=[*report.left_out(own), *self.notes],
        )

    def save(self, lock: Lock) -> list[str]:
        alone = self.options.replace
        save_timetable(self.timetable, self.is_whole or alone, alone, lock=lock)
        return []


@dataclass
class MapContent:
    map: RailwayMap
    file: Path
    options: Options
    notes: list[str]

    def preview(self) -> Found:
        change = tracks.plan_import(self.map, self.file, self.options.replace)
        after, relaid = change.merged.network.tracks, change.relaid
        taken = [after[id] for id in change.merged.taken]
        found = FoundMap(
            tracks=len(taken),
            stops=len(self.map.stops),
            level_crossings=len(self.map.level_crossings),
            changed_tracks=sum(id in after for id in relaid),
            removed_tracks=sum(id not in after for id in relaid),
            other_tracks=len(after) - len(taken),
        )
        return Found(
            kind="map",
            map=found,
            length_m=sum(track.length_m for track in taken),
            drawn=_drawn([shapely.linestrings(track.lon_deg, track.lat_deg) for track in taken]),
            notes=[*self.notes, *tracks.notes(change)],
        )

    def save(self, lock: Lock) -> list[str]:
        """Returns the notes as they are now, with any on markers that moved."""
        notes = list(self.notes)
        tracks.import_map(self.map, self.file, self.options.replace, lock, notes.append)
        return notes


def read(files: Sequence[Path], options: Options) -> TimetableContent | MapContent:
    first, folder = files[0], files[0].parent
    with _noting(f"{folder}/") as notes, rare_collection():
        is_unzipped = any(file.name.lower() == "stop_times.txt" for file in files)
        if is_unzipped or (len(files) == 1 and _is_gtfs(first)):
            dialect = Dialect(encoding=options.encoding or None)
            timetable = read_gtfs(folder if is_unzipped else first, dialect, options.route)
            return TimetableContent(timetable, True, options, notes)
        if all(map(is_odpt_timetable, files)):
            return TimetableContent(read_odpt(files), False, options, notes)
        # Any other file beside a shapefile would be passed over in silence.
        shapes = [file for file in files if file.suffix.lower() == ".shp"]
        names = {file.name.lower().partition(".")[0] for file in files}
        if len(files) > 1 and (len(shapes), len(names)) != (1, 1):
            raise InputError("Send one timetable or one map at a time.")
        file, narrowing = [*shapes, first][0], Narrowing(options.kind, options.operator)
        found = read_map(file, options.lat_first, options.crs or None, narrowing, options.layer)
        return MapContent(found, file, options, notes)


def preview(content: TimetableContent | MapContent) -> Found:
    found = content.preview()
    there = [(lon, lat) for lat, lon in current_plan().stations.places.values()]
    there += [(track.lon_deg[0], track.lat_deg[0]) for track in current_network().tracks.values()]
    if there and (own := [point for line in found.drawn for point in line]):
        pairs, gaps_deg = shapely.STRtree(shapely.points(there)).query_nearest(
            shapely.points(own), return_distance=True
        )
        n, m = pairs[:, gaps_deg.argmin()]
        found.apart_m = WGS84.inv(*own[n], *there[m])[2]
    return found


def _is_gtfs(file: Path) -> bool:
    """A zip with any of its tables, so that one that lacks some is told which; or with a zip."""
    with open_bytes(file) as stream, suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
        names = [name.lower() for name in zipfile.ZipFile(stream).namelist()]
        endings = "stop_times.txt", "agency.txt", "trips.txt", "stops.txt", ".zip"
        return any(name.endswith(endings) for name in names)
    return False


@contextmanager
def _noting(prefix: str) -> Iterator[list[str]]:
    """The readers log what they leave out."""
    notes: list[str] = []

    class Noter(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if len(notes) < MAX_NOTES:
                notes.append(record.getMessage().replace(prefix, "").replace("\0", " "))

    readers, noter = logging.getLogger("railweb.formats"), Noter(logging.WARNING)
    level = readers.level
    readers.addHandler(noter)
    readers.setLevel(logging.WARNING)  # whatever RAILWEB_LOG_LEVEL says
    try:
        yield notes
    finally:
        readers.removeHandler(noter)
        readers.setLevel(level)


def _dates(edition: Edition) -> Dates:
    first, last = (
        None if d in (date.min, date.max) else str(d) for d in (edition.first, edition.last)
    )
    return first, last


def _drawn(lines: list[shapely.LineString]) -> list[list[list[float]]]:
    """Enough to tell whether it is the right railway, in the right place: the longest lines."""
    longest = sorted(lines, key=lambda line: -line.length)[: MAX_DRAWN_POINTS // 4]
    within_deg = 1e-5
    while sum(map(shapely.count_coordinates, longest)) > MAX_DRAWN_POINTS:
        longest = [line.simplify(within_deg, preserve_topology=False) for line in longest]
        within_deg *= 3
    return [shapely.get_coordinates(line).round(5).tolist() for line in longest]
