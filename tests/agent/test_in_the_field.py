"""What happens to a box beside the line, with real agents and a real server that is in Tokyo."""

import functools
import shutil
import signal
import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.agent.box import Box
from tests.support.clocks import DAY_S, HOUR_S
from tests.support.servers import free_port
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def stack(make_stack):
    (made := make_stack()).env["RAILWEB_TIME_ZONE"] = "Asia/Tokyo"
    with made:
        yield made
        assert made.items("rejections") == []


@pytest.fixture
def box(stack, tmp_path):
    return Box(tmp_path, stack.url, stack.token("agent"))


def alarms(stack, prefix):
    """Devices and times, oldest first."""
    rows = reversed(stack.items(f"alarms?search={prefix}&limit=1000"))
    return [(row["device"], datetime.fromisoformat(row["time"]).timestamp()) for row in rows]


def wait_for(stack, prefix, count):
    return eventually(lambda: len(found := alarms(stack, prefix)) >= count and found)


def write(box, prefix, count):
    for n in range(count):
        box.write(f"{prefix}-{n}")


def stop(agent):
    agent.send_signal(signal.SIGTERM)
    agent.wait(30)


def test_a_card_from_an_old_image_loses_no_alarm(stack, box):
    with box.following("imaged"):
        write(box, "image-first", 5)
        wait_for(stack, "image", 5)
    image, log = shutil.copytree(box.data, box.folder / "image"), box.log.read_text()
    with box.following("imaged"):
        write(box, "image-second", 60)
        wait_for(stack, "image", 65)
    shutil.rmtree(box.data)
    image.rename(box.data)
    box.log.write_text(log)
    with box.following("imaged"):
        write(box, "image-third", 40)
        assert len(dict(found := wait_for(stack, "image", 105))) == len(found) == 105


def test_two_clones_with_one_token_both_deliver(stack, box):
    with box.following("cloned"):
        write(box, "clone-first", 3)
        wait_for(stack, "clone", 3)
    clone = Box(box.folder / "clone", stack.url, stack.token("agent"))
    shutil.copytree(box.data, clone.data)
    shutil.copy(box.log, clone.log)
    with box.following("cloned"), clone.following("cloned"):
        for turn in 1, 2:
            write(box, f"clone-a{turn}", 10)
            write(clone, f"clone-b{turn}", 10)
            found = wait_for(stack, "clone", 3 + 20 * turn)
    assert len(dict(found)) == len(found) == 43


def test_a_box_with_no_zone_reads_local_times_in_the_railways(stack, box):
    now = datetime.now(ZoneInfo("Asia/Tokyo")).replace(microsecond=0)
    box.add(f"{now:%Y/%m/%d %H:%M:%S},tokyo-1,encoder,raised\n")
    with box.following("tokyo"):
        assert wait_for(stack, "tokyo", 1) == [("tokyo-1", now.timestamp())]


def test_a_spoilt_page_costs_only_its_own_frames_and_is_named(stack, box):
    spool = box.folder / "spool"
    following = functools.partial(box.following, "spoilt", "--spool", spool)
    write(box, "spoilt", 300)
    with following(f"--server=127.0.0.1:{free_port()}") as agent:
        eventually(lambda: any(b"spoilt-299" in p.read_bytes() for p in box.folder.glob("spool*")))
        stop(agent)
    content = spool.read_bytes()
    at = content.index(b"spoilt-150") // 4096 * 4096
    spool.write_bytes(content[:at] + b"\xa5" * 4096 + content[at + 4096 :])
    box.log.write_text("time,device,sign,state\n")
    box.write("spoilt-new")
    with following():
        eventually(lambda: "spoilt-new" in dict(alarms(stack, "spoilt")))
        assert len(alarms(stack, "spoilt")) == 301 - content[at : at + 4096].count(b"spoilt-")
        eventually(lambda: "set aside" in str(stack.items("sources")))
    assert box.said().count("set aside") == 1


@pytest.mark.parametrize("boots", ["in-1970", "yesterday"])
def test_a_box_with_no_battery_keeps_its_alarms_and_sends_each_once(stack, box, boots):
    box.clock.set(60 - time.time() if boots == "in-1970" else -DAY_S)
    following = functools.partial(box.following, boots, "--spool", box.folder / "spool")
    written = []
    with following(f"--server=127.0.0.1:{free_port()}") as agent:
        eventually(lambda: "no link" in box.said())
        written.append(box.write(f"{boots}-0"))
        eventually(lambda: any(b"encoder" in p.read_bytes() for p in box.folder.glob("spool*")))
        stop(agent)
    for n in 1, 2:
        with following():
            wait_for(stack, boots, n)
            written.append(box.write(f"{boots}-{n}"))
            found = wait_for(stack, boots, n + 1)
        box.clock.set(0)
    assert [time_s for _, time_s in found] == pytest.approx(written, abs=2)


def test_a_clock_that_steps_either_way_moves_no_alarm(stack, box):
    written = []
    with box.following("stepped"):
        for n, ahead_s in enumerate([0, -HOUR_S, HOUR_S, 0]):
            box.clock.set(ahead_s)
            written.append(box.write(f"stepped-{n}"))
            found = wait_for(stack, "stepped", n + 1)
    assert [time_s for _, time_s in found] == pytest.approx(written, abs=0.01)
