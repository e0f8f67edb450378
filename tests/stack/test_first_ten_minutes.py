"""From an empty folder to a live railway, in a browser, with no command but `serve`."""

import re
import time

import pytest
from playwright.sync_api import expect

from railweb.protocol.feed_message import parse_feed
from tests.support.clocks import SteppedClock
from tests.support.feed_server import feed_server
from tests.support.maps import geojson, line
from tests.support.pages import PHONE, serious_faults
from tests.support.phones import add_train, open_phone
from tests.support.scaled import new_stack
from tests.support.waiting import PATIENCE_S

PASSWORD, KEY = "sleeper ballast 7", "s3cret"
# Made up, as the data have no map of this railway: some track west of Wrocław Główny.
SURVEY = geojson(line([[17.020, 51.1010], [17.030, 51.0995]], id="main"))


@pytest.fixture
def silesia(recordings):
    return recordings / "railways/lower_silesia"


@pytest.fixture
def operator(silesia):
    with feed_server(**{file.name: file.read_bytes() for file in silesia.glob("*.pb")}) as server:
        yield server


@pytest.fixture
def clock(tmp_path):
    return SteppedClock(tmp_path / "clock")


@pytest.fixture
def stack(tmp_path, clock, operator):
    """It starts just before the feed's answers were recorded, so the files are as they came."""
    recorded_s = min(parse_feed(answer).header.timestamp for answer in operator.answers.values())
    clock.set(recorded_s - 30 - time.time())
    with new_stack(tmp_path, clock) as stack:
        stack.run = None  # no command may help
        yield stack


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_on(page, step):
    assert serious_faults(page) == []
    page.get_by_role("link", name=f"Next: {step}").click()


def joined(browser, link, name, faults, **options):
    page = browser.new_page(**options)
    page.set_default_timeout(PATIENCE_S * 1000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    page.goto(link)
    assert serious_faults(page) == []
    page.get_by_label("Username").fill(name)
    for field in page.get_by_label("Password").all():
        field.fill(PASSWORD)
    press(page, "Continue")
    page.locator("main .panel").first.wait_for()
    return page


def name_the_railway(page):
    page.get_by_label("Name of the railway").fill("Koleje <b>Dolnośląskie</b>")
    page.get_by_label("Time zone", exact=True).fill("tokyo")
    expect(page.get_by_text("there now")).to_be_visible()
    press(page, "Save")
    expect(page.get_by_role("banner")).to_contain_text("Koleje <b>Dolnośląskie</b>")


def import_files(page, silesia):
    def choose(name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        page.get_by_label("Drop a file here").set_input_files(file)
        return region(page, name)

    timetable = (silesia / "gtfs.zip").read_bytes()
    broken = choose("half.zip", timetable[:50_000])
    expect(broken).to_contain_text(re.compile("cut short.*Nothing has changed"))
    press(broken, "Discard it")
    found = choose("gtfs.zip", timetable)
    expect(found).to_contain_text("It keeps the time of Europe/Warsaw")
    assert serious_faults(page) == []
    press(found, "Use its zone")
    expect(found).not_to_contain_text("It keeps the time")
    for upload in (found, choose("survey.geojson", SURVEY.encode())):
        press(upload, "Accept it")
        expect(upload).to_contain_text("Imported.")


def add_feeds(page, operator):
    address = page.get_by_label("Address of the feed")
    address.fill(f"{operator.url}mistyped.pb")
    press(page, "Try it, and add it")
    expect(page.get_by_role("alert")).to_contain_text("404. Check the address.")
    for name in operator.answers:
        address.fill(f" {operator.url}{name}?key={KEY} ")
        press(page, "Try it, and add it")
        expect(address).to_be_empty()
    expect(region(page, "Fetched by the server").get_by_text("Answering")).to_have_count(2)
    assert KEY not in page.content()


def place_a_crossing(page):
    page.get_by_label("Name of the crossing").fill("Mill Lane")
    page.locator(".leaflet-container").click(position={"x": 70, "y": 200})
    expect(page.get_by_text("No map has a track near here")).to_be_visible()
    page.get_by_label("Latitude and longitude").fill("51.1012, 17.0250")
    expect(page.get_by_text(re.compile(r"It is 10\d m off the track"))).to_be_visible()
    press(page, "Move it on to the track")
    expect(page.get_by_text("It is on the track.")).to_be_visible()
    press(page, "Place it")
    press(region(page, "Mill Lane is placed"), "Make a token")
    expect(page.get_by_text("railweb agent microphones --source mill-lane")).to_be_visible()


def log_a_repair(page):
    page.get_by_role("link", name="Parts", exact=True).tap()
    page.get_by_role("link", name="Log a repair").first.tap()
    page.get_by_label("Device", exact=True).fill("EC-1")
    page.get_by_role("checkbox", name=re.compile(r"^CP8")).tap()
    page.get_by_role("checkbox", name="Encoder fault").tap()
    press(page, "Log the repair")
    expect(page.get_by_role("button", name="Undo").first).to_be_visible()


def change_password(page):
    page.locator("summary", has_text="ken").tap()
    page.get_by_role("link", name="Change password").tap()
    page.get_by_label("Present password").fill(PASSWORD)
    for field in page.get_by_label("New password").all():
        field.fill(PASSWORD.upper())
    press(page, "Change the password")
    expect(page.get_by_text("Changed.")).to_be_visible()


def test_a_railway_goes_live_with_no_command_but_serve(stack, browser, silesia, operator):
    faults, first_link = [], stack.url + re.search(r"/accounts/join/\S+", stack.greeting)[0]
    chief = joined(browser, first_link, "chief", faults, viewport={"width": 1366, "height": 768})
    assert chief.request.get(first_link).status == 410

    def items(path):
        return chief.request.get(f"{stack.url}/api/v1/{path}").json()["items"]

    name_the_railway(chief)
    go_on(chief, "Timetable and map")
    import_files(chief, silesia)
    go_on(chief, "Live feeds")
    add_feeds(chief, operator)

    chief.get_by_role("link", name="Overview", exact=True).click()
    expect(
        region(chief, "Delays").get_by_role("row", name=re.compile(r"\+\d")).first
    ).to_be_visible()
    region(chief, "Trains").get_by_role("row").get_by_role("link").first.click()
    expect(region(chief, "Stop by stop").locator("[aria-current=step]")).to_be_visible()
    assert len(items("trains")) >= 10

    chief.get_by_role("link", name="Set up").click()
    chief.get_by_role("link", name="Phones in cabs").click()
    expect(region(chief, "Add a train")).to_be_visible()
    with open_phone(browser, add_train(chief, "Car 12")) as phone:
        phone.press("Start")
        phone.move_to(51.1007, 17.022)
    go_on(chief, "Crossings")
    place_a_crossing(chief)
    go_on(chief, "People")
    chief.get_by_label("Their name").fill("Ken")
    chief.get_by_label("Role", exact=True).select_option("Maintainer")
    press(chief, "Make the link")
    ken = joined(browser, chief.locator("pre").inner_text(), "ken", faults, **PHONE)
    change_password(ken)
    log_a_repair(ken)

    chief.get_by_role("link", name="Overview", exact=True).click()
    expect(region(chief, "Crossings").get_by_role("row", name="Mill Lane")).to_contain_text(
        "Unknown"
    )
    assert [t["track_id"] for t in items("trains") if t["id"] == "Car 12"] == ["main"]
    assert [(repair["part"], repair["logged_by"]) for repair in items("repairs")] == [
        ("CP8", "ken")
    ]
    assert "Traceback" not in stack.log()
    assert faults == []
    for page in (chief, ken):
        page.close()
