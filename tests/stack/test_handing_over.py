"""Plain words, a hand-over and looking back, in a browser. The tests run in order."""

import contextlib
import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.frames import ago, alarm, fix
from tests.support.pages import PHONE, serious_faults
from tests.support.places import SCALED
from tests.support.servers import Postgres
from tests.support.stack import Stack
from tests.support.waiting import eventually

CODE = re.compile(r"[a-z]+_[a-z]+|\b[01]to[01]\b|past its limit|\b0\.\d\d+\b(?! s)")
# A crossing that is learning, with a conflict and a car; and an hour-old record before a gap.
EARLIER = """
from datetime import timedelta
from railweb.core import clock
from railweb.live import history
now, span = clock.now(), timedelta(seconds=20)
history.record(now - timedelta(hours=1))
lane = Crossing.objects.create(id="lane", name="Mill Lane")
lane.detections.create(kind="vehicle", start=now - 2 * span, end=now - span, direction="0to1")
Crossing.objects.create(id="quarry", name="Quarry Road").conflicts.create(
    standing_since=now - span, start=now - span, end=now, acknowledged_at=now
)
"""


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def recorded(stack, holds):
    """The time of the next record of which `holds` is true."""

    def latest():
        answer = stack.request(f"history?time={ago(0):%FT%TZ}")
        return answer["time"] and holds(answer["topics"]) and answer["time"]

    return eventually(latest)


@pytest.fixture(scope="module")
def incident(stack):
    stack.run("shell", "-c", EARLIER)
    stack.send(*(alarm("EC-1", sign, ago(90), place="B") for sign in ("encoder", "ec_link")))
    stack.send(fix("unit-1"), alarm("WT-1", "gear_oil_low", ago(90)))
    eventually(lambda: len(stack.items("incidents")) == 2)
    return next(row["id"] for row in stack.items("incidents") if row["ranking"])


def test_no_page_speaks_in_code_in_either_language(stack, browser, incident):
    said = {
        "/": ("Encoder link fault", "EC間伝送装置故障"),
        f"/parts/{incident}": ("CP8 (Encoder module) 28 %", "CP8（符号処理器モジュール） 28 %"),
        "/parts": ("1 × Power supply", "1 × 電源装置"),
        "/parts/alarms": ("gear oil low", "gear oil low"),
        "/parts/learning": ("Repeater unit", "中継器装置"),
        f"/parts/repairs/new?incident={incident}": ("Wayside link fault", "沿線情報伝送装置故障"),
        "/crossings/lane": ("Left to right", "左から右へ"),
        "/crossings/lane?": ("Trains in the last 24 h: unknown", "列車数：不明"),
        "/crossings/quarry": ("Trains in the last 24 h: 1", "列車数：1"),
        "/report": ("“gear oil low” lasted longer than 60 s.", "「gear oil low」が60秒を超えて"),
        "/system": ("unit-1 (Positions)", "unit-1 (列車位置)"),
    }
    with stack.page(browser, "maintainer") as page:
        for n, language in enumerate(("en", "ja")):
            cookie = {"name": "django_language", "value": language, "url": stack.url}
            page.context.add_cookies([cookie])
            for path, words in said.items():
                page.goto(stack.url + path)
                expect(page.get_by_role("main")).to_contain_text(words[n])
                assert not CODE.findall(page.get_by_role("main").inner_text()), path


def test_a_note_outlives_every_mishap_and_reaches_the_next_shift(stack, browser, incident):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    with stack.page(browser, "dispatcher") as page:
        page.get_by_role("link", name="Report").click()
        expect(page.get_by_role("main").get_by_role("region").first).to_contain_text("Still open")
        note = page.get_by_label("Note for the next shift")
        sign = page.get_by_role("button", name="Sign off as dispatcher")
        note.fill("x" * 4002)
        expect(region(page, "Hand over")).to_contain_text("Characters to cut: 2")
        expect(sign).to_be_disabled()
        note.fill("Ring <b>S&T</b>")

        page.get_by_role("button", name="Comment on EC-1").click()
        page.keyboard.type("Crew due at ten\n")
        expect(region(page, "Still open")).to_contain_text("dispatcher: Crew due at ten")
        page.reload()
        page.route("**/api/v1/handovers", lose_the_answer, times=1)
        sign.click()
        expect(region(page, "Hand over")).to_contain_text("did not answer")
        expect(note).to_have_value("Ring <b>S&T</b>")
        sign.dblclick()
        expect(region(page, "Open when it was signed")).to_contain_text("Crew due at ten")
        assert len(stack.items("handovers")) == 1
        assert serious_faults(page) == []

    with stack.page(browser, "viewer", **PHONE) as phone:
        phone.goto(f"{stack.url}/report")
        expect(region(phone, "Last hand-over")).to_contain_text("Ring <b>S&T</b>")
        expect(phone.get_by_role("main").get_by_role("button")).to_have_text(["Print"])
        assert serious_faults(phone) == []
        phone.emulate_media(media="print")
        expect(phone.get_by_role("main").locator("input:visible, button:visible")).to_have_count(0)
        expect(phone.get_by_text("Signed off by dispatcher")).to_be_visible()


