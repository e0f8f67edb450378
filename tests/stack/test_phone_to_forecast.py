"""From an empty server, by a GTFS file and a phone, to a named train with a forecast."""

from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.support.gtfs import write_gtfs
from tests.support.pages import serious_faults
from tests.support.phones import add_train, open_phone


def timetable_of_now(folder):
    """Train 204 leaves Ash now, and 202 left half an hour ago. Stations are 2 km apart."""
    now = datetime.now(UTC)
    now_s = 3600 * (now.hour + 24) + 60 * now.minute + now.second  # as of yesterday's service
    calls = [
        f"{trip},{clock},{clock},{stop},{n}\n"
        for trip, start_s in (("early", now_s - 1800), ("now", now_s))
        for n, stop in enumerate("ABC")
        for time_s in [start_s + 90 * n]
        for clock in [f"{time_s // 3600}:{time_s // 60 % 60:02}:{time_s % 60:02}"]
    ]
    return write_gtfs(
        folder,
        agency="agency_name,agency_timezone\nCoast,UTC\n",
        trips="route_id,service_id,trip_id,trip_short_name\nR,daily,early,202\nR,daily,now,204\n",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + "".join(calls),
    )


def test_a_phone_in_the_cab_is_enough_and_a_dispatcher_corrects_it(stack, browser, tmp_path):
    with (
        stack.page(browser, "dispatcher") as desk,
        open_phone(browser, add_train(desk, "Car 12")) as phone,
    ):
        stack.run("import", "gtfs", timetable_of_now(tmp_path))
        desk.get_by_role("link", name="Overview").click()
        trains, delays = (desk.get_by_role("region", name=n) for n in ("Trains", "Delays"))
        row = trains.get_by_role("row", name="Car 12")
        phone.press("Start")
        phone.move_to(51.0, 0.0)
        expect(row).to_contain_text("Not started")
        for step in range(1, 7):
            phone.move_to(51 + 0.0008 * step, 0.0)

        expect(row.get_by_role("button", name="204")).to_be_visible()
        expect(delays.get_by_role("link", name="204")).to_be_visible()
        (train,) = stack.items("trains")
        assert (train["trip_id"], train["trip_basis"]) == ("now", "inferred")
        forecasts = stack.items("forecasts")
        assert [(f["name"], f["stop_name"]) for f in forecasts] == [
            ("204", "Birch"),
            ("204", "Cedar"),
        ]
        assert all(abs(forecast["delay_s"]) < 300 for forecast in forecasts)
        assert stack.items("trips/absent") == []

        row.get_by_role("button", name="204").click()
        choice = desk.get_by_role("dialog", name="Trip of Car 12")
        expect(choice.get_by_role("button", pressed=True)).to_contain_text("204")
        assert serious_faults(desk) == []
        choice.get_by_role("button", name="202").click()
        expect(choice).to_be_hidden()
        expect(row.get_by_role("button", name="202")).to_be_visible()
        expect(delays.get_by_role("link", name="202")).to_be_visible()
        expect(delays.get_by_role("link", name="204")).to_have_count(0)
        assert all(forecast["delay_s"] > 1700 for forecast in stack.items("forecasts"))

    with stack.page(browser, "viewer") as page:
        row = page.get_by_role("row", name="Car 12")
        expect(row.get_by_title("Assigned by dispatcher")).to_have_text("202")
        expect(row.get_by_role("button")).to_have_count(0)
