"""A railway on a stopped clock: timetables and feed answers in, and what the API shows out."""

import base64
import shutil
from datetime import datetime

from django.utils import timezone
from google.protobuf import text_format
from google.transit.gtfs_realtime_pb2 import FeedMessage

from railweb.core.rows import instant
from railweb.delays import board
from railweb.delays.following import follow_trains
from railweb.delays.journal import stored_runs
from tests.support.frames import frame
from tests.support.places import ROOT
from tests.support.validity import faults_of

CASES = ROOT / "tests/cases/feeds"
# `CASES/timetable` has one trip, T1, which calls at A to F every five minutes from then.
TEN_S = int(datetime.fromisoformat("2026-06-15T10:00+02:00").timestamp())


def table(name):
    return (CASES / f"timetable/{name}.txt").read_text()


def stop_times(**starts_min):
    """T1's calls, for each of these trips, so many minutes after ten."""
    rows = [
        f"{trip},{clock},{clock},{stop},{n + 1}"
        for trip, start in starts_min.items()
        for n, stop in enumerate("ABCDEF")
        for clock in ["{}:{:02}:00".format(*divmod(600 + start + 5 * n, 60))]
    ]
    return "\n".join([table("stop_times").splitlines()[0], *rows])


def trips_every(minutes, count):
    """The tables for trips T0, T1 and so on."""
    starts_min = {f"T{n}": n * minutes for n in range(count)}
    trips = "route_id,service_id,trip_id\n" + "".join(f"R,S,{trip}\n" for trip in starts_min)
    return {"trips": trips, "stop_times": stop_times(**starts_min)}


def message(time_s, *entities, **header):
    header = {"gtfs_realtime_version": "2.0", "timestamp": round(time_s), **header}
    return FeedMessage(header=header, entity=[{"id": str(n), **e} for n, e in enumerate(entities)])


def update(*stops, trip_id="T1", trip=(), **fields):
    trip = {"trip_id": trip_id, **dict(trip)}
    return {"trip_update": {"trip": trip, "stop_time_update": stops, **fields}}


def late(stop_id, delay_s, **fields):
    return {"stop_id": stop_id, "arrival": {"delay": delay_s}, **fields}


def timed(stop_id, arrival_s, departure_s=None, **fields):
    """In seconds after ten."""
    times_s = {"arrival": arrival_s, "departure": departure_s}
    events = {name: {"time": TEN_S + s} for name, s in times_s.items() if s is not None}
    return {"stop_id": stop_id, **events, **fields}


def marked(stop_id, relation, **fields):
    return {"stop_id": stop_id, "schedule_relationship": relation, **fields}


def trip_that_is(relation, *stops, trip=(), **fields):
    return update(*stops, trip={"schedule_relationship": relation, **dict(trip)}, **fields)


def vehicle(lon_deg, id="car1", trip_id="T1", lat_deg=50.0, **fields):
    place = {"latitude": lat_deg, "longitude": lon_deg, "speed": 7}
    trip = {"trip": {"trip_id": trip_id}} if trip_id else {}
    return {"vehicle": {"vehicle": {"id": id}, "position": place, **trip, **fields}}


class Railway:
    def __init__(self, feed, viewer, client, railweb, monkeypatch, folder):
        self.feed, self.viewer, self.client = feed, viewer, client
        self.railweb, self.folder, self.items = railweb, folder, viewer.items
        self.now_s, self._loads = TEN_S, 0
        monkeypatch.setattr(timezone, "now", lambda: instant(self.now_s))
        board._form.cache_clear()

    def load(self, *flags, over=None, **tables):
        """Imports the one-trip timetable, but with the files in `over` and these tables."""
        self._loads += 1
        folder = shutil.copytree(CASES / "timetable", self.folder / f"gtfs-{self._loads}")
        if over:
            shutil.copytree(over, folder, dirs_exist_ok=True)
        for name, text in tables.items():
            (folder / f"{name}.txt").write_text(text)
        return self.railweb("import", "gtfs", folder, *flags).stdout

    def at(self, time_s):
        self.now_s = time_s
        while follow_trains():
            pass
        board.forecast_all(instant(time_s))
        return self

    def send(self, content, time_s, source="operator", **data):
        self.now_s, encoded = time_s, base64.b64encode(content).decode()
        sent = self.feed(frame("gtfs_rt", source, instant(time_s), message=encoded, **data))
        assert (sent["rejected"], self.items("rejections")) == ([], [])
        return self.at(time_s)

    def hear(self, after_s, *entities, **data):
        """An answer, so long after ten."""
        content = message(TEN_S + after_s, *entities).SerializeToString()
        return self.send(content, TEN_S + after_s, **data)

    def play(self, case, steps=None):
        inputs = sorted((CASES / case).iterdir())[:steps]
        if inputs[0].name != "01-gtfs":
            self.load()
        for path in inputs:
            if path.is_dir():
                self.load(over=path)
            else:
                answer = text_format.Parse(path.read_text(), FeedMessage())
                self.send(answer.SerializeToString(), answer.header.timestamp)
        return self

    def delays(self, trip_id="T1"):
        return {
            f["stop_id"]: f["delay_s"] for f in self.items("forecasts") if f["trip_id"] == trip_id
        }

    def trips(self):
        return {trip["trip_id"]: trip for trip in self.items("trips")}

    def unknown(self):
        return {trip["trip_id"]: trip["reason"] for trip in self.items("trips/unknown")}

    def absent(self):
        trips = self.items("trips/absent")
        return {t["trip_id"]: "cancelled" if t["cancelled"] else "missing" for t in trips}

    def attention(self):
        return [(matter["kind"], matter["name"]) for matter in self.items("attention")]

    def actual_times(self):
        """By stop: arrival and departure, in seconds after ten."""
        return {
            call.stop_id: tuple(
                t and t - TEN_S for t in (call.actual_arrival_s, call.actual_departure_s)
            )
            for run in stored_runs(0, 2**32)
            for call in run.calls
            if call.latest_s
        }

    def drawn(self):
        """The one line's rows, each from left to right, and its sections."""
        (line,) = self.items("schematics")
        stations, rows = line["stations"], {}
        for station in sorted(stations, key=lambda station: station["x"]):
            rows[station["row"]] = rows.get(station["row"], "") + station["name"]
        pairs = ("".join(sorted(stations[n]["name"] for n in pair)) for pair in line["sections"])
        return sorted(rows.values()), " ".join(sorted(pairs))

    def published(self, name, query=""):
        answer = self.client.get(f"/gtfs-rt/{name}.pb{query}", headers=self.viewer.headers)
        assert answer.status_code == 200
        return FeedMessage.FromString(answer.content)

    def published_updates(self):
        """By trip, once both of our feeds are found valid."""
        updates = self.published("trip-updates")
        faults = faults_of(updates, self.published("vehicle-positions"))
        assert not faults, faults
        return {entity.id.partition("/")[2]: entity.trip_update for entity in updates.entity}
