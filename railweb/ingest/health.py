"""Whether the database, the broker and each lane's workers answer, and whether jobs run."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from django.db import Error, connection
from django.http import HttpRequest, JsonResponse

from railweb.core import claims
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.jobs import LANES
from railweb.ingest.models import Cursor

HEARTBEAT_S = 5
JOB_OVERDUE_S = 20
FAULT_LASTS_S = 3  # longer than the jobs take to meet it again

_CHECK = f"""{claims.LUA}
local found = {{is_claimed('fault:database', {1000 * FAULT_LASTS_S}) and 0 or 1, 1}}
for _, job in ipairs(redis.call('SMEMBERS', 'watched_jobs')) do
  if not is_claimed('ran:' .. job, {1000 * JOB_OVERDUE_S}) then found[2] = 0 end
end
for _, lane in ipairs(ARGV) do
  table.insert(found, is_claimed('heartbeat:' .. lane, {1000 * HEARTBEAT_S}) and 1 or 0)
end
return found
"""


def beat(lanes: Iterable[str]) -> None:
    for lane in lanes:
        claims.renew(f"heartbeat:{lane}", HEARTBEAT_S)


def watch_jobs(names: Collection[str]) -> None:
    """For a worker that starts. They have their usual time in which to run."""
    note_run(names)
    broker().pipeline().delete("watched_jobs").sadd("watched_jobs", *names).execute()


def note_run(names: Iterable[str]) -> None:
    for name in names:
        claims.renew(f"ran:{name}", JOB_OVERDUE_S)


def note_database_fault() -> None:
    """A database that can be read may still refuse the workers' writes."""
    with suppress(*BROKER_ERRORS):
        claims.renew("fault:database", FAULT_LASTS_S)


def checks() -> dict[str, bool]:
    try:
        has_broker, (takes_writes, jobs_run, *beats) = True, broker().eval(_CHECK, 0, *LANES)
    except BROKER_ERRORS:
        has_broker, takes_writes, jobs_run, beats = False, True, False, [False] * len(LANES)
    workers = {f"{lane}_workers": bool(beat) for lane, beat in zip(LANES, beats, strict=True)}
    return {
        "database": _database_answers() and bool(takes_writes),
        "broker": has_broker,
        **workers,
        "jobs": bool(jobs_run) and workers["fast_workers"],
    }


def _database_answers() -> bool:
    try:
        Cursor.objects.exists()
        if connection.vendor != "postgresql":
            return True
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            is_writable = cursor.fetchone() == ("off",)
    except Error:
        return False
    if not is_writable:
        connection.close()  # one that was opened read-only stays so
    return is_writable


def healthz(request: HttpRequest) -> JsonResponse:
    answers = checks()
    return JsonResponse(answers, status=200 if all(answers.values()) else 503)
