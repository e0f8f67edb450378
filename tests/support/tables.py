"""A clean table of each kind, how to read it, and the ways in which people save one."""

import csv
import gzip
import io
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta

import openpyxl

from railweb.formats.alarm_log import read_alarm_log
from railweb.formats.clouds.recording import read_clouds
from railweb.formats.equipment import ATS_P, read_equipment
from railweb.formats.fixes import read_fixes, read_odometry
from railweb.formats.gtfs import read_gtfs
from railweb.formats.marker_list import read_marker_list
from railweb.formats.repairs import read_repairs
from railweb.formats.sound_labels import read_labels
from railweb.formats.stop_events import read_stop_events
from railweb.formats.vehicles import read_vehicles
from tests.support.gtfs import TABLES, write_gtfs

EQUIPMENT = read_equipment(ATS_P)
GTFS = TABLES | {
    "stops": TABLES["stops"].replace("Ash", "Liège Nord").replace("51.00,0", "51.001,-0.125"),
    "calendar_dates": "service_id,date,exception_type\ndaily,20260125,2\ndaily,20190102,1\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nnight,6:00:00,7:00:00,1800\n",
    "trips": "route_id,service_id,trip_id,direction_id,shape_id\nR,daily,night,0,s\n"
    "bus,daily,coach,1,s\n",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,51,-0.125,1\n"
    "s,51.04,0,1002\n",
}
CLEAN = {
    "alarms": "time,device,sign,state,place\n2026-01-05T08:00:00,EC-1,encoder,raised,Liège Nord\n"
    "2026-01-25T13:10:30,EC-1,encoder,cleared,Liège Nord\n",
    "spans": "device,sign,start,end\nEC-1,encoder,2026-01-05T08:00:00,2026-01-25T13:10:30\n"
    "EC-2,repeater,2026-02-01T23:59:59,\n",
    "repairs": "part,signs,time,outcome\nIOM2,encoder ec_link,2026-01-25,fixed\n"
    "CP8,encoder,2026-02-01,no_effect\n",
    "labels": "file,label,start_s,end_s\nété.wav,train,1.5,1200.25\nété.wav,car,,\n",
    "fixes": "time,lat_deg,lon_deg,accuracy_m\n2026-01-25T08:00:00,51.500123,-0.120456,1250.5\n"
    "2026-02-01T08:00:01,51.501,-0.121,\n",
    "odometry": "gps_week,gps_tow_s,speed_mps\n2000,126641.5,5.125\n2000,126642,-6.3\n",
    "events": "service_date,trip_id,stop_sequence,stop_id,stop_name,actual_arrival\n"
    "2026-01-25,1A,1,007,Liège Nord,2026-01-25T23:51:10\n2026-02-01,2A,1000,B,Birch,\n",
    "vehicles": "time,trip_id,lat_deg,lon_deg\n2026-01-25T08:00:00,101,37.5,-122.25\n",
    "markers": "id,pattern,track_id,chainage_m,up_is_rising\nLiège 1,17,main,1250.5,true\n"
    "M2,3,2,12400,false\n",
    "points": "time_s,x,y,z,intensity\n1200.000125,5.125,-0.25,-1.5,200\n1200.5,6,0.375,-1.6,20\n",
    **{f"gtfs {name}": text for name, text in GTFS.items()},
}


def _labels(file, dialect):
    (file.parent / "été.wav").touch()
    return [(path.name, *found.values()) for path, found in read_labels(file, dialect).items()]


_READERS = {
    "alarms": read_alarm_log,
    "spans": read_alarm_log,
    "repairs": lambda file, dialect: read_repairs(file, dialect, EQUIPMENT),
    "labels": _labels,
    "fixes": read_fixes,
    "odometry": read_odometry,
    "events": read_stop_events,
    "vehicles": read_vehicles,
    "markers": lambda file, dialect: read_marker_list(file, dialect).values(),
    "points": lambda file, dialect: (
        point
        for c in read_clouds(file, dialect)
        for point in zip(c.time_s, c.xyz_m.tolist(), c.intensity, strict=True)
    ),
}


