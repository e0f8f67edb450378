"""A tracker's reports into the inbox, and the answer that makes it drop or keep them.

Traccar Client and OsmAnd send their oldest fix until it gets a 2xx, and nothing else meanwhile.
So only what a person or the server can mend is an error. A report that will never be a fix is not.
"""

import hashlib
from collections.abc import Sequence
from http import HTTPStatus
from typing import NamedTuple

from railweb.accounts.roles import Caller
from railweb.core import clock, witnesses
from railweb.formats.osmand import Report
from railweb.ingest import inbox, sources
from railweb.ingest.entries import Entry
from railweb.protocol.base import MAX_NAME_LENGTH
from railweb.protocol.codec import Reject
from railweb.protocol.positions import Fix


class Judged(NamedTuple):
    entry: Entry
    status: HTTPStatus


class Receipt(NamedTuple):
    status: HTTPStatus
    stored: int
    refusals: list[str]


def receive(caller: Caller, reports: Sequence[Report]) -> Receipt:
    """Raises one of `BROKER_ERRORS` if the broker is away."""
    judged = [_judge(caller, report) for report in reports]
    too_many = sources.past_the_cap(caller.name, dict.fromkeys(j.entry.source for j in judged))
    judged = [
        Judged(sources.refusal(j.entry), HTTPStatus.FORBIDDEN) if j.entry.source in too_many else j
        for j in judged
    ]
    marked = [(_mark(r, j.entry), j.entry) for r, j in zip(reports, judged, strict=True)]
    taken = judged[: inbox.append_unseen(caller.name, marked)]
    if reports and (its_time := reports[-1].time) and its_time.tzinfo:
        witnesses.testify(caller.name, its_time)
    refusals = [j.entry.reason for j in taken if j.entry.reason]
    if len(taken) < len(judged):
        status = HTTPStatus.TOO_MANY_REQUESTS
    elif len(statuses := {j.status for j in judged}) == 1:
        (status,) = statuses
    else:
        status = HTTPStatus.ACCEPTED
    return Receipt(status, len(taken) - len(refusals), refusals)


def _judge(caller: Caller, report: Report) -> Judged:
    source = report.source or caller.only_source

    def refused(status: HTTPStatus, reason: str, feed: str = "") -> Judged:
        return Judged(Entry.rejected(caller.name, Reject(reason, feed, Fix.kind)), status)

    if not source:
        reason = report.refusal if report.is_garbled else "the tracker sent no id"
        return refused(HTTPStatus.BAD_REQUEST, reason)
    if len(source) > MAX_NAME_LENGTH or not source.replace("\u3000", " ").isprintable():
        reason = f"id must be at most {MAX_NAME_LENGTH} printable characters"
        return refused(HTTPStatus.BAD_REQUEST, reason)
    if not caller.may_send_for(source):
        return refused(HTTPStatus.FORBIDDEN, f"this token may not send for {source!r}")
    if report.refusal:
        status = HTTPStatus.BAD_REQUEST if report.is_garbled else HTTPStatus.ACCEPTED
        return refused(status, report.refusal, source)
    time = report.time or clock.now()
    frame = {"seq": 1, "kind": Fix.kind, "source": source, "time": time, "data": report.data}
    entry = Entry.received_from(caller, frame, size=0)
    return Judged(entry, HTTPStatus.ACCEPTED if entry.reason else HTTPStatus.OK)


def _mark(report: Report, entry: Entry) -> bytes:
    """What a resend shares with its first sending. With no time, it cannot be told."""
    if report.time is None:
        return b""
    told = f"{report.time.timestamp()} {entry.reason} ".encode() + bytes(entry.data)
    return hashlib.blake2b(told, digest_size=8).digest()
