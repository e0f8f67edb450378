"""Prints the filter's CPU time for each fix, in µs. It uses only what every release has."""

import json
import sys
import time
from pathlib import Path

from railweb.formats.dialect import Dialect
from railweb.formats.fixes import read_fixes
from railweb.formats.network import read_network
from railweb.positions.offline import follow_track


def each_us(track, files, every=1):
    network = read_network(track)
    logs = [[(t.timestamp(), fix) for t, fix in read_fixes(f, Dialect())][::every] for f in files]

    def once_s(log):
        started_s = time.process_time()
        list(follow_track(log, network))
        return time.process_time() - started_s

    return 1e6 * sum(min(once_s(log) for _ in range(3)) for log in logs) / sum(map(len, logs))


if __name__ == "__main__":
    phones, brussels = (Path(sys.argv[1], name) for name in ("rail_phones", "rail_brussels"))
    phone = phones / "track_1.geojson.gz", [phones / "phone_1.csv.gz"]
    airport = brussels / "network_airport.geojson.gz"
    times_us = {
        "phone": each_us(*phone),
        "phone, every 30 s": each_us(*phone, 30),
        "Brussels": each_us(airport, list(brussels.glob("log_*.csv"))),
    }
    print(json.dumps(times_us))
