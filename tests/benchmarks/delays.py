"""`./run bench delays`: the Weymouth backtest, and 500 simulated trains forecast anew."""

import gzip
import os
import sys
import tempfile
import time
from pathlib import Path

from railweb.terminal.output import print_table
from railweb.terminal.server import open_data_folder
from tests.benchmarks.measuring import COST_HEADINGS, cost_of
from tests.support.places import RAILWEB, RECORDINGS
from tests.support.running import NOON_S, run, service, stop_events

LINES, TRAINS_A_LINE, STOPS = 25, 20, 21


def backtests(folder, models):
    for year in ("2017", "2018"):
        with gzip.open(RECORDINGS / "delay/weymouth/events.csv.gz", "rt") as events:
            rows = (row for row in events if row.startswith((year, "service_date")))
            (folder / year).write_text("".join(rows))
    command = *RAILWEB, "delays", "backtest", "--fit", folder / "2017", "--test", folder / "2018"
    for names in (["carried"], models):
        yield [" ".join(names), *cost_of(*command, "--model", *names, stdout=sys.stdout).cells()]


def busy_railway():
    """Six hours of trains, five minutes apart, of which 500 are running at noon."""
    for line in range(LINES):
        stops = [f"{line}.{n}" for n in range(STOPS)]
        for n in range(TRAINS_A_LINE + 72):
            delays_s = [10 * (n % 5)] * min(n + 1, STOPS)
            yield run(f"{line}.{n}", NOON_S - 100 - 300 * n, *delays_s, stops=stops)


def live(folder):
    os.environ["RAILWEB_DATA"] = str(folder / "data")
    open_data_folder()
    from railweb.core.rows import instant
    from railweb.delays import board, journal, training

    journal.import_stop_events(stop_events(*service(days=20, until_s=NOON_S - 86_400)))
    models = {name: training.train(name) for name in ("carried", "default")}
    journal.import_stop_events(stop_events(*busy_railway()))
    for name, model in models.items():
        training.use(model)
        costs_s = []
        for step in range(6):
            started_s = time.perf_counter(), time.process_time()
            board.forecast_all(now := instant(NOON_S + step + 10 * model.pk))
            costs_s.append((time.perf_counter() - started_s[0], time.process_time() - started_s[1]))
        trains = len(board.standing(now).outlooks)
        yield [name, trains, *(f"{cost_s:.2f}" for cost_s in sorted(costs_s)[3])]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if sys.argv[1:] != ["live"]:
            rows = backtests(Path(name), sys.argv[1:] or ["default"])
            print_table(["Weymouth backtest", *COST_HEADINGS], rows)
        print_table(["database to database", "trains", "wall, s", "CPU, s"], live(Path(name)))
