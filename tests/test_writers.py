import fcntl
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings
from django.db import connection

from railweb.core.database import exclusive, in_turn
from tests.support.places import SCALED

pytestmark = pytest.mark.skipif(SCALED, reason="PostgreSQL's writers do not queue")


def write(transaction):
    with transaction():
        pass
    connection.close()


@pytest.mark.parametrize("transaction", [in_turn, lambda: exclusive("a job")])
def test_a_writer_waits_for_the_one_ahead_in_the_queue(transactional_db, transaction):
    with ThreadPoolExecutor(1) as pool, (settings.DATA_FOLDER / "write.lock").open("a") as ahead:
        fcntl.flock(ahead, fcntl.LOCK_EX)
        written = pool.submit(write, transaction)
        with pytest.raises(TimeoutError):
            written.result(0.3)
        ahead.close()
        written.result(30)


def test_a_long_job_does_not_block_the_queue_itself(transactional_db):
    with exclusive("an import"), (settings.DATA_FOLDER / "write.lock").open("a") as behind:
        fcntl.flock(behind, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with in_turn():  # a transaction within it must not wait for those behind
            assert connection.in_atomic_block
