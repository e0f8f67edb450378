"""Saved files of any of the kinds that a replay takes, told apart by what is in them."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from detectors.errors import InputError
from railweb.agent.polling import MAX_BYTES
from railweb.agent.sources.feeds import read_gtfs_realtime, read_odpt_trains
from railweb.formats.dialect import Dialect
from railweb.formats.files import open_bytes, read_whole
from railweb.formats.gtfs import read_gtfs
from railweb.formats.odpt import is_odpt_timetable, read_odpt
from railweb.formats.omissions import Omissions
from railweb.formats.timetable import Timetable
from railweb.formats.vehicles import read_vehicles
from railweb.protocol.base import Data
from railweb.protocol.delays import Odpt
from railweb.protocol.feed_message import parse_feed

FEED = "recorded feed"


class Moment(NamedTuple):
    time_s: float
    source: str
    read: Callable[[], list[Data]]  # a day of answers would not fit in memory


@dataclass
class Recording:
    timetables: list[Timetable] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)  # in order of time

    @property
    def zone(self) -> str | None:
        return next((t.trips[0].zone for t in self.timetables if t.trips), None)


def read_recording(paths: Sequence[Path], dialect: Dialect) -> Recording:
    """A file that was named must be readable. One that was only found in a folder need not be."""
    recording, omissions = Recording(), Omissions()
    kinds = {file: _kind_of(file) for file in _files(paths)}

    def take(*wanted: str) -> Iterator[Path]:
        return (file for file, kind in kinds.items() if kind in wanted)

    @contextmanager
    def reading(file: Path) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if file in paths:
                raise
            omissions.add("Files left out", error)

    for file in take("gtfs"):
        with reading(file):
            recording.timetables.append(read_gtfs(file, dialect))
    if odpt := list(take("odpt timetable")):
        recording.timetables.append(read_odpt(odpt))
    if recording.zone and str(dialect.zone) == "UTC":  # as it is when nobody has set it
        dialect = replace(dialect, zone=ZoneInfo(recording.zone))
    for file in take("log", "odpt", "gtfs-rt"):
        with reading(file):
            recording.moments += _moments(file, kinds[file], dialect)
    recording.moments.sort(key=lambda moment: moment.time_s)
    omissions.report()
    if not recording.moments and not any(timetable.trips for timetable in recording.timetables):
        raise InputError(f"{paths[0]}: there is no timetable, feed answer or position to replay")
    return recording


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    """An unpacked GTFS feed counts as one."""
    for path in paths:
        if path.is_dir() and not any(f.name.lower() == "stop_times.txt" for f in path.iterdir()):
            yield from _files(sorted(f for f in path.iterdir() if not f.name.startswith(".")))
        else:
            yield path


def _kind_of(file: Path) -> str:
    if file.is_dir():
        return "gtfs"
    if {".csv", ".tsv", ".xlsx"} & {suffix.lower() for suffix in file.suffixes}:
        return "log"
    with open_bytes(file) as stream:
        start = stream.read(2**14)
    if start.startswith(b"PK"):
        return "gtfs"
    if is_odpt_timetable(file):
        return "odpt timetable"
    return "odpt" if b"odpt:" in start else "gtfs-rt"


def _moments(file: Path, kind: str, dialect: Dialect) -> list[Moment]:
    if kind == "log":
        return [
            Moment(time.timestamp(), vehicle, functools.partial(list, [fix]))
            for time, vehicle, fix in read_vehicles(file, dialect)
        ]
    content, is_odpt = read_whole(file, MAX_BYTES), kind == "odpt"
    try:
        time_s = _odpt_time_s(content) if is_odpt else parse_feed(content).header.timestamp
    except ValueError as error:
        raise InputError(f"{file}: {error}; a log of positions must end in .csv") from None
    time_s = time_s / 1000 if time_s > 1e11 else time_s
    if not 0 < time_s < 1e10:
        raise InputError(f"{file}: the answer has no time, so it has no place in a replay")
    read = read_odpt_trains if is_odpt else read_gtfs_realtime
    return [Moment(time_s, FEED, lambda: read(read_whole(file, MAX_BYTES)))]


def _odpt_time_s(content: bytes) -> float:
    trains = (
        t for part in read_odpt_trains(content) if isinstance(part, Odpt) for t in part.trains
    )
    return max((train.date.timestamp() for train in trains if train.date), default=0)
