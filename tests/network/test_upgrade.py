"""The sample is the database of release 0.1.0 after two imports: the one-trip GTFS timetable with
a shape added, and an ODPT weekday train from 東 to 西 at 17:00."""

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.railway import CASES, TEN_S
from tests.support.stack import Stack

LOOK = f"""
import json
from railweb.network.timetable import current_plan
from railweb.network.track import current_rough_track
plan = current_plan()
runs = sorted(plan.between({TEN_S}, {TEN_S} + 60), key=lambda run: run.trip_id)
print(json.dumps({{
    "timetables": sorted(map(str, plan.editions.values())),
    "runs": [[r.trip_id, plan.line_of(r.route_id).name, r.calls[-1].stop_name] for r in runs],
    "has_shape": not plan.path_of(runs[0]).is_rough,
    "sections": len(current_rough_track().sections),
}}))
"""


def add_a_calendar_with_no_trips(database):
    """It must not widen the timetable's dates, or no later import would replace it."""
    with closing(sqlite3.connect(database)) as db, db:
        [(packed,)] = db.execute("SELECT packed FROM network_service WHERE timetable != 'ODPT'")
        later = packed.replace(b"2027-12-31", b"2029-12-31")
        assert later != packed
        db.execute(
            "INSERT INTO network_service (timetable, key, packed) VALUES ('Valley Rail', 'X', ?)",
            [later],
        )


def test_stored_timetables_run_on_and_gain_names_and_track_when_imported_again(tmp_path):
    (tmp_path / "data").mkdir()
    sample = Path(__file__).with_name("timetables-0.1.0.sqlite3.xz")
    (tmp_path / "data/railweb.sqlite3").write_bytes(lzma.decompress(sample.read_bytes()))
    add_a_calendar_with_no_trips(tmp_path / "data/railweb.sqlite3")
    stack = Stack(tmp_path)

    def look():
        return json.loads(stack.run("shell", "-c", LOOK).splitlines()[-1])

    timetables = ["ODPT, at any date", "Valley Rail, from 2026-01-01 until 2027-12-31"]
    assert look() == {
        "timetables": timetables,
        "runs": [["T1", "R", "F"], ["X.1", "X", "西"]],
        "has_shape": True,
        "sections": 0,
    }
    said = stack.run("import", "gtfs", CASES / "timetable")
    assert "Replaced" in said
    assert "Another timetable" not in said
    assert look() == {
        "timetables": timetables,
        "runs": [["T1", "V1", "F"], ["X.1", "X", "西"]],
        "has_shape": False,
        "sections": 5,
    }
