"""`./run bench files [KIND...]`: each reader on simulated files of a usual size and ten times that,
beside a library that only splits the same file."""

import json
import sys
import tempfile
from collections import deque
from datetime import UTC, datetime
from pathlib import Path
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage

from railweb.terminal.output import print_table
from tests.benchmarks.measuring import cost_of
from tests.support.places import RAILWEB

STEPS = ("read", "baseline", "import")
START_S = 1_769_328_000


def time_of(seconds, spelling="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(START_S + seconds, UTC).strftime(spelling)


def alarm(n, *spelling):
    return f"{time_of(n * 9, *spelling)},EC-{n // 2 % 300},encoder,{('raised', 'cleared')[n % 2]}"


def call(n):
    day_s, due = n // 4000 * 86_400, time_of(n // 4000 * 86_400 + n % 4000 * 15)
    return f"{time_of(day_s, '%Y-%m-%d')},T{n // 20 % 200},{n % 20},S{n % 20},{due},{due}"


ALARMS = "time,device,sign,state"
# By kind: the usual rows, the header and a row.
TABLES = {
    "alarms": (50_000, ALARMS, alarm),
    "alarms, day first": (50_000, ALARMS, lambda n: alarm(n, "%d/%m/%Y %H:%M:%S")),
    "alarms, workbook": (10_000, ALARMS, alarm),
    "repairs": (5000, "part,signs,time", lambda n: f"CP8,encoder ec_link,{time_of(n * 999)}"),
    "labels": (5000, "file,label,start_s,end_s", lambda n: f"file,train,{n}.5,{n + 1}.25"),
    "markers": (300, "id,pattern,track_id,chainage_m", lambda n: f"M{n},{n % 66 + 1},up,{n}00.5"),
    "fixes": (20_000, "time,lat,lon", lambda n: f"{time_of(n)},{35 + n / 1e6:.6f},139.5"),
    "stop events": (
        20_000,
        "service_date,trip_id,stop_sequence,stop_id,scheduled_arrival,actual_arrival",
        call,
    ),
    "GTFS": (
        20_000,
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
        lambda n: f"T{n // 20},8:{n % 20:02}:00,8:{n % 20:02}:30,{'ABC'[n % 3]},{n % 20}",
    ),
    "points": (
        240_000,
        "time_s,x,y,z,intensity",
        lambda n: f"{n / 240_000:.7f},{5 + n % 997 / 100:.3f},0.125,-1.500,{n % 255}",
    ),
    "site file": (2000, "", lambda n: f'[[stops]]\nid = "S{n}"\nlat_deg = 35.5\nlon_deg = 139.5'),
}
IMPORTS = {
    "repairs": "repairs",
    "markers": "markers",
    "stop events": "stop-events",
    "GTFS": "gtfs",
    "site file": "site",
}
TRACK = {"id": "up", "geometry": {"type": "LineString", "coordinates": [[139, 35], [139, 39]]}}


def write(kind, rows, file):
    import openpyxl

    from tests.support import gtfs

    _, header, row = TABLES[kind]
    text = "\n".join([header, *map(row, range(rows)), ""])
    file.write_text(text)
    if kind == "GTFS":
        trips = "route_id,service_id,trip_id\n"
        trips += "".join(f"R,daily,T{n}\n" for n in range(rows // 20))
        gtfs.write_gtfs(file.parent, stop_times=text, trips=trips)
    elif "workbook" in kind:
        sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
        for line in text.splitlines():
            sheet.append(line.split(","))
        book.save(file)


def baseline(kind, file):
    import csv
    import tomllib

    from python_calamine import CalamineWorkbook

    if "workbook" in kind:
        return CalamineWorkbook.from_filelike(file.open("rb")).get_sheet_by_index(0).to_python()
    return tomllib.loads(file.read_text()) if kind == "site file" else csv.DictReader(file.open())


def readers():
    from railweb.formats import alarm_log, documents, fixes, gtfs, marker_list, sound_labels
    from railweb.formats.clouds.recording import read_clouds
    from railweb.formats.equipment import ATS_P, read_equipment
    from railweb.formats.repairs import read_repairs
    from railweb.formats.stop_events import read_stop_events

    return {
        "alarms": alarm_log.read_alarm_log,
        "repairs": lambda file, dialect: read_repairs(file, dialect, read_equipment(ATS_P)),
        "labels": sound_labels.read_labels,
        "markers": marker_list.read_marker_list,
        "fixes": fixes.read_fixes,
        "stop events": read_stop_events,
        "GTFS": lambda file, dialect: gtfs.read_gtfs(file.with_name("gtfs.zip"), dialect).trips,
        "points": read_clouds,
        "site file": lambda file, dialect: documents.read_toml(file),
    }


def cpu_s_of(step, kind, file):
    """Less the imports, which do not grow; with the process that reads a workbook."""
    from railweb.formats.dialect import Dialect

    read = readers()[kind.partition(",")[0]]
    before_s = cpu_s()
    deque(read(file, Dialect()) if step == "read" else baseline(kind, file), maxlen=0)
    return cpu_s() - before_s


def cpu_s():
    return sum(sum(getrusage(who)[:2]) for who in (RUSAGE_SELF, RUSAGE_CHILDREN))


def measure(kind, file):
    """Each step has a process of its own, so that its peak is its own."""
    step = [sys.executable, "-m", __spec__.name, "--step"]
    for rows in (TABLES[kind][0], 10 * TABLES[kind][0]):
        cost_of(*step, "write", kind, file, rows)
        cells = [kind, rows, f"{file.stat().st_size / 1e6:.2f}"]
        for name in ("read", "baseline"):
            with (answer := file.with_name("answer")).open("w") as out:
                peak_mb = cost_of(*step, name, kind, file, stdout=out).peak_mb
            cells += [f"{float(answer.read_text()):.2f}", f"{peak_mb:.0f}"]
        yield cells + (import_cells(kind, file) if kind in IMPORTS else ["", ""])


def import_cells(kind, file):
    """The whole command, into a database that holds only a track."""
    with tempfile.TemporaryDirectory() as folder:
        (track := Path(folder) / "track.json").write_text(json.dumps(TRACK))
        command = ["env", f"RAILWEB_DATA={folder}", *RAILWEB, "import"]
        cost_of(*command, "track", track)
        table = file.with_name("gtfs.zip") if kind == "GTFS" else file
        return cost_of(*command, IMPORTS[kind], table).cells()[1:]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--step", "write", kind, file, rows]:
            write(kind, int(rows), Path(file))
        case ["--step", step, kind, file]:
            print(cpu_s_of(step, kind, Path(file)))
        case kinds:
            with tempfile.TemporaryDirectory() as folder:
                print_table(
                    [
                        "",
                        "rows",
                        "file, MB",
                        *(f"{s}, {u}" for s in STEPS for u in ("CPU s", "MB")),
                    ],
                    [row for k in kinds or TABLES for row in measure(k, Path(folder) / "file")],
                )
