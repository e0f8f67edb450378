"""Finishing merges, and noticing when what a person said has stopped being true."""

from datetime import datetime

from railweb.core import clock
from railweb.core.jobs import Job
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.ingest.retirement import has_returned
from railweb.register import changes
from railweb.register.things import Things

TURN_S = 1.0  # as its lane is the fast one


def join() -> None:
    if changes.join_histories(TURN_S):
        JOIN.request()


def watch() -> None:
    for things in changes.KINDS:
        _watch_retired(things, clock.now())
        busy = set(changes.joining(things).values())
        for source in sorted(things.strays(clock.now())):
            if identities.kept(things.kind, source) not in busy:
                changes.separate(things, source, author="")


def _watch_retired(things: Things, now: datetime) -> None:
    said = identities.of_kind(things.kind).exclude(retired_at=None)
    if not (last_heard := dict(said.values_list("key", "heard"))):
        return
    for thing in things.describe(last_heard, now):
        before, is_back = last_heard[thing.key], things.feeds(thing.key).filter(retired_at=None)
        if is_new := bool(thing.heard and (not before or thing.heard > before)):
            said.filter(key=thing.key).update(heard=thing.heard)
        # A train or a crossing may be retired first and unplugged after. Any alarm is news.
        goes_on = before and thing.heard and not has_returned(before, thing.heard)
        if is_back.exists() or (is_new and (things.kind == Kind.DEVICE or not goes_on)):
            changes.bring_back(things, thing.key, author="")
    things.tidy(last_heard, now)


JOIN = Job("register.join", join, "fast", every_s=10)
JOBS = [JOIN, Job("register.watch", watch, "fast", every_s=6)]
