import time
from datetime import datetime

from playwright.sync_api import expect

from tests.support.pages import serious_faults
from tests.support.phones import add_train, open_phone
from tests.support.waiting import eventually

# A wake lock that the test can take away, as a phone does when the page is hidden.
LOCKS = """window.locks = []; navigator.wakeLock.request = async () => {
  const lock = { released: false, release: async () => { lock.released = true; } };
  return locks.push(lock) && lock; };"""
# A receiver that answers each watch only once, with stamps such as Safari has given.
STANDING = """const fix = () => ({ timestamp: Date.now() - Date.UTC(2001, 0),
  coords: { latitude: 50, longitude: 8, accuracy: 1414, speed: null } });
navigator.geolocation.watchPosition = (hear) => setTimeout(hear, 0, fix());
delete Navigator.prototype.wakeLock;"""


def link_for(stack, name):
    return stack.request("trackers", "dispatcher", {"name": name})["phone_page"]["text"]


def positions(stack, name):
    return eventually(lambda: stack.items(f"trains/{name}/positions"), ignoring=OSError)[::-1]


def test_from_an_empty_server_to_a_train_and_its_revoking(stack, browser):
    with stack.page(browser, "dispatcher") as desk:
        link = add_train(desk, "Car <b>12")
        expect(desk.get_by_role("alert")).to_contain_text("No phone can reach")
        with open_phone(browser, link, LOCKS) as phone:
            expect(phone.page.get_by_role("heading")).to_have_text("Car <b>12")
            expect(phone.state).to_have_text("Not sending")
            phone.press("Start")
            expect(phone.state).to_have_text("Waiting for a position")
            phone.move_to(50.0, 8.0)
            expect(phone.state).to_have_text("Sending")
            expect(phone.page.locator("#accuracy")).to_have_text("±8 m")
            assert serious_faults(phone.page) == []
            (train,) = eventually(lambda: stack.items("trains"))
            assert (train["id"], train["lat_deg"], train["stale"]) == ("Car <b>12", 50.0, False)

            phone.page.evaluate(
                "locks[0].release(); document.dispatchEvent(new Event('visibilitychange'))"
            )
            assert phone.page.evaluate("locks.map(lock => lock.released)") == [True, False]

            desk.on("dialog", lambda dialog: dialog.accept())
            desk.get_by_role("button", name="Revoke").click()
            expect(desk.get_by_text("None yet.")).to_be_visible()
            phone.place(50.0, 8.001)
            expect(phone.state).to_have_text("This link no longer works")
            eventually(lambda: phone.page.evaluate("locks.every(lock => lock.released)"))
            phone.page.goto(add_train(desk, "Car <b>12"))
            expect(phone.state).to_have_text("Sending")
            expect(phone.held).to_have_text("0")


def test_fixes_outlast_a_dead_spot_and_a_reload_in_it(stack, browser):
    with open_phone(browser, link_for(stack, "tunnel")) as phone:
        phone.press("Start")
        phone.move_to(50.0, 8.0)
        phone.page.evaluate("navigator.serviceWorker.ready")
        phone.context.set_offline(True)
        for n in (1, 2, 3, 4):
            phone.place(50.0, lon_deg := round(8 + n / 2000, 4))
            eventually(lambda: f"{lon_deg}," in phone.page.evaluate("JSON.stringify(localStorage)"))
            expect(phone.state).to_have_text("No connection")
            if n == 2:
                stack.stop()  # so that no request of the service worker can get through either
                phone.page.reload()
                eventually(lambda: int(phone.held.inner_text()) >= 2)
        phone.press("Stop")
        back_s = time.time()
        stack.start()
        phone.context.set_offline(False)
        expect(phone.held).to_have_text("0")
        expect(phone.state).to_have_text("Not sending")
    eventually(stack.is_idle)
    history = positions(stack, "tunnel")
    assert sorted({round(p["lon_deg"], 4) for p in history}) == [8 + n / 2000 for n in range(5)]
    assert datetime.fromisoformat(history[-1]["time"]).timestamp() < back_s  # as measured


def test_a_standing_phone_with_odd_stamps_and_a_wrong_clock_is_live(stack, browser):
    fast = "const now = Date.now; Date.now = () => now() + 600_000;"
    with open_phone(browser, link_for(stack, "standing"), fast + STANDING) as phone:
        phone.press("Start")
        expect(phone.state).to_have_text("Sending")
        expect(phone.notes).to_contain_text("The screen may turn off")
        expect(phone.notes).to_contain_text("precise location")
        age_s = (
            time.time()
            - datetime.fromisoformat(positions(stack, "standing")[-1]["time"]).timestamp()
        )
        assert -3 < age_s < 120


def test_a_train_that_stands_keeps_reporting_and_one_in_a_tunnel_does_not(stack, browser):
    with open_phone(browser, link_for(stack, "platform")) as phone:
        phone.press("Start")
        phone.move_to(50.0, 8.0)
        eventually(lambda: len(positions(stack, "platform")) >= 3)
        phone.move_to(50.0, 8.01)
        expect(phone.state).to_have_text("Waiting for a position")
    assert [p["lon_deg"] > 8.005 for p in positions(stack, "platform")].count(True) == 1


def test_the_page_says_what_is_in_its_way(stack, browser):
    link = link_for(stack, "hindered")
    with open_phone(browser, link, permissions=[], locale="ja") as phone:
        phone.press("開始")
        expect(phone.state).to_have_text("位置情報が許可されていません")
        phone.press("English")
        expect(phone.state).to_have_text("Location is not allowed")
        phone.context.grant_permissions(["geolocation"])
        phone.press("Start")
        phone.move_to(50.0, 8.0)
    with open_phone(browser, f"{stack.url}/phone") as phone:
        expect(phone.state).to_have_text("This link is incomplete")
        # Any name but loopback's makes plain HTTP insecure. The answers still come from the stack.
        plain = "http://railweb.example"
        phone.context.route(
            f"{plain}/**",
            lambda r: r.fulfill(response=r.fetch(url=r.request.url.replace(plain, stack.url))),
        )
        phone.page.goto(link.replace(stack.url, plain))
        expect(phone.state).to_have_text("No location without HTTPS")


def test_a_wifi_sign_in_page_is_not_taken_for_the_server(stack, browser):
    with open_phone(browser, link_for(stack, "wifi"), service_workers="block") as phone:
        phone.context.route("**/osmand", lambda route: route.fulfill(body="{}"))
        phone.press("Start")
        phone.place(50.0, 8.0)
        expect(phone.state).to_have_text("No connection")
        expect(phone.held).not_to_have_text("0")
        phone.context.unroute("**/osmand")
        expect(phone.held).to_have_text("0")
    assert positions(stack, "wifi")
