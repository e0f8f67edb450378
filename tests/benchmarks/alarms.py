"""`./run bench alarms`: `alarms screen` on simulated logs, beside merely reading them."""

import random
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from railweb.terminal.output import print_table
from tests.benchmarks.measuring import COST_HEADINGS, cost_of
from tests.support.alarm_days import events_of, noise
from tests.support.places import RAILWEB

ROWS_A_DAY = 10_000
READ = "import csv, sys; sum(1 for _ in csv.DictReader(open(sys.argv[1])))"


def write_log(path, rows):
    chance = random.Random(0)
    with path.open("w") as file:
        print("time,device,sign,state", file=file)
        for day in range(rows // ROWS_A_DAY):
            for event in events_of(noise(chance, 300, 20_000 + day, ROWS_A_DAY)):
                time = datetime.fromtimestamp(round(event.time_s), UTC).isoformat()
                state = "raised" if event.raised else "cleared"
                print(time, event.device, event.sign, state, sep=",", file=file)


def measure(log):
    for rows in (100_000, 1_000_000, 2_000_000):
        write_log(log, rows)
        for name, command in {
            "csv.DictReader alone": [sys.executable, "-c", READ],
            "published screen": [*RAILWEB, "alarms", "screen", "--method=paper"],
            "default screen": [*RAILWEB, "alarms", "screen"],
        }.items():
            yield [name, rows, *cost_of(*command, log).cells()]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(["", "rows", *COST_HEADINGS], measure(Path(folder) / "log.csv"))
