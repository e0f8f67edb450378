"""An agent that carries on where it was killed. It takes SERVER FOLDER START_S BOOTED_S.

It ends at the time that the file `end` in the folder gives, once there is one. The folder `card` is
its disk. If that has been changed, the file `resume` says how many frames were measured before.
"""

import heapq
import itertools
import logging
import math
import os
import sys
import time
from datetime import timedelta
from pathlib import Path

from railweb.agent import link
from railweb.agent.clock import read_base_s, uptime_s
from railweb.agent.dating import Traced
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from railweb.agent.spool.records import Origin
from tests.support import fleet

CYCLE_S = 5.0  # of the monitor


class Unset(fleet.Train):
    """A train whose fixes are dated by the box's own clock."""


def sensors(start_s):
    return [
        Unset(3, start_s, 1.0),
        *(fleet.Train(number, start_s, 0.2) for number in range(3)),
        fleet.Crossing(0, start_s),
        fleet.Monitor(0, start_s, CYCLE_S / fleet.ALARM_CYCLE),
        fleet.Describer(0, start_s, 1.0),
    ]


def schedule(start_s):
    """For ever: when a frame is due, its sensor's place in `sensors`, and its number."""

    def of(place, sensor):
        return ((sensor.due_s(n), place, n) for n in itertools.count())

    return heapq.merge(*itertools.starmap(of, enumerate(sensors(start_s))))


def measured(folder, spool):
    """How many frames have been, which an old image or a damaged spool does not know."""
    resume, unknown = folder / "resume", folder / "unknown"
    if resume.exists():
        unknown.write_text(str(int(resume.read_text()) - spool.last_seq))
        resume.unlink()
    return spool.last_seq + (int(unknown.read_text()) if unknown.exists() else 0)


def main(server, folder, start_s, booted_s):
    logging.basicConfig(format="%(asctime)s agent: %(message)s")
    # A frame that overtook others would restart its filter, and the run would differ by design.
    link.OVERTAKEN_KINDS.clear()
    spool, end, everyone = Spool(folder / "card/spool"), folder / "end", sensors(start_s)
    first = measured(folder, spool)

    def frames():
        for due_s, place, n in itertools.islice(schedule(start_s), first, None):
            time.sleep(max(due_s - booted_s - uptime_s(), 0))
            if due_s >= (float(end.read_text() or "inf") if end.exists() else math.inf):
                return
            frame = everyone[place].frame(n)
            if isinstance(everyone[place], Unset):
                its_time = frame.time + timedelta(seconds=read_base_s() - booted_s)
                frame = Traced(frame.source, its_time, frame.data, Origin.BOX)
            yield frame

    run_agent(link.Link(server, os.environ["RAILWEB_TOKEN"], spool), [frames()])


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), *map(float, sys.argv[3:]))
