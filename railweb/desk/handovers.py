"""Signing a shift off. What is signed is stored whole, and never worked out again."""

import hashlib
import json
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet
from pydantic import BaseModel

from railweb.desk.models import Handover

# A dispatcher and a maintainer who sign within this are handing over one shift.
SAME_CHANGE = timedelta(hours=1)


class HandoverRow(BaseModel, from_attributes=True):
    id: int
    signed_by: str
    signed_at: datetime
    note: str


class SignedReport(HandoverRow):
    version: int
    report: dict[str, Any]  # as `/shift` gave it then


def signed() -> QuerySet[Handover]:
    """The latest first."""
    return Handover.objects.defer("report").order_by("-signed_at", "-id")


def taken_over(since: datetime, until: datetime) -> list[HandoverRow]:
    """Those of the period, and of the last change of shift however long ago that was."""
    by_then = signed().filter(signed_at__lte=until)
    if last := by_then.first():
        since = min(since, last.signed_at - SAME_CHANGE)
    return list(map(HandoverRow.model_validate, by_then.filter(signed_at__gte=since)))


def sign(report: BaseModel, author: str, note: str, key: str, now: datetime) -> Handover:
    """A repeat gives the first again. With another note it is no repeat, so no words are lost."""
    digest = hashlib.sha256(json.dumps([author, note, key]).encode()).hexdigest()
    said = {"signed_by": author, "signed_at": now, "note": note}
    fresh = Handover(digest=digest, report=report.model_dump(mode="json"), **said)
    Handover.objects.bulk_create([fresh], ignore_conflicts=True)
    return Handover.objects.get(digest=digest)
