"""A timetable and its feed, moved in time together so that every delay stays what it was."""

import contextlib
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from msgspec.structs import replace as changed

from railweb.formats.timetable import Service, Timetable, clock_of, seconds_of, split_start
from railweb.protocol.base import Data
from railweb.protocol.delays import GtfsRealtime, Odpt
from railweb.protocol.positions import Fix

_TIMES = {"timestamp", "time", "scheduled_time", "start", "end"}


@dataclass(frozen=True)
class Shift:
    """So many seconds, which on a timetable are whole service days and then a time of day."""

    seconds: int
    days: timedelta
    clock_s: int

    @classmethod
    def of(cls, from_s: float, to_s: float, zone: ZoneInfo) -> Self:
        def noon_s(day: date) -> float:
            return datetime.combine(day, time(12), zone).timestamp()

        seconds, day = round(to_s - from_s), datetime.fromtimestamp(from_s, zone).date()
        days = timedelta(days=seconds // 86_400 + 1)
        while (clock_s := round(seconds + noon_s(day) - noon_s(day + days))) < 0:
            days -= timedelta(days=1)
        return cls(seconds, days, clock_s)

    def timetable(self, timetable: Timetable) -> Timetable:
        trips = [
            replace(trip.moved(self.clock_s), trip_id=self._trip_id(trip.trip_id))
            for trip in timetable.trips
        ]
        services = {key: self._service(service) for key, service in timetable.services.items()}
        first, last = map(self._day, timetable.dates)
        return replace(timetable, trips=trips, services=services, dates=(first, last))

    def data(self, data: Data) -> Data:
        if isinstance(data, GtfsRealtime):
            self._move_message(message := data.parsed())
            return changed(data, message=message.SerializePartialToString())
        if isinstance(data, Odpt):
            trains = [
                changed(t, date=self._time(t.date), valid=self._time(t.valid)) for t in data.trains
            ]
            notices = [changed(notice, valid=self._time(notice.valid)) for notice in data.notices]
            return changed(data, trains=trains, notices=notices)
        if isinstance(data, Fix) and data.trip_id:
            return changed(data, trip_id=self._trip_id(data.trip_id))
        return data

    def _move_message(self, message: Any) -> None:
        for field, value in message.ListFields():
            if field.message_type:
                for part in value if field.is_repeated else [value]:
                    self._move_message(part)
            elif field.name in _TIMES and 0 < value < 1e14:
                setattr(message, field.name, value + self.seconds * (1000 if value > 1e11 else 1))
            elif field.name == "start_time" and (start_s := seconds_of(str(value))) is not None:
                message.start_time = clock_of(start_s + self.clock_s)
            elif field.name == "start_date":
                with contextlib.suppress(ValueError, TypeError):
                    message.start_date = f"{self._day(date.fromisoformat(value)):%Y%m%d}"

    def _trip_id(self, trip_id: str) -> str:
        pattern, start = split_start(trip_id)
        start_s = seconds_of(start)
        return trip_id if start_s is None else f"{pattern}@{clock_of(start_s + self.clock_s)}"

    def _service(self, service: Service) -> Service:
        return Service(
            [(weekday + self.days.days) % 7 for weekday in service.weekdays],
            self._day(service.first),
            self._day(service.last),
            list(map(self._day, service.added)),
            list(map(self._day, service.removed)),
        )

    def _day(self, day: date) -> date:
        """One that stands for always or never stays."""
        return day + self.days if 1900 < day.year < 9000 else day

    def _time(self, moment: datetime | None) -> datetime | None:
        return moment and moment + timedelta(seconds=self.seconds)
