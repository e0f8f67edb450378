"""The register and the admin, in a browser, with real workers."""

import pytest
from playwright.sync_api import expect

from tests.support import histories
from tests.support.frames import ago, alarm, fix
from tests.support.pages import PHONE, clipped, serious_faults
from tests.support.waiting import eventually

POSITIONS = 60_000  # more than a request moves, so that a worker finishes


def trains(stack):
    return {train["id"]: train["name"] for train in stack.request("trains")["items"]}


@pytest.fixture(scope="module")
def replaced(stack):
    histories.fill(stack, "positions", POSITIONS, "old-phone")
    stack.send(fix("new-phone", ago(100)))
    eventually(lambda: len(trains(stack)) == 2)
    return stack


def test_a_dispatcher_renames_merges_retires_and_brings_back(replaced, browser):
    with replaced.page(browser, "dispatcher", **PHONE) as page:

        def press(name):
            page.get_by_role("button", name=name).click()

        page.get_by_role("main").wait_for()
        page.goto(f"{replaced.url}/register")
        press("old-phone")
        press("Rename…")
        page.get_by_label("New name").fill("<b>Car 12</b>")
        press("Save the name")
        press("Merge…")
        page.locator(".offered").get_by_role("button", name="new-phone").click()
        expect(page.get_by_role("list", name="What will happen")).to_contain_text("60,000")
        assert clipped(page) + serious_faults(page) == []
        press("Merge them")
        expect(page.get_by_text("Also takes what comes as old-phone.")).to_be_visible(
            timeout=30_000
        )
        replaced.send(*(fix("old-phone", ago(age_s)) for age_s in (90, 80)))
        assert trains(replaced) == {"new-phone": "<b>Car 12</b>"}
        history = "trains/new-phone/positions?limit=1"
        eventually(lambda: replaced.request(history)["count"] == POSITIONS + 3)

        press("Retire…")
        press("Retire it")
        expect(page.get_by_text("Retired by dispatcher")).to_be_visible()
        assert trains(replaced) == {}
        press("Bring it back")
        expect(page.get_by_role("region", name="Who did what").locator("li")).to_have_count(4)
        assert list(trains(replaced)) == ["new-phone"]


def test_a_retired_device_that_raises_an_alarm_is_brought_back_by_a_worker(stack):
    stack.send(alarm("EC-1", "encoder", ago(50)), alarm("EC-1", "encoder", ago(49), "cleared"))
    eventually(lambda: stack.request("devices")["items"])
    stack.request("register/devices/retirement", "maintainer", {"id": "ec-1"})
    assert stack.request("devices")["items"] == []
    stack.send(alarm("EC-1", "encoder"))
    eventually(lambda: stack.request("devices")["items"])


def test_the_admin_shares_the_dashboards_language_and_mode(stack, browser):
    with stack.page(browser, "maintainer") as page:
        ground = "getComputedStyle(document.body).backgroundColor"
        page.get_by_role("main").wait_for()
        page.goto(f"{stack.url}/admin/maintenance/equipmenttype/1/change/")
        light = page.evaluate(ground)
        page.get_by_text("maintainer", exact=True).click()
        page.get_by_label("Display").select_option("dark")
        page.get_by_role("button", name="日本語").click()
        expect(page.get_by_role("heading", level=1)).to_contain_text("機器の種類")
        dark = page.evaluate(ground)
        page.get_by_role("link", name="ダッシュボードへ戻る").click()
        expect(page.get_by_role("link", name="概況")).to_be_visible()
        assert page.evaluate(ground) == dark != light
