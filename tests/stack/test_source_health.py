"""Real agents that die, of this release and of the first, and what a dispatcher sees of it."""

import os
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.support.frames import ago, write_csv
from tests.support.places import ROOT
from tests.support.waiting import eventually

FIRST_RELEASE = "7f44005"


def log_in(folder, name, rows=1):
    row = {"time": ago(30).isoformat(), "sign": "supply", "state": "cleared"}
    return write_csv(folder / f"{name}.csv", (row | {"device": f"{name}{n}"} for n in range(rows)))


def health(stack):
    return {row["source"]: row for row in stack.items("sources")}


def test_the_first_releases_agent_delivers_and_is_not_missed(stack, tmp_path):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no commit {FIRST_RELEASE}")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tmp_path, check=True)
    env = stack.env | {"RAILWEB_TOKEN": stack.token("agent"), "PYTHONPATH": os.fspath(tmp_path)}
    agent = [sys.executable, "manage.py", "agent", "alarms", log_in(tmp_path, "old", 40)]
    subprocess.run([*agent, "--source=old", "--pace=0"], env=env, cwd=tmp_path, check=True)
    eventually(lambda: [feed["processed"] for feed in stack.items("feeds")] == [40])
    assert health(stack)["old"]["version"] is None


def test_a_dead_alarm_agent_asks_for_attention_until_it_is_retired(stack, browser, tmp_path):
    with stack.page(browser, "dispatcher") as page:
        with stack.agent("alarms", log_in(tmp_path, "hut"), "--follow", "--source=hut"):
            eventually(lambda: health(stack).get("hut", {}).get("version"))
            assert (health(stack)["hut"]["state"], stack.items("attention")) == ("working", [])
        item = page.get_by_role("listitem").filter(has_text="Source silent")
        item.get_by_role("link", name="hut").click()
        row = page.get_by_role("row").filter(has_text="hut (Alarms)")
        expect(row).to_contain_text("Silent")
        row.get_by_role("button", name="Retire hut").click()
        expect(row).to_contain_text("Retired by dispatcher")
        assert stack.items("attention") == []
        row.get_by_role("button", name="Bring back hut").click()
        eventually(lambda: stack.items("attention"))
