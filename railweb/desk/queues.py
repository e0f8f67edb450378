"""Each recipient's queue of notices, and the courier that works through it in order."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.db import Error, connection
from django.db.models import QuerySet

from railweb.core import claims, clock
from railweb.core.broker import BROKER_ERRORS
from railweb.core.database import in_turn
from railweb.desk.delivery import REFUSED, deliver
from railweb.desk.models import Notice

log = logging.getLogger(__name__)

FIRST_RETRY, LAST_RETRY = timedelta(seconds=10), timedelta(minutes=15)
MAX_TRIES = 20
CLOCKS_DIFFER = timedelta(seconds=5)  # between two servers, at most
COURIER_S = 8.0  # after its last sign of life, another takes over

_database = threading.Lock()


def waiting() -> QuerySet[Notice]:
    found = Notice.objects.filter(state=Notice.State.WAITING, recipient__active=True)
    return found.select_related("recipient").order_by("id")


def is_due(notice: Notice, now: datetime) -> bool:
    """One that lies further ahead than it was ever put has seen the clock step back."""
    first_wait = timedelta(minutes=notice.recipient.after_min)
    wait = _wait_after(notice.tries) if notice.tries else first_wait
    return not now < notice.due <= now + wait + CLOCKS_DIFFER


def _wait_after(tries: int) -> timedelta:
    return min(FIRST_RETRY * 2 ** (min(tries, MAX_TRIES) - 1), LAST_RETRY)


def send_courier(recipient_id: int, _: datetime) -> None:
    """A thread that outlives the job, so that a recipient who hangs keeps no worker waiting."""
    key = f"courier:{recipient_id}"

    def stay() -> None:
        with suppress(*BROKER_ERRORS):
            claims.renew(key, COURIER_S)

    def go() -> None:
        try:
            work_through(recipient_id, clock.now(), stay)
        except Error as error:
            log.warning("notices wait for the database: %s", error)
        finally:
            with suppress(*BROKER_ERRORS):
                claims.release(key)

    if claims.claim(key, COURIER_S):
        threading.Thread(target=go, name=key, daemon=True).start()


def work_through(
    recipient_id: int, now: datetime, each_second: Callable[[], None] = lambda: None
) -> None:
    """A notice that is due takes those ahead of it along, so it neither overtakes them nor waits
    out their pauses. If one of them fails, that counts as its own try."""
    with _briefly():
        own = waiting().filter(recipient=recipient_id)
        queue = [notice for notice in own.all() if notice.tries or is_due(notice, now)]
        # The next try is set first. It holds if this worker dies, or the database turns read-only.
        due = {notice.pk for notice in queue if is_due(notice, now) and _count_try(notice, now)}
    for place, notice in enumerate(queue if due else []):
        if notice.error.startswith(REFUSED) and notice.pk not in due:
            continue
        with _briefly():
            current = own.filter(pk=notice.pk).first()  # it may have been answered meanwhile
        if current:
            error = deliver(current.recipient, {"id": current.pk, **current.message}, each_second)
            holds_up_the_rest = error and not error.startswith(REFUSED)
            _note(queue[place:] if holds_up_the_rest else [notice], error)
            if holds_up_the_rest:
                return


def _count_try(notice: Notice, now: datetime) -> bool:
    """False if another courier has."""
    untried, tries = Notice.objects.filter(pk=notice.pk, tries=notice.tries), notice.tries + 1
    return bool(untried.update(tries=tries, due=now + _wait_after(tries)))


def _note(notices: list[Notice], error: str) -> None:
    rows = Notice.objects.filter(pk__in=[notice.pk for notice in notices])
    with _briefly():
        if error:
            log.warning("%s was not told: %s", notices[0].recipient, error)
            rows = rows.filter(state=Notice.State.WAITING)
            rows.update(error=error)
            rows.filter(tries__gte=MAX_TRIES).update(state=Notice.State.FAILED)
        else:
            rows.update(error="", state=Notice.State.SENT)


@contextmanager
def _briefly() -> Iterator[None]:
    """However many couriers are out, they have one connection to the database between them."""
    with _database:
        try:
            with in_turn():
                yield
        finally:
            if not connection.in_atomic_block:
                connection.close()
