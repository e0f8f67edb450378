"""An agent that carries on where it was killed. Its arguments are SERVER FOLDER START_S.

It ends at the time that the file `end` in the folder gives, once there is one.
"""

import heapq
import itertools
import logging
import math
import os
import sys
import time
from pathlib import Path

from railweb.agent import link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from tests.support import fleet

CYCLE_S = 5.0  # of the monitor


def sensors(start_s):
    return [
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


def main(server, folder, start_s):
    logging.basicConfig(format="%(asctime)s agent: %(message)s")
    # A frame that overtook others would restart its filter, and the run would differ by design.
    link.OVERTAKEN_KINDS.clear()
    spool, end, everyone = Spool(folder / "spool"), folder / "end", sensors(start_s)

    def frames():
        for due_s, place, n in itertools.islice(schedule(start_s), spool.last_seq, None):
            time.sleep(max(due_s - time.time(), 0))
            if due_s >= (float(end.read_text() or "inf") if end.exists() else math.inf):
                return
            yield everyone[place].frame(n)

    run_agent(link.Link(server, os.environ["RAILWEB_TOKEN"], spool), [frames()])


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]))
