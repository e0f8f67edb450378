"""Telling people who are away from the screen, and telling more of them if nobody answers."""

import urllib.parse
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings

from railweb.desk import queues
from railweb.desk.attention import Matter, on_the_railway
from railweb.desk.models import Notice, Recipient
from railweb.desk.wording import notice_text

URGENT_KINDS = ("conflict", "urgent_incident")
OLDEST_CONFLICT = timedelta(hours=1)


def send_notices(
    now: datetime, send: Callable[[int, datetime], None] = queues.work_through
) -> None:
    """Queue what is new, and call `send` for each recipient who has something due."""
    recipients = list(Recipient.objects.filter(active=True))
    if not recipients:
        return
    urgent = [m for m in on_the_railway(now) if m.kind in URGENT_KINDS and not m.acknowledged_by]
    _queue([matter for matter in urgent if _is_news(matter, now)], recipients, now)
    unanswered, to_tell = {matter.id for matter in urgent}, set[int]()
    for notice in queues.waiting():
        is_due, is_answered = (
            queues.is_due(notice, now),
            notice.message["matter"]["id"] not in unanswered,
        )
        if notice.recipient.after_min and is_answered and (is_due or notice.tries):
            still = Notice.objects.filter(pk=notice.pk, state=Notice.State.WAITING)
            still.update(state=Notice.State.NOT_NEEDED)
        elif is_due:
            to_tell.add(notice.recipient_id)
    for recipient_id in sorted(to_tell):
        send(recipient_id, now)


def _is_news(matter: Matter, now: datetime) -> bool:
    return matter.kind != "conflict" or (matter.since or now) > now - OLDEST_CONFLICT


def _queue(news: list[Matter], recipients: list[Recipient], now: datetime) -> None:
    by_key = {
        f"{m.id}:{m.level}": m for m in sorted(news, key=lambda m: (m.urgency, m.since or now))
    }
    queued = set(Notice.objects.filter(key__in=by_key).values_list("key", "recipient"))
    Notice.objects.bulk_create(
        [
            Notice(
                recipient=r,
                key=key,
                message=_message(m, r),
                due=now + timedelta(minutes=r.after_min),
            )
            for key, m in by_key.items()
            for r in recipients
            if (key, r.pk) not in queued
        ],
        ignore_conflicts=True,
    )


def _message(matter: Matter, recipient: Recipient) -> dict[str, Any]:
    text = notice_text(matter, "ja" if recipient.language == "ja" else "en", recipient.after_min)
    page = "crossings" if matter.kind == "conflict" else "parts"
    return {
        "text": text,
        "url": f"{settings.PUBLIC_URL}/{page}/{urllib.parse.quote(matter.subject_id, safe='')}",
        "escalated": bool(recipient.after_min),
        "matter": matter.model_dump(mode="json"),
    }