def read_as(kind, content, folder, dialect):
    if kind.startswith("gtfs "):
        return [read_gtfs(write_gtfs(folder, **GTFS | {kind[5:]: content}), dialect)]
    (file := folder / "table.csv").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return list(_READERS[kind](file, dialect))


def rows_of(text):
    return list(csv.reader(text.splitlines()))


def written(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def _value(heading, cell):
    """What a spreadsheet takes a cell for."""
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        return datetime.fromisoformat(cell) if "T" in cell else date.fromisoformat(cell)
    if re.fullmatch(r"-?[\d.]+", cell) and not heading.endswith(("id", "date")):
        return float(cell)
    return {"true": True, "false": False}.get(cell, cell)


def respelled(kind, spell, **options):
    """A way of saving that writes each value of one kind anew."""

    def cell_of(heading, cell):
        return spell(value) if isinstance(value := _value(heading, cell), kind) else cell

    def save(text):
        header, *body = rows_of(text)
        return written([header, *(map(cell_of, header, row) for row in body)], **options)

    return save


def workbook(text):
    header, *body = rows_of(text)
    book = openpyxl.Workbook()
    for row in [["Export"], [], header, *(list(map(_value, header, row)) for row in body)]:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _grouped(number, marks):
    return f"{number:,}".removesuffix(".0").translate(str.maketrans(",.", marks))


def _day_number(time):
    moment = datetime.fromisoformat(time.isoformat()).replace(tzinfo=UTC)
    return f"{(moment - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1):.10f}"


def _under_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


SAVED = {
    "byte-order mark and quotes": lambda t: "\ufeff" + written(rows_of(t), quoting=csv.QUOTE_ALL),
    "UTF-16 and tabs": lambda t: t.replace(",", "\t").encode("utf-16"),
    "Windows-1252": lambda t: t.encode("cp1252"),
    "accents in two pieces": lambda t: unicodedata.normalize("NFD", t),
    "gzip": lambda t: gzip.compress(t.encode()),
    "CR and no last line end": lambda t: t.strip().replace("\n", "\r"),
    "spaces": lambda t: t.replace(",", " , "),
    "a separator line": lambda t: "sep=|\n" + t.replace(",", "|"),
    "titles and empty rows": lambda t: f"Export, May\n\n{_under_header(t, ',,')} \n",
    "a row of units": lambda t: _under_header(t, ",-"),
    "headings in capitals": lambda t: re.sub(".*", lambda m: m[0].upper(), t, count=1),
    "words in capitals": lambda t: re.sub(
        r"\b(raised|cleared|fixed|no_effect|train|true|false)\b", lambda m: m[0].upper(), t
    ),
    "columns reversed, and one more": lambda t: written(["note", *r[::-1]] for r in rows_of(t)),
    "decimal commas": respelled(float, lambda n: str(n).replace(".", ","), delimiter=";"),
    "thousands commas": respelled(float, lambda n: _grouped(n, ",.")),
    "thousands points": respelled(float, lambda n: _grouped(n, ".,"), delimiter=";"),
    "thousands spaces": respelled(float, lambda n: _grouped(n, "\u202f,"), delimiter=";"),
    "exponents": respelled(float, "{:.12E}".format),
    "day first": respelled(date, "{:%d/%m/%Y %H:%M:%S}".format),
    "month first": respelled(date, "{:%m/%d/%Y %I:%M:%S %p}".format),
    "month names": respelled(date, "{:%a %d-%b-%y %H:%M:%S}".format),
    "Japanese dates": respelled(date, "{:%Y年%m月%d日 %H時%M分%S秒}".format),
    "day numbers": respelled(date, _day_number),
    "workbook": workbook,
}
