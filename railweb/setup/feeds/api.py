"""Only an administrator gives the server an address to poll, or sees which it has."""

from contextlib import suppress
from typing import Annotated, Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.errors import InputError
from railweb.accounts.api import ADMINISTRATORS, ONE_LINE, caller_of
from railweb.agent.sources.feeds import feed_name
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.database import exclusive
from railweb.delays.realtime.feeds import FeedState
from railweb.setup.feeds import addresses
from railweb.setup.feeds.poller import fault_key, let_go
from railweb.setup.models import PolledFeed

MAX_FEEDS = 50

router = Router(auth=ADMINISTRATORS)

Line = Annotated[str, Field(max_length=200, pattern=ONE_LINE)]


class NewFeed(Schema):
    url: Annotated[str, Field(max_length=2000)]
    source: Line
    key: Annotated[str, Field(max_length=4000)] = ""
    key_name: Annotated[str, Field(max_length=100, pattern=ONE_LINE)] = ""
    is_key_in_header: bool = False
    every_s: Annotated[float, Field(ge=1, le=3600)] = 30
    timetable: Line = ""


class PolledRow(Schema):
    id: int
    source: str
    address: str  # a part of it
    live_feed_id: str  # in `feeds/live`
    every_s: float
    state: Literal["answering", "failing", "unknown"]
    detail: str
    first_answer: dict[str, int] | None = None


@router.get("/polled-feeds", response=list[PolledRow])
@paginate
def polled_feeds(request: HttpRequest) -> list[PolledRow]:
    return list(map(_row, PolledFeed.objects.order_by("source", "id")))


@router.post("/polled-feeds", response=PolledRow)
def add_feed(request: HttpRequest, new: NewFeed) -> PolledRow:
    """It is fetched once, and kept only if that gives GTFS Realtime or ODPT.

    An address that is polled already gets the new key and interval.
    """
    feed = PolledFeed(**new.dict() | {"source": new.source.strip()}, author=caller_of(request).name)
    if not feed.source:
        raise InputError("Name the feed's operator.")
    addresses.tidy(feed)
    first_answer = addresses.try_out(feed)
    with exclusive("polled feeds"):
        earlier = list(PolledFeed.objects.filter(url=feed.url))
        PolledFeed.objects.filter(url=feed.url).delete()
        if PolledFeed.objects.count() >= MAX_FEEDS:
            raise HttpError(
                409, f"the server polls up to {MAX_FEEDS} feeds; an agent can poll more"
            )
        feed.save()
    _let_go(earlier)
    addresses.ask_for_poller()
    return _row(feed).model_copy(update={"first_answer": first_answer})


@router.delete("/polled-feeds/{int:id}")
def remove_feed(request: HttpRequest, id: int) -> dict[str, bool]:
    """What it has told stays."""
    (feed := get_object_or_404(PolledFeed, pk=id)).delete()
    _let_go([feed])
    return {"removed": True}


def _let_go(feeds: list[PolledFeed]) -> None:
    with suppress(*BROKER_ERRORS):  # the poller does it too
        for feed in feeds:
            let_go(feed)


def _row(feed: PolledFeed) -> PolledRow:
    fault = None
    with suppress(*BROKER_ERRORS):
        fault = broker().get(fault_key(feed.pk))
    return PolledRow(
        id=feed.pk,
        source=feed.source,
        address=addresses.shown(feed),
        live_feed_id=FeedState(feed.source, feed_name(feed.url)).key,
        every_s=feed.every_s,
        state="unknown" if fault is None else "failing" if fault else "answering",
        detail=(fault or b"").decode(),
    )
