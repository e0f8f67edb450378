"""Times with no offset, on a box that has not been told the railway's zone."""

from datetime import UTC, datetime

import pytest

from tests.agent.box import Box, Server
from tests.support.waiting import eventually

ROW = "2026-01-05 09:00:00,A,encoder,raised\n"


def hours(server):
    return [frame["time"].astimezone(UTC).hour for frame in server.frames]


def spooled(box):
    return sum(path.read_bytes().count(b"encoder") for path in box.data.glob("spools/*"))


def test_the_zone_is_waited_for_once_and_then_remembered(tmp_path):
    server = Server("Asia/Tokyo")
    (box := Box(tmp_path, server.url)).write("B", datetime(2026, 1, 4, 23, tzinfo=UTC).timestamp())
    with box.following():
        eventually(lambda: spooled(box))
        box.add(ROW)
        eventually(lambda: "wait until" in box.said())
        with server:
            eventually(lambda: hours(server) == [23, 0])
    box.log.write_text(f"time,device,sign,state\n{ROW.replace('encoder', 'repeater')}")
    with box.following():
        eventually(lambda: any(b"repeater" in p.read_bytes() for p in box.data.glob("spools/*")))
    assert box.said().count("wait until") == 1


@pytest.mark.parametrize(
    ("flags", "is_released", "hour", "warnings"),
    [([], False, 0, 0), (["--zone=Europe/Paris"], False, 8, 1), ([], True, 9, 0)],
)
def test_a_file_is_read_in_the_boxs_own_zone_or_else_the_servers(
    tmp_path, flags, is_released, hour, warnings
):
    with Server("Asia/Tokyo", is_released) as server:
        (box := Box(tmp_path, server.url)).add(ROW)
        (tmp_path / "spool-zone").write_bytes(b"\0\xff")  # as a power cut may leave it
        flags = [*flags, "--spool", tmp_path / "spool"]
        with box.agent(
            "alarms", box.log, "--keep-times", "--since=2026-01-05 08:30", *flags
        ) as run:
            assert run.wait(60) == 0
    assert (hours(server), box.said().count("Asia/Tokyo")) == ([hour], warnings)
