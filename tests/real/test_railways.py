"""Real timetables and feed answers, replayed through the real stack to a real browser."""

import csv
import io
import re
import zipfile
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from playwright.sync_api import expect

from tests.support.pages import DESK, PHONE, faults_on
from tests.support.replays import Replay
from tests.support.waiting import eventually


class Source:
    """What the files say, read with nothing of Railweb's."""

    def __init__(self, folder, encoding):
        def table(name):
            with zipfile.ZipFile(folder / "gtfs.zip") as gtfs, gtfs.open(f"{name}.txt") as file:
                return list(csv.DictReader(io.TextIOWrapper(file, encoding)))

        self.zone = ZoneInfo(table("agency")[0]["agency_timezone"])
        lines = {route["route_id"]: route["route_short_name"] for route in table("routes")}
        self.trips = {t["trip_id"]: t | {"line": lines[t["route_id"]]} for t in table("trips")}
        self.calls = {(call["trip_id"], call["stop_id"]): call for call in table("stop_times")}
        entities = [
            entity
            for file in folder.glob("*.pb")
            for entity in FeedMessage.FromString(file.read_bytes()).entity
        ]
        self.vehicles = [entity.vehicle for entity in entities if entity.HasField("vehicle")]
        self.alerts = [entity.alert for entity in entities if entity.HasField("alert")]
        updates = [entity.trip_update for entity in entities if entity.HasField("trip_update")]
        self.muddled = {update.trip.trip_id for update in updates if runs_backwards(update)}
        self.delays_s = {
            update.trip.trip_id: {
                stop.stop_id: list(self._delays_s(update.trip.trip_id, stop))
                for stop in update.stop_time_update
            }
            for update in updates
            if update.trip.trip_id in self.trips
        }

    def _delays_s(self, trip_id, stop):
        call = self.calls.get((trip_id, stop.stop_id))
        for name in ("arrival", "departure"):
            event = getattr(stop, name)
            if call and event.HasField("time"):
                said = datetime.fromtimestamp(event.time, self.zone).time().isoformat()
                yield seconds(said) - seconds(call[f"{name}_time"])
            elif event.HasField("delay"):
                yield event.delay

    def at_stop_s(self, trip_id, stop_id):
        """Where the feed is silent or contradicts itself, anything that it says of the trip."""
        own_s = trip_id not in self.muddled and self.delays_s[trip_id].get(stop_id)
        return own_s or self.of_trip_s(trip_id)

    def of_trip_s(self, trip_id):
        return [delay_s for stop in self.delays_s[trip_id].values() for delay_s in stop]


def runs_backwards(update):
    stops = sorted(update.stop_time_update, key=lambda stop: stop.stop_sequence)
    times_s = [stop.arrival.time for stop in stops if stop.arrival.time]
    return times_s != sorted(times_s)


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + rest


def agrees(delay_s, said_s):
    """A train that is said to be early may be shown as keeping its time."""
    return min(said_s) - 1 <= delay_s <= max(0, *said_s) + 1


@pytest.mark.parametrize(
    ("folder", "encoding", "forecast", "line", "station"),
    [
        ("railways/lower_silesia", "cp1250", 19, "D1", "Wrocław Główny"),
        ("delay/gtfs-rt/caltrain-2023", "utf-8-sig", 17, "L3", "Gilroy"),
        ("delay/gtfs-rt/bart-2019", "utf-8-sig", 55, "Green", "Daly City"),
    ],
    ids=["silesia", "caltrain", "bart"],
)
def test_the_screen_says_what_the_feed_says(
    recordings, tmp_path, browser, folder, encoding, forecast, line, station
):
    source = Source(recordings / folder, encoding)
    with Replay(tmp_path, recordings / folder) as replay, replay.watched(browser) as (page, items):

        def told_of():
            trips = [trip for trip in items("trips") if trip["trip_id"] in source.delays_s]
            return len(trips) >= forecast and len(items("trains")) == len(source.vehicles) and trips

        trips = eventually(told_of)
        forecasts, trains, attention = map(items, ["forecasts", "trains", "attention"])

        for trip in trips:
            planned = source.trips[trip["trip_id"]]
            assert trip["line"] == planned["line"]
            assert re.fullmatch(planned.get("trip_short_name") or r"\d\d:\d\d \D.*", trip["name"])
            assert agrees(trip["delay_s"], source.of_trip_s(trip["trip_id"])), trip
        compared = [
            (trip_id, stop["stop_id"], stop["delay_s"], source.at_stop_s(trip_id, stop["stop_id"]))
            for stop in forecasts
            if (trip_id := stop["trip_id"]) in source.delays_s
        ]
        assert len(compared) >= 100
        assert [row for row in compared if not agrees(*row[2:])] == []

        labels = {v.vehicle.id: v.vehicle.label or v.vehicle.id for v in source.vehicles}
        assert {train["id"]: train["name"] for train in trains} == labels
        assert [train for train in trains if not (train["track_id"] and train["bound_m"])] == []

        late = [trip for trip in trips if trip["delay_s"] >= 300]
        assert {matter["kind"] for matter in attention} == {"late"}
        assert {matter["subject_id"] for matter in attention} >= {t["trip_id"] for t in late}
        for matter in attention:
            if matter["subject_id"] in source.delays_s:
                assert 60 * matter["minutes"] <= max(source.of_trip_s(matter["subject_id"]))

        worst = max(late, key=lambda trip: trip["delay_s"])
        assert worst["line"] == line
        schematic = page.get_by_role("img", name=f"Schematic of {line}", exact=True)
        expect(schematic.locator(".stop", has_text=station)).to_have_count(1)
        expect(schematic.locator(".mover", has_text=worst["name"])).to_have_count(1)
        for alert in source.alerts:
            words = alert.header_text.translation[0].text
            expect(page.get_by_role("region", name="Line")).to_contain_text(words)
        expect(page.get_by_role("main")).not_to_contain_text(
            re.compile("Off the network|Fell silent|Missing|_2023|WKDY")
        )
        needs = page.get_by_role("region", name="Needs you now")
        expect(needs.locator(".matter", has_text=worst["name"])).to_contain_text(line)
        needs.get_by_role("link", name=worst["name"], exact=True).click()
        chart = page.get_by_role("group", name="Time-distance chart")
        expect(chart.locator(".run.picked")).to_contain_text(worst["name"])

        for size in (DESK, PHONE):
            page.set_viewport_size(size["viewport"])
            paths = ["/", "/line", "/delays", "/system"]
            assert [fault for path in paths for fault in faults_on(page, replay.url + path)] == []
    assert {path.name for path in (tmp_path / "data").iterdir()} == {"replay", "replay.lock"}
