"""`./run bench delays [weymouth] [mbta] [speed]`: backtests, and 500 trains forecast anew."""

import csv
import gzip
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

from detectors.delays.forecaster import PUBLISHED
from railweb.terminal.output import print_table
from railweb.terminal.server import open_data_folder
from tests.benchmarks.measuring import COST_HEADINGS, cost_of
from tests.support.frames import write_csv
from tests.support.places import RAILWEB, RECORDINGS
from tests.support.running import NOON_S, run, service, stop_events

LINES, TRAINS_A_LINE, STOPS = 25, 20, 21
TEN_IN_BOSTON_S = 1_707_318_000


def split(folder, files, is_fitted, is_tested):
    """The backtest's command, on the rows of these files that are chosen."""
    rows = []
    for file in files:
        with gzip.open(RECORDINGS / "delay" / file, "rt") as events:
            rows += csv.DictReader(events)
    fit, test = (
        write_csv(folder / name, filter(chosen, rows))
        for name, chosen in (("fit.csv", is_fitted), ("test.csv", is_tested))
    )
    return *RAILWEB, "delays", "backtest", "--fit", fit, "--test", test, "--model"


def weymouth_years(folder):
    def of(year):
        return lambda row: row["service_date"].startswith(year)

    return split(folder, ["weymouth/events.csv.gz"], of("2017"), of("2018"))


def weymouth(folder):
    published = [name for name in PUBLISHED if "-all" in name]
    cost_of(*weymouth_years(folder), "default", "projection", *published, stdout=sys.stdout)


def mbta(folder):
    def is_early(row):
        time = row["actual_departure"] or row["actual_arrival"]
        return not time or datetime.fromisoformat(time).timestamp() < TEN_IN_BOSTON_S

    files = [f"mbta/{line}.csv.gz" for line in ("blue", "orange", "red")]
    command = split(folder, files, is_early, lambda row: not is_early(row))
    cost_of(*command, "default", "projection", *PUBLISHED, stdout=sys.stdout)


def speed(folder):
    with ProcessPoolExecutor(1) as apart:  # so that this process stays small
        command = apart.submit(weymouth_years, folder).result()
    costs = ([name, *cost_of(*command, name).cells()] for name in ("carried", "default"))
    print_table(["Weymouth backtest", *COST_HEADINGS], costs)
    print()
    print_table(["forecasting anew", "trains", "wall, s", "CPU, s"], live(folder))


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
    for part in (weymouth, mbta, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as name:
                part(Path(name))
