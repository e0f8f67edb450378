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


def processed(stack, source):
    return sum(feed["processed"] for feed in stack.items("feeds") if feed["source"] == source)


@pytest.mark.parametrize(
    ("data", "cause"), [("other", "is already in use"), ("data", "already running")]
)
def test_a_second_start_gets_a_plain_message(stack, data, cause):
    env = stack.env | {"RAILWEB_DATA": str(stack.folder / data)}
    second = subprocess.run(
        [*RAILWEB, "serve", "--port", str(stack.port)], env=env, capture_output=True, text=True
    )
    assert second.returncode == 1
    assert cause in second.stderr
    assert len(second.stderr.splitlines()) == 1


def test_children_killed_in_mid_stream_come_back_and_every_frame_counts_once(stack, tmp_path):
    with stack.agent(
        "alarms", log_of(tmp_path / "log.csv", 600), "--source", "m", "--pace", 60
    ) as agent:
        for word in ("valkey-server", "daphne", "--queues=fast"):
            so_far = eventually(lambda: processed(stack, "m"), ignoring=OSError)
            for process in stack.processes(word):
                process.kill()
            eventually(lambda n=so_far: processed(stack, "m") >= min(n + 30, 600), ignoring=OSError)
        assert agent.wait(120) == 0
    eventually(lambda: processed(stack, "m") == 600)
    eventually(stack.healthy)


def test_an_agent_with_a_wrong_token_says_so(stack, tmp_path):
    with stack.agent("alarms", log_of(tmp_path / "log.csv", 1), "--token", "rw_wrong") as agent:
        assert "refused the token" in agent.communicate(timeout=60)[1]
        assert agent.returncode == 1


def test_it_starts_over_its_own_survivors_and_ctrl_c_leaves_nothing(stack):
    survivors = stack.processes()
    stack.process.kill()
    stack.process.wait()
    stack.start()
    assert gone(survivors)
    children = stack.processes()
    assert len(children) >= 5
    assert stack.stop() == 0
    eventually(lambda: gone(children))
