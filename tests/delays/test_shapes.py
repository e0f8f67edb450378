"""One true run each way, written as many valid shapes of feed. All must give the true delays."""

import json
import random
from dataclasses import dataclass
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from django.db import transaction
from google.protobuf.json_format import MessageToDict

from tests.support.railway import message

# The last two are the eves of the days on which the clocks change.
DAYS = [date(2026, 6, 15), date(2026, 12, 31), date(2026, 3, 28), date(2026, 10, 24)]
CHOICES = {
    "event": [("time",), ("delay",), ("time", "delay")],
    "stop": [("stop_id",), ("stop_sequence",), ("stop_id", "stop_sequence")],
    "listed": ["all", "changes"],
    "passed": ["kept", "dropped"],
    "trip": [("trip_id",), ("route_id", "direction_id", "start_time"), ("trip_id", "start_time")],
    "date": [(), ("start_date",)],
    "form": ["protobuf", "camelCase", "snake_case"],
    "vehicles": ["none", "same feed", "feed before", "feed after"],
}
SHAPES_A_RUN = 8


@dataclass
class TrueCall:
    stop_id: str
    sequence: int
    lon_deg: float
    due_s: tuple[int, int]  # arrival and departure, in the service day
    delays_s: tuple[int, int]

    @property
    def times_s(self):
        return [due_s + delay_s for due_s, delay_s in zip(self.due_s, self.delays_s, strict=True)]


def true_run(rng, stops, start_s):
    """It gains and loses time on the way, and may be held at any stop."""
    calls, sequence, due_s, delay_s = [], rng.choice([0, 1, 10]), start_s, 0
    for stop_id, lon_deg in stops:
        is_end = stop_id in (stops[0][0], stops[-1][0])
        dwell_s = 0 if is_end else rng.choice([0, 30, 60, 240])
        change_s = rng.choice([0, 0, 0, -min(dwell_s, max(delay_s, 0)), rng.randrange(900)])
        leaving_s = delay_s + change_s * (stop_id != stops[-1][0])
        calls.append(
            TrueCall(stop_id, sequence, lon_deg, (due_s, due_s + dwell_s), (delay_s, leaving_s))
        )
        sequence += rng.choice([1, 1, 2, 10])
        due_s += dwell_s + rng.randrange(180, 600, 30)
        delay_s = leaving_s + rng.choice([0, 0, rng.randrange(-40, 0), rng.randrange(400)])
    return calls


