import re

from playwright.sync_api import expect

from tests.support.pages import LAPTOP, PHONE
from tests.support.stack import Stack
from tests.support.walk import Walk


def test_the_demo_fills_every_panel_fits_every_screen_and_keeps_apart_from_real_data(
    tmp_path, browser
):
    with Stack(tmp_path, "demo") as demo:
        assert demo.url in demo.greeting
        with demo.page(browser, "demo", re.search(r"password: (\w+)", demo.greeting)[1]) as page:
            expect(page.get_by_role("banner")).to_contain_text("Simulated")
            for panel, words in {
                "Crossings": "Clear|Road traffic|Train (passing|approaching)",
                "Trains": r"unit-11.*km/h",
                "Delays": r"[UD]\d{3}",
                "Parts to replace": r"CEN-3.*CP8",
            }.items():
                expect(page.get_by_role("region", name=panel, exact=True)).to_contain_text(
                    re.compile(words)
                )
            page.set_viewport_size(LAPTOP["viewport"])
            rows = page.get_by_role("region", name="Trains").get_by_role("rowheader")
            expect(rows).to_have_count(9)
            for row in rows.all():
                expect(row).to_be_in_viewport(ratio=0.95)
            assert page.get_by_role("banner").bounding_box()["height"] < 50

            walk = Walk(page, demo.url)
            page.get_by_role("button", name="Look back").click()
            walk.pages["/?at"] = page.url
            assert walk.everywhere() == []
            assert {"/trains/*", "/crossings/*", "/parts/*", "/setup", "/admin/"} < set(walk.pages)
            assert walk.in_japanese_and_the_dark([PHONE], admin=False) == []
    assert "Traceback" not in demo.log()
    assert {path.name for path in (tmp_path / "data").iterdir()} == {"demo", "demo.lock"}
