"""Long histories, hanging recipients, wall displays and outages, with the real processes."""

import contextlib
import http.client
import json
import time
import urllib.error

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed

from tests.support import histories
from tests.support.frames import ago, alarm, fix
from tests.support.places import SCALED
from tests.support.recipients import answers, drips, is_silent, listening
from tests.support.sockets import ask, hear, open_socket
from tests.support.stack import WEB
from tests.support.waiting import PATIENCE_S, eventually

POSITIONS = 100_000


def shell(stack, code):
    return stack.run("shell", "-v0", "-c", code).strip()


def stalled_download(stack, path):
    """Its reader has taken nothing, and the server has done all that it will do meanwhile."""
    port = stack.web_ports[0] if SCALED else stack.port  # nginx would take it all, on to its disk
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
    link.request("GET", path, headers={"Authorization": f"Bearer {stack.token('viewer')}"})
    answer = link.getresponse()
    eventually(lambda: max(web.cpu_percent(0.3) for web in stack.processes(WEB)) == 0)
    return answer


@pytest.fixture(scope="module")
def long_history(stack):
    histories.fill(stack, "positions", POSITIONS, "old")
    return "/api/v1/trains/old/positions?limit=100000000"


def test_a_huge_limit_is_read_no_faster_than_it_is_taken(stack, long_history):
    answer = stalled_download(stack, long_history)
    shell(stack, "PastPosition.objects.filter(train='old').earliest('time').delete()")
    whole = json.load(answer)
    times = [item["time"] for item in whole["items"]]
    assert whole["count"] == len(times) == POSITIONS - 1
    assert times == sorted(set(times), reverse=True)


def test_a_reader_may_leave_in_the_middle(stack, long_history):
    stalled_download(stack, long_history).close()
    assert stack.request("trains/old/positions?limit=1500")["items"][1499]
    assert "Traceback" not in stack.log()


@pytest.mark.needs_postgresql  # SQLite cannot be stopped
def test_a_database_that_is_away_turns_nobody_out(stack, browser, long_history):
    agent, hello = stack.token("agent"), {"type": "hello", "stream": "outage"}
    download = stalled_download(stack, f"{long_history}&format=csv")
    with stack.page(browser, "viewer") as page, open_socket(stack, "agent", agent) as early:
        expect(page.get_by_role("region", name="Trains")).to_be_visible()
        ask(early, hello)
        stack.database.process.send_signal(stack.database.stop_signal)
        stack.database.process.wait()
        try:
            with pytest.raises(urllib.error.HTTPError, match="503"):
                stack.request("trains")
            with (
                pytest.raises(ConnectionClosed, match="4013"),
                open_socket(stack, "agent", agent) as late,
            ):
                hear(late)
            with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
                download.read()  # and not a short table that looks whole
            with page.expect_response(lambda response: response.status == 503):
                pass  # the page finds its link dead, and asks whether it is signed in
            assert ask(early, fix("early") | {"seq": 1}) == {"type": "ack", "seq": 1}
            page.reload()
        finally:
            stack.database.start()
        expect(page.get_by_role("region", name="Trains")).to_contain_text("early")


def test_a_train_that_is_deleted_and_sends_again_is_a_new_train(stack, browser, long_history):
    stack.send(fix("old", ago(20)))
    eventually(lambda: stack.items("trains/old/positions?limit=1")[0]["lat_deg"] == 35)
    with stack.page(browser, "administrator") as page:
        page.goto(f"{stack.url}/admin/positions/train/?q=old")
        page.locator("#action-toggle").check()
        page.locator("select[name=action]").select_option("delete_selected")
        page.get_by_role("button", name="Go").click()
        expect(page.get_by_text("Past positions: 100,00")).to_be_visible()
        page.get_by_role("button", name="Yes").click()
        expect(page.get_by_text("Successfully deleted 1 train")).to_be_visible()
    stack.send(fix("old", ago(40), lat_deg=36))
    history = eventually(lambda: stack.items("trains/old/positions"), urllib.error.HTTPError)
    assert [position["lat_deg"] for position in history] == [36]


def session_cookie(page):
    return next(cookie for cookie in page.context.cookies() if cookie["name"] == "sessionid")


def test_a_wall_display_that_only_holds_its_socket_stays_signed_in(stack, browser):
    days_left = "(Session.objects.get().expire_date - timezone.now()).days"
    now = "from django.utils import timezone; from datetime import timedelta; "
    shell(stack, "Session.objects.all().delete()")
    with stack.page(browser, "viewer") as page:
        expect(page.get_by_role("region", name="Trains")).to_be_visible()  # signed in
        page.clock.install()
        page.goto(f"{stack.url}/?mode=wall")
        expect(page.get_by_role("region", name="Trains")).to_be_visible()
        cookie = session_cookie(page)
        page.context.add_cookies([cookie | {"expires": time.time() + 600}])
        with page.expect_response(lambda response: response.url.endswith("feeds?limit=1")):
            page.clock.fast_forward("01:00:01")
        eventually(lambda: session_cookie(page)["expires"] > time.time() + 14 * 86_400)
    headers = {"Cookie": f"sessionid={cookie['value']}", "Origin": stack.url}
    with open_socket(stack, "dashboard", **headers):
        shell(stack, f"{now}Session.objects.update(expire_date=timezone.now() + timedelta(1))")
        eventually(lambda: shell(stack, f"{now}print({days_left})") == "13")


def test_a_page_whose_session_has_ended_asks_to_sign_in(stack, browser):
    with stack.page(browser, "viewer") as page:
        expect(page.get_by_role("region", name="Trains")).to_be_visible()
        shell(stack, "Session.objects.update(expire_date='2020-01-01T00:00Z')")
        expect(page.get_by_label("Password")).to_be_visible()


def test_recipients_who_hang_delay_neither_another_nor_the_workers(stack):
    conflict = (
        "from django.utils.timezone import now; "
        "Conflict.objects.create(crossing=Crossing.objects.get_or_create(id='mill')[0], "
        "train_id='{}', standing_since=now(), start=now())"
    )
    with contextlib.ExitStack() as servers:
        silent, *dripping, good = (
            servers.enter_context(listening(behave))
            for behave in (is_silent, *[drips] * 10, answers)
        )
        urls = [server.url for server in (silent, *dripping, good)]
        shell(stack, f"[Recipient.objects.create(name=url, address=url) for url in {urls}]")
        shell(stack, conflict.format("first"))
        eventually(lambda: all(server.heard for server in (silent, *dripping, good)))
        # All ten are being tried at once, which is more than there are workers.
        assert not any(server.ended for server in dripping)
        shell(stack, conflict.format("second"))
        stack.send(alarm("EC-1", "encoder", ago(300)))
        eventually(lambda: len(good.heard) > 1 and stack.items("incidents"))
        assert [m["matter"]["detail"] for m in good.heard[:2]] == ["first", "second"]
        assert all(len(server.heard) <= len(server.ended) + 1 for server in dripping)
