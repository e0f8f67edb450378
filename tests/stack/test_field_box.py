"""One file's sources, run by one process and checked, against the whole stack."""

import signal
import subprocess
import time

import psutil
import pytest
from playwright.sync_api import expect

from tests.agent.box import HEADER
from tests.support.frames import ago
from tests.support.places import RAILWEB
from tests.support.receivers import nmea
from tests.support.speaking import speaking
from tests.support.waiting import PATIENCE_S, eventually


def states(stack):
    return {row["source"]: row["state"] for row in stack.items("sources")}


def members(box):
    return {child.cmdline()[-1]: child for child in psutil.Process(box.pid).children()}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_service_runs_every_source_and_none_takes_another_down(stack, tmp_path, browser):
    token = stack.run("token", "box-3", "--role", "agent").strip()
    good = speaking(lambda: nmea(time.time(), 35.5, 139.25))
    with good as good, speaking(lambda: b"\x80\xfex") as garbled:
        (tmp_path / "box.toml").write_text(
            f'token = "{token}"\nsource = "unit-12"\n'
            f'[[gnss]]\nreceiver = "tcp://127.0.0.1:{good.port}"\n'
            f'[[gnss]]\nreceiver = "tcp://127.0.0.1:{garbled.port}"\nsource = "unit-13"\n'
            '[[alarms]]\nlog = "monitor.csv"\nsource = "monitor"\n'
        )
        with stack.agent("box", tmp_path / "box.toml") as box:
            shown = {"unit-12": "working", "unit-13": "sensor_garbled", "monitor": "sensor_silent"}
            eventually(lambda: states(stack) == shown)
            with stack.page(browser, "viewer") as page:
                expect(page.locator("main")).to_contain_text("Sensor fault")
                page.goto(f"{stack.url}/system")
                sources = page.get_by_role("region", name="Sources")
                expect(sources).to_contain_text("'monitor.csv' does not exist")
                expect(sources).to_contain_text("Sensor not understood")

            (tmp_path / "monitor.csv").write_text(f"{HEADER}{ago(0)},A,encoder,raised\n")
            eventually(lambda: states(stack)["monitor"] == "working")
            assert len(stack.items("sources")) == 3

            running = members(box)
            assert not any(token in " ".join(child.cmdline()) for child in running.values())
            running["gnss unit-12"].kill()
            eventually(lambda: members(box)["gnss unit-12"] != running["gnss unit-12"], Exception)
            last = stack.items("trains")[0]["time"]
            eventually(lambda: stack.items("trains")[0]["time"] > last)
            assert members(box)["alarms monitor"] == running["alarms monitor"]

            running = members(box)
            box.send_signal(signal.SIGTERM)
            _, said = box.communicate(timeout=PATIENCE_S)
    assert box.returncode == 0
    assert all(map(has_ended, running.values()))
    assert "unit-13: the sensor is not understood" in said
    assert said.count("alarms monitor: stopped") == 1
    assert "Traceback" not in said
    assert token not in said


def test_a_box_that_is_killed_leaves_no_source_behind(stack, tmp_path):
    (tmp_path / "log.csv").write_text(HEADER)
    (tmp_path / "box.toml").write_text('[[alarms]]\nlog = "log.csv"\nsource = "orphan"')
    with stack.agent("box", tmp_path / "box.toml") as box:
        eventually(lambda: states(stack).get("orphan") == "working")
        (member,) = members(box).values()
    eventually(lambda: has_ended(member))


@pytest.mark.parametrize(
    ("token", "words", "status"),
    [
        (["--role=agent", "--source=unit-*"], "ok Token accepted for unit-* ok Health", 0),
        (["--role=agent", "--source=unit-13"], "may send for unit-13, and not for unit-99", 1),
        (["--role=viewer"], "ok Link it answers FAULT Token refused", 1),
        (None, "FAULT Token none is given", 1),
    ],
)
def test_a_check_tries_the_token_and_leaves_no_trace(stack, tmp_path, token, words, status):
    (tmp_path / "run.nmea").write_bytes(nmea(time.time(), 35.5, 139.25))
    given = [f"--token={stack.run('token', tmp_path.name, *token).strip()}"] if token else []
    done = subprocess.run(
        [*RAILWEB, "agent", "check", "gnss", tmp_path / "run.nmea", "--source=unit-99", *given],
        env=stack.env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status
    assert words in " ".join(done.stdout.split())
    assert "35.500000" in done.stdout
    assert "unit-99" not in states(stack)
