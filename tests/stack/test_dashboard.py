"""A dispatcher's and a maintainer's day, against the real stack. The tests run in order."""

import re
import time

import msgspec
from playwright.sync_api import expect

from tests.support.frames import ago, alarm, fix, frame
from tests.support.pages import DESK, LAPTOP, PHONE
from tests.support.running import run, stop_events
from tests.support.stack import WEB
from tests.support.waiting import eventually
from tests.support.walk import Walk


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def test_the_first_day_says_what_to_do_and_its_command_works(stack, browser, tmp_path):
    (log := tmp_path / "monitor.csv").write_text(f"time,device,sign,state\n{ago(0)},d,x,cleared\n")
    with stack.page(browser, "administrator") as page:
        assert Walk(page, stack.url).everywhere([LAPTOP], admin=False) == []
        page.goto(stack.url)
        page.get_by_role("link", name="Other sensors").click()
        page.get_by_role("button", name="Make a token").click()
        command = page.get_by_text(re.compile("railweb agent alarms .* --token rw_")).inner_text()
        page.get_by_role("link", name="Overview", exact=True).click()
        with stack.agent(*command.replace("monitor.csv", str(log)).split()[2:]):
            expect(region(page, "Needs you now")).to_contain_text("Nothing does")


def test_two_dispatchers_agree_and_can_look_back(stack, browser):
    events = stop_events(run("1A01", round(time.time()) - 430, 420))
    with stack.page(browser, "dispatcher", **DESK) as one, stack.page(browser, "viewer") as two:
        eventually(lambda: stack.request(f"history?time={ago(0):%FT%TZ}")["time"])
        calm = ago(0)
        time.sleep(1)
        stack.send(
            *(frame("stop_event", "td", **msgspec.to_builtins(event)) for event in events),
            fix("unit-1", trip_id="1A01"),
            fix("unit-2"),
            *(alarm("EC-1", sign, ago(5), place="B") for sign in ("encoder", "ec_link")),
        )
        for page in (one, two):
            matters = region(page, "Needs you now").get_by_role("listitem")
            expect(matters).to_have_text([re.compile("Failure.*EC-1"), re.compile("7 min late")])
        assert one.evaluate("document.documentElement.scrollHeight") == 1080

        region(one, "Trains").get_by_role("link", name="unit-1").focus()
        expect(region(one, "Delays").get_by_role("row", name="1A01")).to_have_attribute(
            "aria-current", "true"
        )
        expect(one).to_have_url(re.compile("pick=train%3Aunit-1"))
        one.keyboard.press("/")
        one.keyboard.type("UNIT-2")
        expect(region(one, "Trains").get_by_role("rowheader")).to_have_text(["unit-2"])
        one.get_by_role("button", name="Acknowledge 1A01").press("Enter")
        expect(matters).to_have_count(1)

        two.goto(f"{stack.url}/?at={calm:%FT%TZ}")
        expect(region(two, "Looking back")).to_contain_text("Not live")
        expect(region(two, "Parts to replace")).to_contain_text("No open incident")
        two.get_by_role("button", name="Back to live: 1 waiting").click()
        expect(region(two, "Parts to replace")).to_contain_text("EC-1")

        one.get_by_role("link", name="Report").click()
        expect(region(one, "Most delayed trips")).to_contain_text("1A01")
        with one.expect_download() as download:
            region(one, "Repairs").get_by_role("link", name="CSV").click()
        assert download.value.suggested_filename == "repairs.csv"


def test_a_maintainer_logs_a_repair_on_a_phone_in_japanese_in_two_taps(stack, browser):
    with stack.page(browser, "maintainer", **PHONE) as phone:
        phone.locator("summary", has_text="maintainer").tap()
        phone.get_by_label("Language").select_option("日本語")
        region(phone, "要対応").get_by_role("link", name="EC-1").tap()
        expect(phone.get_by_role("main")).to_contain_text("が同時に発生")
        phone.get_by_role("button", name="LT3の交換で復旧した").tap()
        expect(region(phone, "EC-1")).to_contain_text("修理済み")


def test_a_backlog_a_stalled_link_and_a_restart_each_show_and_pass(stack, browser):
    with stack.page(browser, "viewer") as page:
        expect(region(page, "Trains")).to_contain_text("unit-1")
        for word, banner in (
            ("--queues=fast", page.get_by_role("status").filter(has_text="behind the sensors")),
            (WEB, page.get_by_role("alert").filter(has_text="link to the server is lost")),
        ):
            stalled = stack.processes(word)
            for process in stalled:
                process.suspend()
            try:
                if word != WEB:
                    stack.send(fix("unit-3"))
                expect(banner).to_be_visible()
            finally:
                for process in stalled:
                    process.resume()
            expect(banner).to_have_count(0)
        stack.stop()
        expect(page.get_by_role("alert")).to_be_visible()
        stack.start()
        stack.send(fix("unit-4"))
        expect(region(page, "Trains")).to_contain_text("unit-4")
        expect(page.get_by_role("alert")).to_have_count(0)