def clock(time_s):
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def tables(stops, runs):
    calls = [
        f"{id},{clock(c.due_s[0])},{clock(c.due_s[1])},{c.stop_id},{c.sequence}"
        for id, run in runs.items()
        for c in run
    ]
    rows = {
        "stops": ["stop_id,stop_name,stop_lon,stop_lat", *(f"{s},{s},{x},50" for s, x in stops)],
        "trips": ["route_id,service_id,trip_id,direction_id", "R,S,out,0", "R,S,back,1"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
    }
    return {name: "\n".join(lines) for name, lines in rows.items()}


def shapes(rng):
    """Each choice comes up, in a different company for each seed."""
    columns = [
        rng.sample((c * SHAPES_A_RUN)[:SHAPES_A_RUN], SHAPES_A_RUN) for c in CHOICES.values()
    ]
    return [dict(zip(CHOICES, row, strict=True)) for row in zip(*columns, strict=True)]


def only(fields, names):
    return {name: fields[name] for name in names}


def stop_updates(run, shape, zero_s, now_s):
    calls = [c for c in run if shape["passed"] == "kept" or c.times_s[1] > now_s]
    carried_s = None
    for call in calls:
        if shape["listed"] == "all" or set(call.delays_s) != {carried_s}:
            stop = only({"stop_id": call.stop_id, "stop_sequence": call.sequence}, shape["stop"])
            for n, name in enumerate(["arrival", "departure"]):
                if call is not run[-n]:
                    event = {"time": zero_s + call.times_s[n], "delay": call.delays_s[n]}
                    stop[name] = only(event, shape["event"])
            yield stop
        carried_s = call.delays_s[1]


def entities(runs, shape, day, zero_s, now_s):
    """The trip updates, and the vehicles."""
    updates, vehicles = [], []
    for direction, (id, run) in enumerate(runs.items()):
        names = {"trip_id": id, "route_id": "R", "direction_id": direction}
        names |= {"start_time": clock(run[0].due_s[1]), "start_date": f"{day:%Y%m%d}"}
        trip = only(names, shape["trip"] + shape["date"])
        if stops := list(stop_updates(run, shape, zero_s, now_s)):
            updates.append({"trip_update": {"trip": trip, "stop_time_update": stops}})
        times_s = [time_s for call in run for time_s in call.times_s]
        lon_deg = np.interp(now_s, times_s, np.repeat([call.lon_deg for call in run], 2))
        place = {"latitude": 50, "longitude": lon_deg}
        if now_s < times_s[-1]:
            vehicles.append({"vehicle": {"trip": trip, "vehicle": {"id": id}, "position": place}})
    return updates, vehicles


def answers(updates, vehicles, shape):
    """By feed."""
    return {
        "none": {"trips": updates},
        "same feed": {"all": updates + vehicles},
        "feed before": {"vehicles": vehicles, "trips": updates},
        "feed after": {"trips": updates, "vehicles": vehicles},
    }[shape["vehicles"]]


def written(answer, form):
    if form == "protobuf":
        return answer.SerializeToString()
    fields = MessageToDict(answer, preserving_proto_field_name=form == "snake_case")
    return json.dumps(fields).encode()


def moments_s(rng, runs):
    """From before the start, and clear of the seconds in which a train is at a platform's edge."""
    times_s = [time_s for run in runs.values() for call in run for time_s in call.times_s]
    span_s = range(min(times_s) - 300, max(times_s))
    clear_s = [now_s for now_s in span_s if all(abs(now_s - t) > 20 for t in times_s)]
    first_s = rng.choice(clear_s)
    soon_s = [now_s for now_s in clear_s if now_s >= first_s + 60][:1]
    return sorted({first_s, *soon_s, rng.choice(clear_s)})


def truth(runs, now_s):
    """For each run that has not ended: the last stop that it reached, and its delays ahead."""
    return {
        id: (
            [None, *(c.stop_id for c in run if c.times_s[c is run[0]] < now_s)][-1],
            {c.stop_id: c.delays_s[0] for c in run[1:] if c.times_s[0] > now_s},
        )
        for id, run in runs.items()
        if now_s < run[-1].times_s[0]
    }


@pytest.mark.parametrize("seed", range(12))
def test_every_shape_of_feed_gives_the_true_delays(railway, seed):
    rng, day = random.Random(seed), DAYS[seed % len(DAYS)]
    zero_s = round(datetime.combine(day, time(12), ZoneInfo("Europe/Berlin")).timestamp()) - 43_200
    stops = [(f"S{n}", 10 + 0.04 * n) for n in range(rng.randrange(3, 10))]
    start_s = 60 * rng.choice([rng.randrange(1380), rng.randrange(1410, 1440), 1450, 1600])
    runs = {"out": true_run(rng, stops, start_s), "back": true_run(rng, stops[::-1], start_s)}
    railway.load(**tables(stops, runs))
    moments = moments_s(rng, runs)
    for shape in shapes(rng):
        with transaction.atomic():
            for now_s in moments:
                for feed, own in answers(*entities(runs, shape, day, zero_s, now_s), shape).items():
                    answer = message(zero_s + now_s, *rng.sample(own, len(own)))
                    railway.send(written(answer, shape["form"]), zero_s + now_s, feed=feed)
                trips = railway.trips()
                shown = {id: (trip["last_stop"], railway.delays(id)) for id, trip in trips.items()}
                assert shown == truth(runs, now_s), (shape, now_s)
                assert {trip["service_date"] for trip in trips.values()} == {day.isoformat()}
            published = railway.published_updates()
            for id in trips:
                stops = published[id].stop_time_update
                times_s = (
                    e.time - zero_s for stop in stops for e in (stop.arrival, stop.departure)
                )
                true_s = [time_s for call in runs[id] for time_s in call.times_s][1:-1]
                assert [t for t in times_s if t > now_s] == [t for t in true_s if t > now_s], shape
            transaction.set_rollback(True)
