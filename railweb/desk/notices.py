"""Telling people who are away from the screen, and telling more of them if nobody answers."""

import hmac
import http.client
import json
import logging
import time
import urllib.parse
import urllib.request
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.mail import send_mail

from railweb.desk.attention import Matter, matters
from railweb.desk.models import Notice, Recipient

log = logging.getLogger(__name__)

TIMEOUT_S = 5
TURN_S = 10
FIRST_RETRY, LAST_RETRY = timedelta(seconds=10), timedelta(minutes=15)
MAX_TRIES = 20
OLDEST_CONFLICT = timedelta(hours=1)


def send_notices(now: datetime) -> None:
    recipients = list(Recipient.objects.filter(active=True))
    if not recipients:
        return
    urgent = {
        f"{matter.id}:{matter.level}": matter
        for matter in matters(now)
        if not matter.acknowledged_by and _is_urgent(matter, now)
    }
    Notice.objects.bulk_create(
        [
            Notice(
                recipient=r,
                key=key,
                message=_message(m, r),
                due=now + timedelta(minutes=r.after_min),
            )
            for key, m in urgent.items()
            for r in recipients
        ],
        ignore_conflicts=True,
    )
    unanswered, ends_s = {matter.id for matter in urgent.values()}, time.monotonic() + TURN_S
    due = Notice.objects.filter(state=Notice.State.WAITING, due__lte=now, recipient__active=True)
    for notice in due.select_related("recipient").order_by("tries", "due"):
        if notice.recipient.after_min and notice.message["matter"]["id"] not in unanswered:
            Notice.objects.filter(pk=notice.pk).update(state=Notice.State.NOT_NEEDED)
        elif time.monotonic() < ends_s:
            _try(notice, now)


def _is_urgent(matter: Matter, now: datetime) -> bool:
    if matter.kind == "conflict":
        return (matter.since or now) > now - OLDEST_CONFLICT
    return matter.kind == "urgent_incident"


def _message(matter: Matter, recipient: Recipient) -> dict[str, Any]:
    what = "Conflict at" if matter.kind == "conflict" else "Urgent incident:"
    text = f"{what} {matter.name}" + f" ({matter.detail})" * bool(matter.detail)
    if recipient.after_min:
        text = f"Not acknowledged in {recipient.after_min} min. {text}"
    page = "crossings" if matter.kind == "conflict" else "parts"
    return {
        "text": text,
        "url": f"{settings.PUBLIC_URL}/{page}/{urllib.parse.quote(matter.subject_id, safe='')}",
        "escalated": bool(recipient.after_min),
        "matter": matter.model_dump(mode="json"),
    }


def _try(notice: Notice, now: datetime) -> None:
    # The next try is set first: it claims the notice, and holds if this worker dies.
    retry = now + min(FIRST_RETRY * 2**notice.tries, LAST_RETRY)
    mine = Notice.objects.filter(pk=notice.pk)
    if not mine.filter(tries=notice.tries).update(tries=notice.tries + 1, due=retry):
        return
    if error := deliver(notice.recipient, {"id": notice.pk, **notice.message}):
        log.warning("%s was not told: %s", notice.recipient, error)
        spent = notice.tries + 1 >= MAX_TRIES
        mine.update(error=error, state=Notice.State.FAILED if spent else Notice.State.WAITING)
    else:
        mine.update(error="", state=Notice.State.SENT)


def deliver(recipient: Recipient, message: dict[str, Any]) -> str:
    """Returns what went wrong, if anything did."""
    try:
        (_post if recipient.is_webhook else _mail)(recipient, message)
    except (OSError, ValueError, http.client.HTTPException) as error:
        return f"{type(error).__name__}: {error}"[:500]
    return ""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and count as delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


def _post(recipient: Recipient, message: dict[str, Any]) -> None:
    body, stamp = json.dumps(message).encode(), str(int(time.time()))
    signature = hmac.new(recipient.secret.encode(), f"{stamp}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "X-Railweb-Timestamp": stamp,
        "X-Railweb-Signature": f"sha256={signature.hexdigest()}",
    }
    request = urllib.request.Request(recipient.address, body, headers)
    urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S).close()


def _mail(recipient: Recipient, message: dict[str, Any]) -> None:
    if not settings.EMAIL_HOST:
        raise ValueError("no mail server is set; see RAILWEB_SMTP_URL")
    subject = " ".join(f"[Railweb] {message['text']}".split())[:200]
    send_mail(subject, f"{message['text']}\n\n{message['url']}\n", None, [recipient.address])
