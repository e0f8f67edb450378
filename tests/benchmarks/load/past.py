"""A simulated past, written straight into SQLite: one day, and copies of it."""

from datetime import timedelta

from django.db import connection, models
from django.utils import timezone

from railweb.core.database import checkpoint
from railweb.crossings.models import Crossing, Detection, StateChange
from railweb.delays.journal import open_journal
from railweb.delays.models import Trip
from railweb.live.models import Snapshot
from railweb.maintenance.models import AlarmRecord, Incident
from railweb.positions.models import PastPosition, Train
from tests.support.running import service

POSITIONS, VEHICLES, ALARMS, INCIDENTS, TRIPS = 4000, 2000, 10_000, 50, 500  # each, in a day


def one_day(now):
    def times(count):
        return enumerate(now - timedelta(days=(n + 1) / count, hours=1) for n in range(count))

    for train in Train.objects.all():
        place = {"lat_deg": train.lat_deg, "lon_deg": train.lon_deg, "track_id": train.track_id}
        yield [PastPosition(train=train, time=time, **place) for _, time in times(POSITIONS)]
    for crossing in Crossing.objects.all():
        yield [
            Detection(crossing=crossing, kind="vehicle" if n % 10 else "train", start=at, end=at)
            for n, at in times(VEHICLES)
        ]
        yield [StateChange(crossing=crossing, time=at, state="clear") for _, at in times(VEHICLES)]
    noise = {"sign": "supply", "source": "monitor", "waiting_since": None}
    yield [
        AlarmRecord(time=time, raised=n % 2, device=f"relay-{n // 2 % 500}", **noise)
        for n, time in times(ALARMS)
    ]


def fill(days):
    """Yields each table's name and size."""
    now, tables = timezone.now(), {}
    for rows in one_day(now):
        tables[type(rows[0])] = type(rows[0]).objects.bulk_create(rows)[-1].pk
    for table, last_id in tables.items():
        for day in range(1, days):
            _copy(table, last_id, day)
            checkpoint()
    with open_journal() as journal:
        runs = service(days, TRIPS, now.timestamp() - 5 * 86_400, stops="ABCDEFGHIJKLMNOP")
        journal.opened = {run.key: run for run in runs}
    closed = Incident.objects.values().first() | {"id": None, "closure": "no_fault"}
    Incident.objects.bulk_create(
        Incident(**closed | {"screen_key": -n, "start": now - timedelta(days=n / INCIDENTS)})
        for n in range(1, days * INCIDENTS + 1)
    )
    last = Snapshot.objects.last()
    Snapshot.objects.bulk_create(
        Snapshot(last.time_s - 60 * minute, topics=last.topics) for minute in range(60, days * 1440)
    )
    checkpoint()
    for table in (*tables, Trip, Incident, Snapshot):
        yield table._meta.verbose_name_plural, table.objects.count()


def _copy(table, last_id, days_back):
    fields = [field for field in table._meta.fields if not field.primary_key]
    columns = [f'"{field.column}"' for field in fields]
    values = [
        f"datetime({column}, '-{days_back} day')" if type(field) is models.DateTimeField else column
        for field, column in zip(fields, columns, strict=True)
    ]
    name = table._meta.db_table
    connection.cursor().execute(
        f"INSERT OR IGNORE INTO {name} ({', '.join(columns)}) "
        f"SELECT {', '.join(values)} FROM {name} WHERE id <= {last_id}"
    )