def test_links_back_and_reload_stay_in_the_past(stack, browser, incident):
    then = recorded(stack, lambda topics: len(topics["incidents"]) == 2)
    time.sleep(1)
    closing = {"action": "close", "text": "Said later"}
    stack.request(f"incidents/{incident}/actions", "dispatcher", closing)
    with stack.page(browser, "administrator") as page:
        bar, main = region(page, "Looking back"), page.get_by_role("main")
        page.goto(f"{stack.url}/?at={then}")
        link = region(page, "Parts to replace").get_by_role("link", name="EC-1")
        expect(link).to_have_attribute("href", re.compile(r"\?at="))
        link.click()
        page.reload()
        expect(region(page, "Suspects")).to_contain_text("28 %")
        expect(region(page, "History")).not_to_contain_text("Loading")
        assert not re.search("Said later|Closed", main.inner_text())
        expect(main.get_by_role("button")).to_have_count(0)

        page.go_back()
        region(page, "Crossings").get_by_role("link", name="Mill Lane").click()
        expect(main).to_contain_text("Left to right")
        expect(main).to_contain_text("This is not recorded")
        expect(main.get_by_role("button")).to_have_count(0)
        assert serious_faults(page) == []

        page.get_by_role("link", name="System").click()
        expect(bar).to_contain_text("This page is live")
        page.get_by_role("button", name="Back to the past").click()
        expect(region(page, "Parts to replace")).to_contain_text("EC-1")


def test_playing_waits_for_a_slow_link_skips_a_gap_and_stops(stack, browser, incident):
    with stack.page(browser, "viewer") as page:
        bar, held = region(page, "Looking back"), []
        page.goto(f"{stack.url}/?at={ago(1800):%FT%TZ}")
        expect(bar).to_contain_text("Nothing was recorded then")
        expect(page.get_by_role("main")).to_be_hidden()

        page.route("**/api/v1/history?*", lambda route: held.append(route))
        page.get_by_label("Playing speed").select_option("1×")
        page.get_by_role("button", name="Play", exact=True).click()
        page.wait_for_timeout(2000)
        assert len(held) == 1
        held[0].continue_()
        page.unroute("**/api/v1/history?*")
        expect(bar).to_contain_text(re.compile(r"Skipped \d+ min in which nothing was recorded"))
        page.get_by_label("Playing speed").select_option("300×")
        expect(bar).to_contain_text("This is the newest record")
        expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
        expect(region(page, "Parts to replace")).to_contain_text("WT-1")


def test_a_crossings_page_asks_one_question_at_a_time_while_the_past_plays(stack, browser):
    first = recorded(stack, lambda topics: True)
    with stack.page(browser, "viewer") as page:
        held, path = [], "**/crossings/lane/history?*"
        eventually(lambda: stack.request(f"history?time={first}")["next"])
        page.route(path, lambda route: held.append(route))
        page.goto(f"{stack.url}/crossings/lane?at={first}")
        expect(region(page, "States")).to_be_visible()
        page.get_by_role("button", name="Play", exact=True).click()
        expect(region(page, "Looking back")).to_contain_text("This is the newest record")
        page.wait_for_timeout(200)
        assert len(held) == 1
        with page.expect_request(path):
            held[0].continue_()
        page.unroute_all(behavior="ignoreErrors")


def test_a_backup_holds_the_hand_over(stack, tmp_path):
    stack.run("backup", backup := tmp_path / "backup.zip")
    restored = Stack(tmp_path)
    with Postgres() if SCALED else contextlib.nullcontext() as database:
        restored.env |= {"DATABASE_URL": database.url} if database else {}
        restored.run("restore", backup, "--replace")
        assert "Ring <b>" in restored.run("shell", "-c", "print(Handover.objects.get().note)")
