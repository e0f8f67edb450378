from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from railweb.core.new_rows import settled_id
from railweb.positions import processor
from railweb.positions.models import PastPosition
from railweb.protocol.base import Frame
from railweb.protocol.positions import Fix
from tests.support.frames import ago


def store_a_fix(train_id):
    results = processor.analyse([Frame(train_id, ago(0), Fix(lat_deg=35.0, lon_deg=139.0))])
    with transaction.atomic():
        processor.store(results)


def overtake_and_read():
    store_a_fix("quick")
    try:
        return {
            row.train_id for row in PastPosition.objects.filter(id__lte=settled_id(PastPosition))
        }
    finally:
        connection.close()


@pytest.mark.needs_postgresql  # SQLite commits ids in order
def test_a_reader_misses_no_position_that_commits_after_a_later_one(transactional_db, valkey):
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            store_a_fix("slow")
            seen = pool.submit(overtake_and_read)
            with pytest.raises(TimeoutError):
                seen.result(1)
        assert seen.result(30) == {"slow", "quick"}
