"""A huge `limit` gives the whole list, a batch at a time."""

import csv
import io
import json

import pytest
from django.db.models.signals import post_init

from railweb.core import batches
from railweb.maintenance.models import AlarmRecord
from railweb.positions.models import PastPosition
from tests.support import histories
from tests.support.frames import ago

HISTORIES = ["trains/unit-1/positions?", "alarms?", "alarms?since=2020-01-01T00:00&search=pm&"]
HISTORIES += ["devices/alarms?device=pm-1&", "crossings/mill/detections?", "marker-passes?"]
HISTORIES += ["workings?", "past-incidents?", "repairs?", "devices?"]


def body(response):
    assert response.status_code == 200
    return response.getvalue().decode("utf-8-sig")


def test_a_long_page_is_the_same_as_its_short_pages(api):
    histories.of_every_kind(1100)
    viewer = api("viewer")
    for path in HISTORIES:
        pages = [viewer.get(f"{path}offset={n}") for n in (0, 1000)]
        items, count = pages[0]["items"] + pages[1]["items"], pages[0]["count"]
        whole = viewer.request("GET", f"{path}limit=100000000")
        assert whole.streaming, path
        assert json.loads(body(whole)) == {"items": items, "count": count}, path
        part = json.loads(body(viewer.request("GET", f"{path}limit=1010&offset=7")))
        assert part == {"items": items[7:1017], "count": count}, path
        first, second, table = (
            list(csv.reader(io.StringIO(body(viewer.request("GET", f"{path}format=csv&{span}")))))
            for span in ("offset=0", "offset=1000", "limit=9999")
        )
        assert table == first + second[1:], path


def test_rows_that_come_or_go_meanwhile_leave_the_count_true(api):
    histories.alarms(2500)
    ids = list(AlarmRecord.objects.order_by("-time").values_list("id", flat=True))
    parts = iter(api("viewer").request("GET", "alarms?limit=100000000"))
    begun = next(parts) + next(parts)
    AlarmRecord.objects.create(time=ago(0), raised=True)
    AlarmRecord.objects.filter(id__in=ids[1000:2100]).delete()
    answer = json.loads(begun + b"".join(parts))
    assert [item["id"] for item in answer["items"]] == ids[:1000] + ids[2100:]
    assert answer["count"] == 1400


def test_rows_are_made_only_as_they_are_taken(api):
    histories.positions(3500)
    made = []

    def note(**_):
        made.append(1)

    post_init.connect(note, PastPosition)
    parts = iter(api("viewer").request("GET", "trains/unit-1/positions?limit=3000&format=csv"))
    next(parts)
    assert len(made) == batches.ROWS


@pytest.mark.parametrize("path", ["alarms", "trains", "devices", "rejections"])
def test_numbers_past_any_database_are_only_large(api, path):
    histories.alarms(3)
    histories.positions(1)
    viewer, huge = api("viewer"), 10**30
    usual = viewer.get(path)
    assert viewer.get(f"{path}?limit={huge}") == usual
    assert viewer.get(f"{path}?limit={huge}&offset={huge}") == usual | {"items": []}
