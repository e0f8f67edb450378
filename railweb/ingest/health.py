"""Whether the database, the broker and each lane's workers answer."""

from collections.abc import Iterable

from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse

from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.jobs import LANES
from railweb.ingest.models import Cursor

HEARTBEAT_S = 5


def beat(lanes: Iterable[str]) -> None:
    for lane in lanes:
        broker().set(f"heartbeat:{lane}", 1, ex=HEARTBEAT_S)


def checks() -> dict[str, bool]:
    answers = {"database": True, "broker": True}
    try:
        Cursor.objects.exists()
    except DatabaseError:
        answers["database"] = False
    try:
        beats = broker().mget([f"heartbeat:{lane}" for lane in LANES])
    except BROKER_ERRORS:
        answers["broker"], beats = False, [None] * len(LANES)
    return answers | {f"{lane}_workers": bool(b) for lane, b in zip(LANES, beats, strict=True)}


def healthz(request: HttpRequest) -> JsonResponse:
    answers = checks()
    return JsonResponse(answers, status=200 if all(answers.values()) else 503)
