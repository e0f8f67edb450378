"""The process that polls. It does what an agent does, but straight into the inbox."""

import logging
import secrets
import threading
import time
from contextlib import suppress
from datetime import datetime

import msgspec
from django.db import connection

from detectors.errors import InputError
from railweb import __version__
from railweb.accounts.roles import Caller, Role
from railweb.agent.polling import MAX_WAIT_S
from railweb.agent.sensors import Sensors, Watch, Watched
from railweb.agent.sources.feeds import feed_name, labelled
from railweb.core import claims, clock
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.outages import is_outage
from railweb.delays.realtime.feeds import forget_feed
from railweb.ingest import heartbeats, inbox
from railweb.ingest.entries import Entry
from railweb.network import zone
from railweb.protocol.base import Data, Frame
from railweb.protocol.codec import frame_fields
from railweb.protocol.heartbeat import Heartbeat, Sensor
from railweb.setup.feeds.addresses import READERS, poll_of
from railweb.setup.models import PolledFeed

log = logging.getLogger(__name__)

SERVER = Caller("server", frozenset([Role.AGENT]))
TURN, TURN_S = "poller", 10.0  # of several machines, one polls


class _Stopped(Exception):
    pass


class Polling:
    """One feed, on a thread of its own, so that one that hangs delays no other."""

    def __init__(self, feed: PolledFeed) -> None:
        self.feed, self.watch, self.stopped = feed, Watch(), threading.Event()
        self.answered: datetime | None = None
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def _run(self) -> None:
        poll, read = poll_of(self.feed), READERS[self.feed.kind]
        with suppress(_Stopped):
            while True:
                try:
                    for answer in poll.answers(read, self._sleep, self.watch):
                        self._store([labelled(part, self.feed.timetable, poll) for part in answer])
                except InputError as error:
                    # An agent would stop here, for the person who has just started it.
                    self.watch.failed("silent", str(error))
                    self._sleep(min(4 * self.feed.every_s, MAX_WAIT_S))

    def _store(self, answer: list[Data]) -> None:
        fetched, entries = clock.now(), []
        for data in answer:
            fields = frame_fields(Frame(self.feed.source, fetched, data))
            body = msgspec.msgpack.encode(fields | {"seq": 1})  # its mark tells a resend
            entry = Entry.received_from(SERVER, msgspec.msgpack.decode(body), len(body))
            entries.append((secrets.token_bytes(8), entry))
        self._sleep(0)
        while entries:
            with suppress(*BROKER_ERRORS):
                entries = entries[inbox.append_unseen(SERVER.name, entries) :]
            self._sleep(1 if entries else 0)
        self.answered = fetched

    def _sleep(self, wait_s: float) -> None:
        if self.stopped.wait(wait_s):
            raise _Stopped


class Poller:
    def __init__(self) -> None:
        self.holder, self.pollings = secrets.token_hex(8), dict[int, Polling]()

    def run(self) -> None:
        while True:
            try:
                zone.keep_up()
                self.tend()
            except Exception as error:
                if not is_outage(error):
                    raise
                log.info("the feeds are polled as they were: %s", error)
                connection.close()
            time.sleep(1)

    def tend(self) -> None:
        """Start and stop threads as feeds come and go, and say how they fare."""
        if not self._has_turn():
            return self.stop()
        try:
            self._take_up(PolledFeed.objects.in_bulk())
        finally:
            self._report()

    def stop(self) -> None:
        while self.pollings:
            self.pollings.popitem()[1].stopped.set()

    def _has_turn(self) -> bool:
        has_it = (
            claims.claim(TURN, TURN_S, self.holder) or broker().get(TURN) == self.holder.encode()
        )
        return has_it and bool(broker().pexpire(TURN, round(1000 * TURN_S)))

    def _take_up(self, feeds: dict[int, PolledFeed]) -> None:
        for id in self.pollings.keys() - feeds.keys():
            (gone := self.pollings.pop(id)).stopped.set()
            let_go(gone.feed)  # again, as an answer or a heartbeat may have been under way
        for id, feed in feeds.items():
            if id not in self.pollings or not self.pollings[id].thread.is_alive():
                self.pollings[id] = Polling(feed)

    def _report(self) -> None:
        watched = []
        for id, polling in self.pollings.items():
            feed, (_, detail) = polling.feed, polling.watch.state()
            watched.append(Watched((), feed.source, feed.kind, watch=polling.watch))
            if polling.answered or detail:
                broker().set(fault_key(id), detail, ex=round(TURN_S))
        heartbeats.leave(SERVER, Heartbeat(__version__, Sensors(watched).now()), clock.now())


def fault_key(feed_id: int) -> str:
    """It is empty while the feed answers, and absent while nothing polls it."""
    return f"poll-fault:{feed_id}"


def let_go(removed: PolledFeed) -> None:
    """So that nobody is told that it has fallen silent."""
    left = PolledFeed.objects.filter(source=removed.source)
    if not left.filter(url=removed.url).exists():
        forget_feed(removed.source, feed_name(removed.url))
    if not left.filter(kind=removed.kind).exists():
        last_words = Heartbeat(__version__, [Sensor(removed.source, removed.kind)], ended=True)
        heartbeats.leave(SERVER, last_words, clock.now())
