"""Changes to the one-trip timetable of `tests.support.railway`, and what the plan makes of them."""

from datetime import datetime

from railweb.network.timetable import current_plan
from tests.support.railway import table

HILL_RAIL = table("agency").replace("Valley", "Hill")
# Its ids, for other places with other names.
ELSEWHERE = "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
    f"{id},Upper {id},51,{10 + 0.03 * n}\n" for n, id in enumerate("ABCDEF")
)


def calendar(first, last):
    return table("calendar").replace("20260101,20271231", f"{first},{last}")


def numbered(number):
    return f"route_id,service_id,trip_id,trip_short_name\nR,S,T1,{number}\n"


def ten_s(day):
    return datetime.fromisoformat(f"{day}T10:00+02:00").timestamp()


def due(day):
    """The runs at ten on that day."""
    runs = current_plan().between(ten_s(day), ten_s(day) + 60)
    return sorted(runs, key=lambda run: run.trip_id)


def labels(*days):
    return [" ".join(run.label for run in due(day)) for day in days]
