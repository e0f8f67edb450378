"""A type that is learnt while the server runs, as a maintainer sees it."""

from playwright.sync_api import expect

from tests.support.frames import ago, alarm
from tests.support.pages import PHONE, serious_faults
from tests.support.repair_tables import simulated_rows, write_table
from tests.support.waiting import eventually


def test_the_pages_say_which_model_is_in_use_as_it_changes(stack, browser, tmp_path):
    table = write_table(tmp_path / "doors.csv", simulated_rows(39, parts=3))
    stack.run("import", "repairs", table, "--equipment=Doors", "--devices=DR-*")
    stack.send(*(alarm(f"DR-{d}", f"E{n}", ago(300 * d)) for d in (1, 2) for n in range(6)))
    first, second = eventually(lambda: len(found := stack.items("incidents")) == 2 and found)
    with stack.page(browser, "maintainer", **PHONE) as page:
        page.goto(f"{stack.url}/parts/{second['id']}")
        suspects = page.get_by_role("region", name="Suspects")
        expect(suspects).to_contain_text("is tried from 40 repairs, and this type has 39")
        repair = {"part": "P0", "outcome": "fixed"}
        stack.request(f"incidents/{first['id']}/repairs", "maintainer", repair)
        expect(suspects).to_contain_text("The fitted model is in use.")
        assert serious_faults(page) == []
        page.goto(f"{stack.url}/parts/learning")
        expect(page.get_by_role("region", name="Doors: the model")).to_contain_text("Surprise")
        expect(page.get_by_role("region", name="ATS-P: the model")).to_contain_text("simple")
        assert serious_faults(page) == []
    assert "Traceback" not in stack.log()
