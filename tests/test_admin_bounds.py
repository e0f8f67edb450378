"""No page of the admin loads a history, and deleting goes in batches."""

import re
from collections import Counter

import pytest
from django.contrib import admin
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.db.models.signals import post_init

from railweb.core import batches
from railweb.core.admin import BoundedAdmin
from railweb.crossings.models import Crossing, Detection
from railweb.maintenance.models import AlarmRecord, Part, Repair
from railweb.markers.models import Pass
from railweb.positions.models import PastPosition, Train
from tests.support import histories
from tests.support.frames import ago

ALL = {"action": "delete_selected", "select_across": "1", "index": "0", "_selected_action": "1"}


@pytest.fixture
def made():
    """How many rows of each kind have been read."""
    counts = Counter()

    def note(sender, **_):
        counts[sender.__name__] += 1

    post_init.connect(note)
    yield counts
    post_init.disconnect(note)


def confirmation(page):
    form = page.text.rpartition('<form method="post">')[2]
    return dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', form))


def test_no_page_reads_more_than_a_screenful(admin_client, valkey, made):
    histories.of_every_kind(600)
    for model, page in admin.site._registry.items():
        assert isinstance(page, BoundedAdmin)
        root = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        paths = ["", "?all=", "?_facets=1", "?q=a", "add/"]
        if row := model.objects.first():
            paths += [f"{row.pk}/{view}/" for view in ("change", "delete", "history")]
        for path in [*paths, None]:
            made.clear()
            answer = admin_client.post(root, ALL) if path is None else admin_client.get(root + path)
            assert answer.status_code in (200, 302, 403), (root, path)
            assert max(made.values()) < 400, (root, path, made)


def test_a_history_goes_in_batches_each_a_transaction_of_its_own(
    transactional_db, valkey, admin_client
):
    histories.positions(2500)
    histories.positions(3, "unit-2")
    page = "/admin/positions/train/unit-1/delete/"
    assert "Past positions: 2,500" in admin_client.get(page).text
    deleted = []

    def watch(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        if sql.startswith('DELETE FROM "positions_pastposition"'):
            deleted.append((context["cursor"].rowcount, connection.atomic_blocks[0]))
        return result

    with connection.execute_wrapper(watch):
        assert admin_client.post(page, {"post": "yes"}).status_code == 302
    assert [count for count, _ in deleted if count] == [batches.ROWS, batches.ROWS, 500]
    assert len({transaction for _, transaction in deleted}) == len(deleted)
    assert (Train.objects.get().pk, PastPosition.objects.count()) == ("unit-2", 3)


def test_select_all_deletes_what_was_filtered_and_counted_and_no_more(admin_client):
    histories.alarms(2400)
    page = "/admin/maintenance/alarmrecord/?raised__exact=1"
    asked = admin_client.post(page, ALL)
    assert "Alarms: 1,200" in asked.text
    assert "and 1,180 more" in asked.text
    since = AlarmRecord.objects.create(time=ago(0), raised=True)
    done = admin_client.post(page, confirmation(asked), follow=True)
    assert "Successfully deleted 1200 alarms" in done.text
    assert (AlarmRecord.objects.get(raised=True), AlarmRecord.objects.count()) == (since, 1201)
    assert LogEntry.objects.get().object_repr == "1,200 alarms"


def test_only_the_ticked_rows_go(admin_client, valkey):
    for name in ("a", 'b"/', "c"):
        histories.positions(2, name)
    ticked = {"action": "delete_selected", "index": "0", "_selected_action": ["a", 'b"/']}
    asked = admin_client.post("/admin/positions/train/", ticked)
    assert "Past positions: 4" in asked.text
    again = confirmation(asked) | {"_selected_action": ticked["_selected_action"]}
    admin_client.post("/admin/positions/train/", again)
    assert (Train.objects.get().pk, LogEntry.objects.count()) == ("c", 2)


def test_what_protects_a_row_or_only_points_at_it_stays(admin_client, valkey):
    histories.of_every_kind(60)
    kind = Repair.objects.first().part.equipment_id
    refused = admin_client.post(f"/admin/maintenance/equipmenttype/{kind}/delete/", {"post": "yes"})
    assert "Repairs: 60" in refused.text
    parts, sure = Part.objects.count(), ALL | {"post": "yes"}
    assert "Cannot delete" in admin_client.post("/admin/maintenance/part/", sure).text
    assert Part.objects.count() == parts
    for page in ("markers/marker/M1", "crossings/crossing/mill"):
        assert admin_client.post(f"/admin/{page}/delete/", {"post": "yes"}).status_code == 302
    assert Pass.objects.filter(marker=None).count() == 60
    assert (Crossing.objects.count(), Detection.objects.count()) == (0, 0)
