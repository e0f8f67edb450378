"""Whatever a feed says, nothing is refused and what we publish is valid."""

import random

import pytest

from tests.support.railway import CASES, TEN_S, table

RELATIONS = ["ADDED", "NEW", "CANCELED", "DELETED", "DUPLICATED", "REPLACEMENT", "UNSCHEDULED"]
STOPS = ["A1", "B1", "B2", "C1", "C2", "D1", "E1", "F1"]
TABLES = {
    "trips": table("trips") + "R,S,H,1\n",
    "stop_times": (CASES / "platform-change/01-gtfs/stop_times.txt").read_text()
    + "H,10:00:00,10:00:00,F1,0\nH,10:09:00,10:10:00,C2,5\nH,10:20:00,10:20:00,F1,9\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nH,10:00:00,11:00:00,900",
}


def some(rng, **choices):
    return {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.65}


def entity(rng, now_s):
    def event():
        times_s = [0, now_s - 3600, *(now_s + rng.randrange(-300, 1500) for _ in range(6))]
        return some(rng, time=times_s, delay=[0, 90, 700, -200, 2**31 - 1], uncertainty=[0, 30])

    def stop():
        fields = some(rng, stop_id=STOPS, stop_sequence=range(8), arrival=[event()])
        fields |= some(rng, departure=[event()], schedule_relationship=[0, 0, 0, 1, 2])
        platforms = [{}, {}, {"assigned_stop_id": rng.choice(STOPS)}]
        return fields | some(rng, stop_time_properties=platforms)

    start = {
        "start_time": ["10:00:00", "10:07:00", "99:00:00"],
        "start_date": ["20260615"] * 4 + ["x"],
    }
    trip = some(rng, route_id=["R"], schedule_relationship=["SCHEDULED"] * 7 + RELATIONS, **start)
    own = {"trip": trip | {"trip_id": rng.choice(["T1", "T1", "H", "X", ""])}}
    own |= some(rng, vehicle=[{"id": "a"}, {"id": "b"}], timestamp=[0, now_s, now_s - 200, 2**63])
    if rng.random() < 0.3:
        place = {"latitude": 50, "longitude": rng.uniform(10, 10.15)}
        own |= some(rng, position=[place], stop_id=STOPS, current_status=range(3))
        return {"vehicle": own | some(rng, current_stop_sequence=range(8))}
    own |= some(rng, delay=[0, 400], trip_properties=[some(rng, trip_id=["X", "Y"], **start)])
    return {"trip_update": own | {"stop_time_update": [stop() for _ in range(rng.randrange(6))]}}


@pytest.mark.parametrize("seed", [0, 5, 10, 13, 22, 29, 37, 74])
def test_answers_made_at_random(railway, seed):
    rng = random.Random(seed)
    railway.load(over=CASES / "platform-change/01-gtfs", **TABLES)
    for after_s in range(-100, 1600, 100):
        railway.hear(after_s, *(entity(rng, TEN_S + after_s) for _ in range(rng.randrange(5))))
        railway.published_updates()
        for stop in railway.items("forecasts"):
            assert stop["low_s"] <= stop["delay_s"] <= stop["high_s"]
