import re

from playwright.sync_api import expect

from tests.support.pages import DESK, PHONE, PLAIN_PAGES, faults_on
from tests.support.stack import Stack


def test_the_demo_fills_every_panel_and_keeps_apart_from_real_data(tmp_path, browser):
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
            pages = [*PLAIN_PAGES, "/parts/1", "/trains/unit-11", "/crossings/mill-lane"]
            for scheme, size in (("light", DESK), ("dark", PHONE)):
                page.emulate_media(color_scheme=scheme)
                page.set_viewport_size(size["viewport"])
                assert [fault for path in pages for fault in faults_on(page, demo.url + path)] == []
    assert "Traceback" not in demo.log()
    assert {path.name for path in (tmp_path / "data").iterdir()} == {"demo", "demo.lock"}
