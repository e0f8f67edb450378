"""The OsmAnd route, and the routes that give a train its token and QR codes."""

from datetime import datetime
from http import HTTPStatus

import segno
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from ninja import Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate
from ninja.security import APIKeyQuery

from railweb.accounts.api import DISPATCHERS, caller_of
from railweb.accounts.callers import token_caller
from railweb.accounts.models import Token
from railweb.accounts.pages import public_address
from railweb.accounts.roles import SENDERS, Caller
from railweb.core import clock
from railweb.core.broker import BROKER_ERRORS
from railweb.formats import osmand
from railweb.ingest.models import Feed
from railweb.protocol.positions import Fix
from railweb.trackers import tokens
from railweb.trackers.links import AddressFault, Links
from railweb.trackers.receiving import receive

router = Router()


class TokenInUrl(APIKeyQuery):
    """Most trackers can be given nothing but an address. One that can may use the usual header."""

    param_name = "token"

    def authenticate(self, request: HttpRequest, key: str | None) -> Caller | None:
        secret = (key or "").partition("?")[0].strip("/ ")  # a tracker may append `/?id=...`
        bearer = f"Bearer {secret}" if secret else request.headers.get("Authorization", "")
        caller = token_caller(bearer, Token.live)
        if caller and caller.roles.isdisjoint(SENDERS):
            raise HttpError(403, "this needs the role agent or tracker")
        return caller


class NewTracker(Schema):
    name: str
    replace: bool = False


class Code(Schema):
    text: str
    image: str  # a QR code, as a data: address


class TrackerCodes(Schema):
    name: str
    token: str
    address: str
    address_fault: AddressFault | None
    server_url: str
    phone_page: Code
    traccar_client: Code


class TrackerRow(Schema):
    id: int
    name: str
    given_name: str = ""  # if the train has been renamed
    created: datetime
    last_time: datetime | None = None
    rejected: int = 0
    last_reason: str = ""


def osmand_fix(request: HttpRequest) -> HttpResponse:
    """A fix in either form of the OsmAnd protocol. 200: stored. 202: refused for good."""
    now, is_multipart = clock.now(), request.content_type == "multipart/form-data"
    body = request.POST.urlencode().encode() if is_multipart else request.body
    query = request.META.get("QUERY_STRING", "")
    reports = osmand.read_reports(query, body, timezone.get_default_timezone(), now)
    try:
        status, stored, refusals = receive(caller_of(request), reports)
    except BROKER_ERRORS:
        raise HttpError(503, "the broker is away; send the fix again") from None
    answer = {"stored": stored, "refused": len(refusals), "time": now}
    headers = {"Cache-Control": "no-store"}
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        answer["detail"], headers["Retry-After"] = "the inbox is full; send the fix again", "1"
    elif refusals:
        answer["detail"] = refusals[-1]
    return JsonResponse(answer, status=status, headers=headers)


for path in ("/osmand", "/osmand/"):
    for method in ("GET", "POST"):
        router.add_api_operation(
            path,
            [method],
            osmand_fix,
            auth=TokenInUrl(),
            throttle=[],  # a full inbox is what slows trackers
            operation_id=f"osmand_{method.lower()}",
            include_in_schema=path == "/osmand",
        )


@router.get("/trackers", response=list[TrackerRow])
@paginate
def trackers(request: HttpRequest) -> list[dict[str, object]]:
    """The trains that have a token of their own, and what was last heard from each."""
    live = tokens.live_tokens().order_by("name")
    feeds = Feed.objects.filter(kind=Fix.kind, source__in=live.values("name"))
    heard = {f["source"]: f for f in feeds.values("source", "last_time", "rejected", "last_reason")}
    names = dict(tokens.given_names().values_list("key", "name"))
    return [
        {**row, **heard.get(row["name"], {}), "given_name": names.get(row["name"], "")}
        for row in live.values("id", "name", "created")
    ]


@router.post("/trackers", auth=DISPATCHERS, response=TrackerCodes)
def add_tracker(request: HttpRequest, new: NewTracker) -> TrackerCodes:
    """Make a train's token and its QR codes, shown only this once. `replace` revokes the last."""
    name = tokens.train_name(new.name)
    try:
        links = Links(public_address(request), name, tokens.issue(name, new.replace))
    except tokens.NameTaken as error:
        raise HttpError(409, str(error)) from None
    return TrackerCodes(
        name=name,
        token=links.token,
        address=links.address,
        address_fault=links.address_fault,
        server_url=links.server_url,
        phone_page=_code(links.phone_page),
        traccar_client=_code(links.traccar_client),
    )


@router.delete("/trackers/{id}", auth=DISPATCHERS)
def revoke_tracker(request: HttpRequest, id: int) -> dict[str, bool]:
    """Revoke a train's token. Its past positions stay."""
    if not tokens.live_tokens().filter(id=id).update(revoked=True):
        raise HttpError(404, "there is no such tracker")
    return {"revoked": True}


def _code(text: str) -> Code:
    return Code(text=text, image=segno.make_qr(text).svg_data_uri(light="#fff", omitsize=True))
