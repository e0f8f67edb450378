"""The manual's commands and programs, run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.support.manual import blocks
from tests.support.waiting import eventually


def test_the_guide_leads_to_a_first_repair(stack, browser, tmp_path):
    script = "".join(blocks("getting-started", "sh")).replace("http://127.0.0.1:8000", stack.url)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=tmp_path,
        env=stack.env | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    with stack.page(browser, "chief", password=done.stdout.split()[0]) as page:
        expect(page.get_by_role("banner")).to_contain_text("Harbour Line")
        expect(page.get_by_role("region", name="Trains")).to_contain_text("unit-12")
        page.get_by_role("region", name="Parts to replace").get_by_role("link", name="EC-1").click()
        page.get_by_role("button", name="CP8 fixed it").click()
        expect(page.get_by_role("region", name="EC-1")).to_contain_text("Repaired")


def test_the_twenty_line_agent_moves_a_train_and_tells_of_a_bad_fix(stack):
    (program,) = blocks("protocol", "python")
    assert len(program.splitlines()) <= 20
    assert not re.search(r"(import|from) railweb", program)
    done = subprocess.run(
        [sys.executable, "-c", program],
        input="35.30 139.4600\n95 139\n35.30 139.4601\n",
        env=stack.env | {"RAILWEB_TOKEN": stack.token("agent")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "lat_deg" in done.stdout

    def counts():
        return {
            feed["source"]: (feed["processed"], feed["rejected"]) for feed in stack.items("feeds")
        }

    eventually(lambda: counts().get("tram-7") == (2, 1))


def test_the_api_s_docs_work_with_no_other_host(stack, browser):
    with stack.page(browser, "viewer") as page:
        page.goto(f"{stack.url}/api/v1/docs")
        route = page.locator(".opblock", has=page.locator("[data-path='/api/v1/system']"))
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Try it out").click()
        route.get_by_role("button", name="Execute").click()
        expect(route).to_contain_text('"fast_workers": true')
