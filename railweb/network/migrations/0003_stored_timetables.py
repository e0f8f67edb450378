"""Each timetable that is already stored becomes an edition, and its routes get their rows."""

from datetime import date

import msgspec
from django.db import migrations


def _unpacked(rows):
    for packed in rows.values_list("packed", flat=True).iterator():
        yield msgspec.msgpack.decode(bytes(packed)[1:])


def make_editions(apps, schema_editor):
    Edition, PlannedTrip, Route, Service = (
        apps.get_model("network", name) for name in ("Edition", "PlannedTrip", "Route", "Service")
    )
    for name in set(PlannedTrip.objects.values_list("timetable", flat=True)):
        used = PlannedTrip.objects.filter(timetable=name).values("service")
        days = [
            date.fromisoformat(day)
            for service in _unpacked(Service.objects.filter(timetable=name, key__in=used))
            for day in service["added"] + [service["first"], service["last"]] * bool(service["weekdays"])
        ] or [date.min, date.max]
        Edition.objects.create(key=name, name=name, first=min(days), last=max(days), rank=1)
        ids = {trip["route_id"] for trip in _unpacked(PlannedTrip.objects.filter(timetable=name))}
        routes = [Route(id=id, timetable=name, agency=name) for id in ids]
        Route.objects.bulk_create(routes, ignore_conflicts=True)


class Migration(migrations.Migration):
    dependencies = [("network", "0002_one_railway")]
    operations = [migrations.RunPython(make_editions, migrations.RunPython.noop)]
