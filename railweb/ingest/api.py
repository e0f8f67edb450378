from datetime import datetime

import msgspec
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from ninja import Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from railweb.accounts.api import AGENTS, OPERATORS, caller_of
from railweb.core import clock
from railweb.core.broker import BROKER_ERRORS
from railweb.ingest import heartbeats, inbox, retirement, sources
from railweb.ingest.entries import Entry
from railweb.ingest.feeds import FeedRow, feed_rows
from railweb.ingest.models import Feed, Rejection
from railweb.ingest.source_health import SourceRow, source_rows
from railweb.ingest.system import System, system
from railweb.protocol.base import Name
from railweb.protocol.codec import MAX_MESSAGE_BYTES, Reject, decode, parse_message, seq_of
from railweb.protocol.heartbeat import Heartbeat

MAX_FRAMES = 10_000

router = Router()


class Upload(msgspec.Struct):
    stream: Name
    frames: list[msgspec.Raw]
    heartbeat: Heartbeat | None = None


class RejectionRow(Schema):
    id: int
    time: datetime
    agent: str
    source: str
    kind: str
    reason: str


@router.get("/feeds", response=list[FeedRow])
@paginate
def feeds(request: HttpRequest) -> list[FeedRow]:
    return feed_rows(clock.now())


@router.get("/sources", response=list[SourceRow])
@paginate
def source_list(request: HttpRequest) -> list[SourceRow]:
    """The health of each source: its agent, its sensor and its clock."""
    return source_rows(clock.now())


@router.post("/sources/{int:id}/retirement", auth=OPERATORS)
def retire(request: HttpRequest, id: int) -> dict[str, bool]:
    """It asks for attention no more, until it is heard again after a silence."""
    retirement.retire(_feed(id), caller_of(request).name)
    return {"retired": True}


@router.delete("/sources/{int:id}/retirement", auth=OPERATORS)
def bring_back(request: HttpRequest, id: int) -> dict[str, bool]:
    retirement.bring_back(_feed(id))
    return {"retired": False}


def _feed(id: int) -> QuerySet[Feed]:
    return Feed.objects.filter(pk=get_object_or_404(Feed, pk=id).pk)


@router.get("/rejections", response=list[RejectionRow])
@paginate
def rejections(request: HttpRequest) -> QuerySet[Rejection]:
    """The latest frames that were rejected or set aside, newest first."""
    return Rejection.objects.order_by("-id")


@router.get("/system", response=System)
def system_state(request: HttpRequest) -> System:
    """Whether the database, the broker and the workers answer, and how far behind analysis is."""
    return system(clock.now())


@router.post("/frames", auth=AGENTS, throttle=[])  # a full inbox is what slows agents
def frames(request: HttpRequest) -> HttpResponse:
    """The agent socket's twin. Everything up to `acked` is stored or was rejected."""
    agent, is_binary = caller_of(request), "msgpack" in (request.content_type or "")
    upload, numbered = _read_upload(request, is_binary), []
    correction_s, fields = upload.heartbeat.correction_s if upload.heartbeat else 0.0, {}
    for frame in upload.frames:
        try:
            fields = parse_message(bytes(frame) if is_binary else bytes(frame).decode())
        except ValueError as error:
            numbered.append((0, Entry.rejected(agent.name, Reject(str(error)))))
        else:
            entry = Entry.received_from(agent, fields, len(frame), correction_s)
            numbered.append((seq_of(fields) or 0, entry))
    numbered.sort(key=lambda frame: frame[0])
    try:
        if upload.heartbeat:
            heartbeats.leave(agent, upload.heartbeat, clock.now())
        else:
            heartbeats.testify_by_frame(agent, fields)
        named = dict.fromkeys(entry.source for _, entry in numbered)
        refused = sources.past_the_cap(agent.name, named)
        numbered = [(n, sources.refusal(e) if e.source in refused else e) for n, e in numbered]
        stored = inbox.append(agent.name, upload.stream, numbered)
    except BROKER_ERRORS:
        raise HttpError(503, "the broker is away; send the frames again") from None
    rejected = [{"seq": seq or None, "reason": e.reason} for seq, e in numbered if e.reason]
    answer = {"acked": stored.acked, "rejected": rejected}
    if upload.heartbeat:
        answer |= heartbeats.present()
    if stored.taken < len(numbered):
        answer["detail"] = "the inbox is full; send the frames after `acked` again"
        return JsonResponse(answer, status=429, headers={"Retry-After": "1"})
    return JsonResponse(answer)


def _read_upload(request: HttpRequest, is_binary: bool) -> Upload:
    body = request.read(MAX_MESSAGE_BYTES + 1)
    if len(body) > MAX_MESSAGE_BYTES:
        raise HttpError(413, f"the request is over {MAX_MESSAGE_BYTES} bytes")
    try:
        upload = decode(body if is_binary else body.decode("utf-8-sig"), Upload)
    except ValueError as error:
        raise HttpError(400, str(error)) from None
    if len(upload.frames) > MAX_FRAMES:
        raise HttpError(413, f"the request has over {MAX_FRAMES} frames")
    return upload
