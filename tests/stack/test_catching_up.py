"""An agent comes back after an hour with no link."""

import itertools
import threading
import time
from datetime import datetime

import msgspec

from railweb.agent.link import Link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from railweb.protocol.codec import frame_fields
from tests.support import fleet
from tests.support.waiting import eventually

OUTAGE_S, EVERY_S = 3600, 0.5


def test_live_frames_go_first_and_the_backlog_fills_the_history(stack, tmp_path):
    stack.run("import", "track", fleet.write_network(tmp_path / "network.geojson"))
    token, _ = stack.token("agent"), stack.token("viewer")
    train, missed = fleet.Train(0, time.time() - OUTAGE_S, EVERY_S), round(OUTAGE_S / EVERY_S)
    spool = Spool(tmp_path / "spool")
    spool.append(msgspec.msgpack.encode(frame_fields(train.frame(n))) for n in range(missed))
    with spool.db:
        spool.db.execute("UPDATE frames SET spooled_s = ? + seq * ?", [train.start_s, EVERY_S])
    enough = threading.Event()

    def live():
        for n in itertools.count(missed):
            if enough.wait(train.due_s(n) - time.time()):
                return
            yield train.frame(n)

    def processed():
        return sum(feed["processed"] for feed in stack.items("feeds"))

    def shows_live():
        times = [datetime.fromisoformat(row["time"]) for row in stack.items("trains")]
        return times and times[0].timestamp() >= train.time_s(missed)

    agent = threading.Thread(target=run_agent, args=[Link(stack.url, token, spool), [live()]])
    agent.start()
    try:
        eventually(shows_live)
        assert processed() < missed
        while processed() < missed and agent.is_alive():
            assert shows_live()
            assert stack.items("attention") == []
            time.sleep(0.5)
    finally:
        enough.set()
        agent.join()
    eventually(lambda: processed() == spool.last_seq)
    assert stack.request("trains/train-0/positions?limit=1")["count"] == spool.last_seq
