"""The same routes for each kind. An id goes in the query or the body, as it may hold anything."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Annotated

from django.db.models import QuerySet
from django.http import HttpRequest
from ninja import Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate
from pydantic import StringConstraints

from detectors.errors import InputError
from railweb.accounts.api import DISPATCHERS, MAINTAINERS, caller_of
from railweb.core import clock
from railweb.core.paging import Paged
from railweb.core.rows import Comment
from railweb.ingest import identities
from railweb.ingest.identities import Kind
from railweb.register import changes, jobs
from railweb.register.models import Change
from railweb.register.rows import ThingRow, thing_rows
from railweb.register.things import Things

Key = Annotated[str, StringConstraints(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]

router = Router()


class Chosen(Schema):
    id: Key


class Naming(Chosen):
    name: Comment


class Merging(Chosen):
    into: Key


class Outlook(Schema):
    """In the caller's language."""

    effects: list[str] = []
    refusal: str | None = None


class Done(Schema):
    id: str  # of the thing as it is now
    is_joining: bool  # some history is still being moved, by a worker


class ChangeRow(Schema):
    id: int
    time: datetime
    author: str
    kind: Kind
    action: Change.Action
    name: str
    other: str


@router.get("/register/changes", response=list[ChangeRow])
@paginate
def change_list(request: HttpRequest, kind: Kind | None = None) -> QuerySet[Change]:
    """Who did what, newest first. What Railweb did by itself has no author."""
    found = Change.objects.order_by("-id")
    return found.filter(kind=kind) if kind else found


@contextmanager
def _or_404() -> Iterator[None]:
    try:
        yield
    except changes.Unknown as error:
        raise HttpError(404, str(error)) from None


def _outlook(check: Callable[[], list[str]]) -> Outlook:
    try:
        with _or_404():
            return Outlook(effects=check())
    except InputError as refusal:
        return Outlook(refusal=str(refusal))


def _do(change: Callable[..., None], request: HttpRequest, things: Things, *said: str) -> Done:
    with _or_404():
        change(things, *said, author=caller_of(request).name)
    if is_joining := changes.join_histories(jobs.TURN_S):
        jobs.JOIN.request()
    return Done(id=identities.kept(things.kind, said[0]), is_joining=is_joining)


def _add_routes(things: Things) -> None:
    keepers = DISPATCHERS if things.kind == Kind.TRAIN else MAINTAINERS

    def route(method: str, path: str, response: object = Done) -> Callable:
        return router.api_operation(
            [method],
            f"/register/{things.kind}s{path}",
            response=response,
            operation_id=f"register_{things.kind}_{method.lower()}{path.replace('/', '_')}",
            **({"auth": keepers} if path else {}),  # type: ignore[arg-type]
        )

    @route("GET", "", list[ThingRow])
    @paginate
    def listed(request: HttpRequest, search: Comment = "", retired: bool | None = None) -> Paged:
        return thing_rows(things, search, retired, clock.now())

    @route("POST", "/name")
    def rename(request: HttpRequest, naming: Naming) -> Done:
        return _do(changes.rename, request, things, naming.id, naming.name)

    @route("GET", "/merge", Outlook)
    def before_merging(request: HttpRequest, id: Key, into: Key) -> Outlook:
        """What the merge would do, or why it would be refused."""
        return _outlook(lambda: changes.check_merge(things, id, into, clock.now()))

    @route("POST", "/merge")
    def merge(request: HttpRequest, merging: Merging) -> Done:
        return _do(changes.merge, request, things, merging.id, merging.into)

    @route("DELETE", "/merge")
    def separate(request: HttpRequest, id: Key) -> Done:
        """What comes under that merged name is a thing of its own again."""
        return _do(changes.separate, request, things, id)

    @route("GET", "/retirement", Outlook)
    def before_retiring(request: HttpRequest, id: Key) -> Outlook:
        """What retiring it would do, or why that would be refused."""
        return _outlook(lambda: changes.check_retirement(things, id, clock.now()))

    @route("POST", "/retirement")
    def retire(request: HttpRequest, chosen: Chosen) -> Done:
        return _do(changes.retire, request, things, chosen.id)

    @route("DELETE", "/retirement")
    def bring_back(request: HttpRequest, id: Key) -> Done:
        return _do(changes.bring_back, request, things, id)


for kind in changes.KINDS:
    _add_routes(kind)
