import subprocess
from datetime import timedelta

import psutil
import pytest

from tests.support.frames import ago, write_csv
from tests.support.places import RAILWEB
from tests.support.waiting import eventually


def gone(processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))


def log_of(path, count):
    start = ago(0)
    rows = (
        {"time": start + timedelta(seconds=n), "device": "d", "sign": f"s{n}", "state": "cleared"}
        for n in range(count)
    )
    return write_csv(path, rows)


@pytest.mark.parametrize("cause", ["is already in use", "already running"])
def test_a_second_start_gets_a_plain_message(stack, cause):
    data = next(iter(stack.parts())) if cause == "already running" else "other"
    env = stack.env | {"RAILWEB_DATA": str(stack.folder / data)}
    second = subprocess.run(
        [*RAILWEB, "serve", "--port", str(stack.port)], env=env, capture_output=True, text=True
    )
    assert second.returncode == 1
    assert cause in second.stderr
    assert len(second.stderr.splitlines()) == 1


def test_an_agent_with_a_wrong_token_says_so(stack, tmp_path):
    with stack.agent("alarms", log_of(tmp_path / "log.csv", 1), "--token", "rw_wrong") as agent:
        assert "refused the token" in agent.communicate(timeout=60)[1]
        assert agent.returncode == 1


def test_it_starts_over_its_own_survivors_and_ctrl_c_leaves_nothing(stack):
    survivors = stack.processes()
    for supervisor in stack.supervisors:
        supervisor.kill()
        supervisor.wait()
    stack.start()
    assert gone(survivors)
    children = stack.processes()
    assert len(children) >= 5
    assert stack.stop() == 0
    eventually(lambda: gone(children))
