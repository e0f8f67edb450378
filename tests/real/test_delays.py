import base64
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from detectors.delays import cases
from detectors.delays.calls import Calls
from detectors.delays.forecaster import fit
from detectors.delays.paper.stations import Stations
from railweb.core.rows import instant
from railweb.delays import board
from railweb.delays.following import follow_trains
from railweb.formats.dialect import Dialect
from railweb.formats.stop_events import gather_runs, read_stop_events
from railweb.protocol.delays import GtfsRealtime
from tests.support.frames import ago, frame
from tests.support.pages import clipped
from tests.support.waiting import eventually

TEN_IN_BOSTON_S = 1_707_318_000


def mbta(recordings, *lines):
    files = (recordings / f"delay/mbta/{line}.csv.gz" for line in lines)
    events = (event for file in files for event in read_stop_events(file, Dialect()))
    return Calls.of(gather_runs(events, Dialect().zone))


@pytest.mark.parametrize("hour", [8, 10, 12, 14])  # by 14:00 there are calls enough for a network
@pytest.mark.parametrize("lines", ["blue", "orange", "red", "blue orange red"])
def test_on_part_of_a_day_the_default_is_not_beaten_by_its_projection(recordings, lines, hour):
    calls, split_s = mbta(recordings, *lines.split()), TEN_IN_BOSTON_S + 3600 * (hour - 10)
    origins = cases.all_origins(calls)
    origins = origins[origins.now_s >= split_s]
    truth_s = cases.scored_s(calls, origins)
    default, projection = (
        fit(name, calls.until(split_s)).replay(calls, origins) for name in ("default", "projection")
    )
    errors_s = [np.nansum(abs(delays_s[1] - truth_s), axis=0) for delays_s in (default, projection)]
    assert all(errors_s[0] <= errors_s[1])
    if " " in lines and hour <= 10:
        held = ((default[0] <= truth_s) & (truth_s <= default[2])).sum(axis=0)
        assert all(0.75 <= share <= 0.9 for share in held / np.isfinite(truth_s).sum(axis=0))


def test_a_table_that_was_foreseen_exactly_would_forecast_trains_worse_than_carrying(recordings):
    """So the published models' errors for trains say little of the networks."""
    events = read_stop_events(recordings / "delay/weymouth/events.csv.gz", Dialect())
    december = (e for e in events if f"{e.service_date:%Y-%m}" == "2017-12")
    calls = Calls.of(gather_runs(december, Dialect().zone))
    origins, stations = cases.all_origins(calls), Stations.of(calls)
    targets = origins.call[:, None] + cases.targets(calls, origins)
    truth_s, carried_s = cases.scored_s(calls, origins), origins.delay_s(calls)[:, None]
    due_min = np.nan_to_num(calls.due_in_s[targets] + carried_s).astype(int) // 60
    minutes, rows = np.unique(due_min, return_inverse=True)
    read_s = 60 * stations.table_min(calls, minutes)[rows, stations.columns(calls)[targets]]
    errors_s = [np.nanmean(abs(delay_s - truth_s), axis=0) for delay_s in (read_s, carried_s)]
    assert all(errors_s[0] > errors_s[1])


@pytest.mark.parametrize("line", ["blue", "orange", "red"])
def test_on_the_mbta_it_is_no_worse_than_the_median_change(recordings, line):
    calls = mbta(recordings, line)
    origins = cases.all_origins(calls)
    origins = origins[origins.now_s >= TEN_IN_BOSTON_S]
    default, median = (
        fit(name, calls.until(TEN_IN_BOSTON_S)).replay(calls, origins)[1]
        - cases.scored_s(calls, origins)
        for name in ("default", "median")
    )
    assert all(np.nanmean(abs(default), axis=0) <= np.nanmean(abs(median), axis=0))


@pytest.mark.parametrize(
    ("folder", "files", "trips", "trains"),
    [
        ("caltrain-2023", ["trip-updates", "vehicle-positions"], 17, 14),
        ("bart-2019", ["trip-updates", "alerts"], 72, 0),  # the other 19 list a single stop
    ],
)
def test_realtime_snapshots_give_forecasts(
    recordings, railweb, feed, api, folder, files, trips, trains
):
    folder = recordings / "delay/gtfs-rt" / folder
    railweb("import", "gtfs", folder / "gtfs.zip")
    messages = [(folder / f"{name}.pb").read_bytes() for name in files]
    now = instant(GtfsRealtime(messages[0]).parsed().header.timestamp + 30)
    frames = (frame("gtfs_rt", "a", now, message=base64.b64encode(m).decode()) for m in messages)
    assert feed(*frames)["rejected"] == []
    follow_trains()
    board.forecast_all(now)
    outlooks = board.standing(now).outlooks
    assert len(outlooks) >= trips
    assert np.median([abs(trip.ahead[0].delay_s) for trip in outlooks]) < 180
    assert api("viewer").get("trains")["count"] == trains


def test_every_odpt_file_loads(recordings, railweb, db, valkey, caplog):
    files = sorted((recordings / "delay/odpt").iterdir())
    assert "758 trips and 149 stops" in railweb("import", "odpt", *files).stdout
    assert "train 535T is given again" in caplog.text  # it is in two of the files


def test_a_day_of_caltrain_positions_yields_trains_and_forecasts(recordings, stack, browser):
    log, gtfs = (recordings / "delay/caltrain" / name for name in ("positions.csv.gz", "gtfs.zip"))
    stack.run("import", "gtfs", gtfs)
    day = "--since", "2024-10-16T04:00-07:00", "--until", "2024-10-16T17:30-07:00"
    ending = ago(30)
    stack.replay("vehicles", log, "--gtfs", gtfs, *day, "--pace", 0)

    def fresh_trips():
        """Of the trains that ran to the log's end, however long ago a slow machine makes that."""
        trains = {
            t["trip_id"]
            for t in stack.items("trains")
            if datetime.fromisoformat(t["time"]) > ending
        }
        return [trip for trip in stack.items("trips") if trip["trip_id"] in trains]

    def about_on_time(trips):
        """Not so at first: until the day's positions are worked through, trips seem to stand."""
        return len(trips) >= 6 and np.median([abs(trip["delay_s"]) for trip in trips]) < 300

    trips = eventually(lambda: about_on_time(found := fresh_trips()) and found)
    with stack.page(browser, "viewer") as page:
        delays = page.get_by_role("region", name="Delays")
        expect(delays).to_contain_text("San Francisco")  # a name too long for its column
        assert clipped(page) == []
        page.get_by_role("searchbox").fill(trips[0]["trip_id"])
        delays.get_by_role("link", name=trips[0]["trip_id"], exact=True).click()
        expect(page.get_by_role("group", name="Time-distance chart")).to_be_visible()
        page.get_by_role("button", name="5 min").click()
        expect(page.get_by_role("region", name="What if")).to_contain_text("up to +5:00 more")
