"""`./run bench national_feed [TRIPS]`: a simulated national feed through `railweb import gtfs`,
beside a library that only splits the same files."""

import csv
import io
import itertools
import random
import sys
import tempfile
import zipfile
from collections import deque
from pathlib import Path

from tests.benchmarks.measuring import COST_HEADINGS, cost_of
from tests.support.places import RAILWEB

GRID, ROUTES, SERVICES = 70, 500, 400
APART_DEG = 0.04  # between stations; a shape has a point about every 100 m
POINTS_A_LEG = 40
HEADERS = {
    "agency": "agency_id,agency_name,agency_timezone",
    "calendar_dates": "service_id,date,exception_type",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,platform_code",
    "routes": "route_id,agency_id,route_short_name,route_long_name,route_type,route_color",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled",
    "trips": "route_id,service_id,trip_id,trip_headsign,trip_short_name,direction_id,block_id,"
    "shape_id",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled",
}


def place(station):
    """Latitude and longitude, as one complex number."""
    jitter = random.Random(str(station)).uniform
    return (48 + 8j) + APART_DEG * (complex(*station) + complex(jitter(0, 0.5), jitter(0, 0.5)))


def leg(here, there):
    """A curve, which is the same in both directions."""
    if here > there:
        return leg(there, here)[::-1]
    bend = random.Random(str((here, there))).uniform(-0.6, 0.6) * 1j
    start, step = place(here), place(there) - place(here)
    shares = (n / POINTS_A_LEG for n in range(POINTS_A_LEG + 1))
    return [start + step * share * (1 + bend * (1 - share)) for share in shares]


def walk(chance):
    """A route's stations. Routes cross, and share stretches."""
    stations = [(chance.randrange(GRID), chance.randrange(GRID))]
    north, east = (1 if n < GRID / 2 else -1 for n in stations[0])
    for _ in range(chance.randint(12, 34)):
        row, column = stations[-1]
        stations.append(chance.choice([(row + north, column), (row, column + east)]))
    return stations


def write_feed(file, trips):
    from railweb.formats.timetable import clock_of

    chance, tables = random.Random(1), {name: [header] for name, header in HEADERS.items()}

    def add(table, *cells):
        tables[table].append(",".join(map(str, cells)))

    def id_of(station):
        return "de:{:02}{:02}".format(*station)

    def degrees(point):
        return f"{point.real:.6f},{point.imag:.6f}"

    for n in range(20):
        add("agency", n, f"Railway {n}", "Europe/Berlin")
    for n, month, day in itertools.product(range(SERVICES), range(1, 13), range(1, 29)):
        if chance.random() < 0.4:
            add("calendar_dates", f"S{n}", f"2030{month:02}{day:02}", 1)
    ways = [walk(chance) for _ in range(ROUTES)]
    for station in sorted(set().union(*ways)):
        id, name, at = id_of(station), f"Bahnhof Süd {station[0]}-{station[1]}", place(station)
        add("stops", id, name, degrees(at), 1, "", "")
        for platform in (1, 2):
            add("stops", f"{id}:{platform}", name, degrees(at + platform / 20_000), 0, id, platform)
    for route, direction in itertools.product(range(ROUTES), (0, 1)):
        if not direction:
            add("routes", route, route % 20, f"RB {route}", f"Line {route}", 106, "00AA55")
        way, shape = ways[route][:: 1 - 2 * direction], f"{route}.{direction}"
        points = [place(way[0]), *(p for pair in itertools.pairwise(way) for p in leg(*pair)[1:])]
        for n, point in enumerate(points):
            add("shapes", shape, degrees(point), n, n / 10)
        every = list(enumerate(way))
        # All stations, short workings and fast trains.
        patterns = [every] * 12 + [every[chance.randrange(6) : -n] for n in range(1, 6)]
        patterns += [[every[0], *(s for s in every[1:] if chance.random() < 0.7)] for _ in range(5)]
        for n in range(trips // ROUTES // 2):
            id, calls = f"{shape}.T{n}.1-j30", chance.choice(patterns)
            names = f"Bahnhof Süd {calls[-1][1][0]}", route * 200 + 2 * n + direction
            add("trips", route, f"S{chance.randrange(SERVICES)}", id, *names, direction, n, shape)
            time_s = chance.randrange(4 * 3600, 24 * 3600, 6)
            for sequence, (legs, station) in enumerate(calls):
                clocks, stop = (clock_of(time_s), clock_of(time_s + 42)), id_of(station)
                add("stop_times", id, *clocks, f"{stop}:{direction + 1}", sequence, legs * 4.0)
                time_s += chance.randrange(180, 300, 6)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, lines in tables.items():
            archive.writestr(f"{name}.txt", "\n".join([*lines, ""]))
        size_mb = sum(member.file_size for member in archive.infolist()) / 1e6
    counts = ", ".join(f"{len(tables[name]) - 1:,} {name}" for name in list(tables)[2:])
    print(f"Rows: {counts}; {size_mb:.0f} MB unpacked.")


def split(file):
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            deque(csv.DictReader(io.TextIOWrapper(archive.open(name), "utf-8")), maxlen=0)


def measure(trips, folder):
    """Each step has a process of its own, so that its peak is its own."""
    from railweb.terminal.output import print_table

    file, step = folder / "gtfs.zip", [sys.executable, "-m", __spec__.name]
    cost_of(*step, "--write", file, trips, stdout=None)
    command = ["env", f"RAILWEB_DATA={folder / 'data'}", "RAILWEB_TIME_ZONE=Europe/Berlin"]
    command += [*RAILWEB, "import", "gtfs", file]
    costs = {
        "csv.DictReader alone": cost_of(*step, "--split", file),
        "import, into a new folder": cost_of(*command, stdout=None),
        "import again": cost_of(*command),
    }
    print_table(["", *COST_HEADINGS], [[name, *cost.cells()] for name, cost in costs.items()])


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--write", file, trips]:
            write_feed(file, int(trips))
        case ["--split", file]:
            split(file)
        case trips:
            with tempfile.TemporaryDirectory() as folder:
                measure(trips[0] if trips else 100_000, Path(folder))
