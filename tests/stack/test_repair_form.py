"""A maintainer logs repairs on a phone, in a real browser. The tests run in order."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.frames import ago, alarm
from tests.support.pages import PHONE, faults_on, serious_faults
from tests.support.waiting import eventually

FORM = "/parts/repairs/new"
ABROAD = PHONE | {"timezone_id": "America/Los_Angeles"}
BIG_TYPE = """
from detectors.alarms.events import Sign
from detectors.diagnosis.equipment import Equipment, Part
from railweb.maintenance.equipment import save_equipment
signs = tuple(Sign(f"E{n}") for n in range(2000, 0, -1))
save_equipment(Equipment("Unit", signs, tuple(Part(f"T{n}", 1) for n in range(100)), "Unit *"))
"""


@pytest.fixture(scope="module")
def stack(make_stack):
    stack = make_stack()
    stack.env["RAILWEB_TIME_ZONE"] = "Asia/Tokyo"
    with stack:
        for place in ("Alder", "Birch"):
            signs = ("encoder", "ec_link")
            stack.send(
                *(alarm("EC/1", sign, ago(600), place=place, source=place) for sign in signs)
            )
        stack.send(alarm("EC-2", "encoder", ago(900), "cleared", place="Cedar"))
        stack.send(*(alarm("EC-3", sign, ago(3000), place="Dale") for sign in signs))
        eventually(lambda: len(stack.items("incidents")) >= 2)
        yield stack


def tick(page, name):
    return page.get_by_role("checkbox", name=re.compile(rf"^{name}\b"))


def group(page, name):
    return page.get_by_role("group", name=name)


def test_two_parts_are_logged_from_an_incident_and_undone_together(stack, browser):
    with stack.page(browser, "maintainer", **PHONE) as phone:
        phone.get_by_role("article", name="EC-3").get_by_role("link").tap()
        phone.get_by_role("link", name="Log a repair").tap()
        expect(tick(phone, "Encoder link fault")).to_be_checked()
        expect(tick(phone, "Repeater fault")).not_to_be_checked()
        tick(phone, "CP8").tap()
        tick(phone, "LT3").tap()
        phone.get_by_label("Note").fill("<b>wet</b>")
        assert serious_faults(phone) == []
        targets = phone.locator("main :is(.ticks label, button, select)").all()
        assert min(target.bounding_box()["height"] for target in targets) >= 44
        phone.get_by_role("button", name="Log the repair").dblclick()

        expect(phone.get_by_role("region", name="EC-3")).to_contain_text("Repaired")
        history = phone.get_by_role("region", name="History")
        expect(history).to_contain_text("module) + LT3 (Encoder module) fixed it: <b>wet</b>")
        expect(phone.get_by_text("Its alarms still stand")).to_be_in_viewport()
        assert [repair["share"] for repair in stack.items("repairs")] == [0.5, 0.5]
        phone.get_by_role("button", name="Undo").last.tap()
        expect(phone.get_by_role("region", name="Work list")).to_be_visible()
        assert stack.items("repairs") == []


def test_causes_show_at_their_fields_in_japanese_and_time_is_the_railways(stack, browser):
    with stack.page(browser, "maintainer", **ABROAD) as phone:
        phone.locator("summary", has_text="maintainer").tap()
        phone.get_by_label("Language").select_option("日本語")
        phone.get_by_role("link", name="部品", exact=True).tap()
        phone.get_by_role("link", name="修理を記録").tap()
        phone.get_by_label("日時を指定").tap()
        phone.get_by_label("日時", exact=True).fill("2062-01-05T08:00")
        phone.get_by_role("button", name="記録する").tap()
        expect(phone.get_by_text("装置を入力してください。")).to_be_in_viewport()
        expect(group(phone, "交換した部品")).to_contain_text("選んでください")
        expect(group(phone, "交換日時")).to_contain_text("未来の日時です")

        phone.get_by_label("装置", exact=True).fill("ｅｃ2")
        phone.get_by_role("button", name="EC-2 (Cedar)").tap()
        tick(phone, "SEL").tap()
        phone.get_by_role("checkbox", name="符号処理器故障").tap()
        phone.get_by_label("日時", exact=True).fill("2025-01-05T08:00")
        phone.get_by_role("button", name="記録する").tap()
        expect(phone.get_by_role("region", name="修理")).to_contain_text("2025-01-05 08:00")
        assert stack.items("repairs")[0]["time"] == "2025-01-04T23:00:00Z"


def test_a_lost_answer_and_a_reload_lose_nothing_and_count_once(stack, browser):
    with stack.page(browser, "maintainer", **PHONE) as phone:
        phone.goto(f"{stack.url}{FORM}?device=EC-2&place=Cedar")
        tick(phone, "OPM").tap()
        tick(phone, "Encoder fault").tap()
        phone.get_by_label("Note").fill("in the tunnel")
        phone.route("**/api/v1/repairs", lambda route: (route.fetch(), route.abort()), times=1)
        phone.get_by_role("button", name="Log the repair").tap()
        expect(phone.get_by_role("alert")).to_contain_text("did not answer")
        phone.reload()
        expect(tick(phone, "OPM")).to_be_checked()
        phone.get_by_role("button", name="Log the repair").tap()
        expect(phone.get_by_role("region", name="Repairs")).to_contain_text("in the tunnel")
        assert len(stack.items("repairs?search=OPM")) == 1
        phone.go_back()
        expect(phone.get_by_label("Note")).to_have_value("")


def test_a_part_that_fails_again_is_flagged_and_a_viewer_finds_it_all(stack, browser):
    swap = {"device": "EC-3", "parts": ["MOE"], "signs": ["encoder"], "time": str(ago(3 * 87_000))}
    stack.request("repairs", "maintainer", swap)
    flag = "The same signs came back 3 d after MOE (MT block) was swapped"
    with stack.page(browser, "viewer", **PHONE) as phone:
        expect(phone.get_by_role("article", name="EC-3")).to_contain_text(flag)
        phone.get_by_role("article", name="EC-3").get_by_role("link").tap()
        expect(phone.get_by_role("region", name="EC-3")).to_contain_text(flag)
        incident = re.search(r"/parts/(\d+)", phone.url)[1]
        phone.get_by_role("link", name="EC-3 (Dale)").tap()
        expect(phone.get_by_role("region", name="Repairs")).to_contain_text(flag)
        expect(phone.get_by_role("region", name="Alarms")).to_contain_text("Encoder link fault")
        expect(phone.get_by_role("main").get_by_text(re.compile("Log a|Undo|Edit"))).to_have_count(
            0
        )

        stack.request("repairs", "maintainer", {"incident_id": incident, "parts": ["MOE"]})
        phone.get_by_role("link", name="Repair log").tap()
        expect(phone.get_by_role("main")).to_contain_text(
            "MOE (MT block) was swapped again after 3 d"
        )
        phone.get_by_role("link", name="Closed incidents").tap()
        phone.get_by_label("Search incidents").fill("nothing")
        expect(phone.get_by_role("main")).to_contain_text("0 found")
        phone.get_by_label("Search incidents").fill("ｄａｌｅ moe")
        expect(phone.get_by_role("listitem")).to_contain_text("Repaired: MOE")

        phone.goto(f"{stack.url}/parts/device?device=EC/1")
        phone.get_by_role("link", name="EC/1 (Birch)").tap()
        expect(phone.get_by_role("region", name="EC/1 (Birch)")).to_be_visible()
        pages = ["/parts/repairs", "/parts/closed", "/parts/devices", "/parts/device?device=EC-3"]
        assert [fault for path in pages for fault in faults_on(phone, stack.url + path)] == []
        phone.goto(stack.url + FORM)
        expect(phone.get_by_role("main")).to_contain_text("A maintainer or an administrator can")


def test_2000_signs_and_100_parts_are_filtered_on_the_phone_and_in_the_admin(stack, browser):
    stack.run("shell", "-c", BIG_TYPE)
    with stack.page(browser, "maintainer", **PHONE) as phone:
        for unit, path, button in (
            ("Unit 1", FORM, "Log the repair"),
            ("Unit 2", "/admin/maintenance/repair/add/", "Save"),
        ):
            phone.goto(stack.url + path)
            phone.get_by_label(re.compile("^Device:?$")).fill(unit)
            if path == FORM:
                expect(phone.get_by_label("Equipment type")).to_have_count(0)
            for finder, name in (("part", "T77"), ("sign", "E1"), ("sign", "E1234")):
                phone.get_by_label(f"Find a {finder}").fill(name.lower())
                phone.keyboard.press("Enter")
                tick(phone, name).tap()
            assert phone.get_by_role("checkbox").count() < 30
            assert phone.evaluate("document.documentElement.scrollWidth") <= 390
            # Chromium can hang if a page is closed as it navigates.
            with phone.expect_navigation():
                phone.get_by_role("button", name=button, exact=True).tap()
            (swap,) = eventually(lambda unit=unit: stack.items(f"repairs?device=Unit+{unit[-1]}"))
            assert (swap["part"], swap["signs"]) == ("T77", ["E1", "E1234"])


def test_the_admin_ticks_the_signs_of_the_incident_that_is_chosen(stack, browser):
    incident = stack.items("incidents")[0]
    with stack.page(browser, "maintainer", **PHONE) as phone:
        phone.goto(f"{stack.url}/admin/maintenance/repair/add/")
        phone.get_by_label("Incident:").select_option(str(incident["id"]))
        expect(phone.get_by_role("combobox", name="Place")).to_have_value(incident["place"])
        expect(tick(phone, "Encoder link fault")).to_be_checked()
        expect(tick(phone, "T1")).to_have_count(0)
