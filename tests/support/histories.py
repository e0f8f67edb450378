"""Long histories, written straight to the database. Also `python -m`, for a running stack."""

import sys
from datetime import UTC, datetime, timedelta


def times(count):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(seconds=count + 3600)
    return [start + timedelta(seconds=n) for n in range(count)]


def positions(count, train_id="unit-1"):
    from railweb.core.upsert import upsert
    from railweb.positions.models import PastPosition, Train

    at, place = times(count), {"lat_deg": 35.123456789, "lon_deg": 139.123456789}
    Train.objects.create(id=train_id, time=at[-1], **place)
    for first in range(0, count, 10_000):
        rows = [PastPosition(train_id=train_id, time=t, **place) for t in at[first:][:10_000]]
        upsert(rows, ["train", "time"], [])


def alarms(count):
    from railweb.maintenance.models import AlarmRecord

    said = {"device": "=PM-1", "device_key": "pm-1", "sign": "停電", "waiting_since": None}
    AlarmRecord.objects.bulk_create(
        (AlarmRecord(time=t, raised=n % 2, **said) for n, t in enumerate(times(count))), 5000
    )


def of_every_kind(count):
    from railweb.crossings.models import Crossing, Detection
    from railweb.maintenance.models import Incident, Part, Repair
    from railweb.markers.models import Lidar, Marker, Pass
    from railweb.positions.models import Working

    positions(count)
    alarms(count)
    at, part = times(count), Part.objects.first()
    crossing = Crossing.objects.create(id="mill")
    lidar = Lidar.objects.create(id="unit-1", watched_until=at[0])
    marker = Marker.objects.create(id="M1", pattern=1, track_id="main", chainage_m=1)
    failure = {"devices": ["a"], "signs": ["encoder"], "alarms": 1, "closure": "closed"}
    for make in (
        lambda n, t: Detection(crossing=crossing, kind="train", start=t, end=t),
        lambda n, t: Pass(lidar=lidar, marker=marker, time=t, result="unread"),
        lambda n, t: Working(id=n, train_id="unit-1", start=t, end=t, trip_id=f"T{n}"),
        lambda n, t: Incident(screen_key=n, start=t, equipment=part.equipment, **failure),
        lambda n, t: Repair(part=part, time=t, device=f"d{n % (count - 50)}", signs=["encoder"]),
    ):
        rows = [make(n, t) for n, t in enumerate(at)]
        type(rows[0]).objects.bulk_create(rows)


def fill(stack, kind, *args):
    import subprocess

    env = stack.env | {"DJANGO_SETTINGS_MODULE": "railweb.settings"}
    subprocess.run([sys.executable, "-m", __name__, kind, *map(str, args)], env=env, check=True)


if __name__ == "__main__":
    import django

    django.setup()
    globals()[sys.argv[1]](int(sys.argv[2]), *sys.argv[3:])
