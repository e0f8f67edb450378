"""A dispatcher adds a train, and its driver opens the phone page with a simulated location."""

import contextlib

from playwright.sync_api import expect

from tests.support.pages import PHONE
from tests.support.waiting import PATIENCE_S


def add_train(page, name):
    """On a dispatcher's page that shows "Add a train". Gives the link in the phone's QR code."""
    if not page.url.partition("?")[0].endswith(("/trackers", "/setup/trains")):
        page.get_by_role("link", name="Add a train").first.click()
    page.get_by_label("Name of the train").fill(name)
    page.get_by_role("button", name="Add", exact=True).click()
    way = page.get_by_role("region", name="Phone page")
    expect(way.get_by_role("img", name=f"QR code for {name}")).to_be_visible()
    return way.locator("pre").inner_text()


class Phone:
    def __init__(self, page):
        self.page, self.context = page, page.context
        self.state, self.held, self.notes = map(page.locator, ["#state", "#held", "#notes"])

    def press(self, button):
        self.page.get_by_role("button", name=button).click()

    def place(self, lat_deg, lon_deg, accuracy_m=8):
        place = {"latitude": lat_deg, "longitude": lon_deg, "accuracy": accuracy_m}
        self.context.set_geolocation(place)

    def move_to(self, lat_deg, lon_deg, accuracy_m=8):
        """Once started. Returns when the server has stored the fix, which takes up to 3 s."""

        def is_it(response):
            sent = response.request.post_data_json if response.url.endswith("/osmand") else None
            places = [one["coords"] for one in sent["location"]] if sent else []
            return response.status == 200 and any(
                abs(p["latitude"] - lat_deg) + abs(p["longitude"] - lon_deg) < 1e-6 for p in places
            )

        with self.page.expect_response(is_it):
            self.place(lat_deg, lon_deg, accuracy_m)


@contextlib.contextmanager
def open_phone(browser, link, script="", **options):
    """The page, not yet started. `script` runs before it, and it must raise no error."""
    context = browser.new_context(**{**PHONE, "permissions": ["geolocation"], **options})
    context.set_default_timeout(PATIENCE_S * 1000)
    context.add_init_script(script or ";")
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
    page.goto(link)
    try:
        yield Phone(page)
    finally:
        # An answer that is still being made up would fail in whichever test comes next.
        for routed in (page, context):
            routed.unroute_all(behavior="ignoreErrors")
        context.close()
        assert faults == []
