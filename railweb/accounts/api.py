"""Guards for API routes: `auth=MAINTAINERS`. The view finds its caller with `caller_of`."""

import glob
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.security import HttpBearer
from ninja.utils import check_csrf

from railweb.accounts.callers import request_caller
from railweb.accounts.models import Token
from railweb.accounts.roles import Caller, Role


class HasRole(HttpBearer):
    """A bearer token or a session, with one of the roles."""

    def __init__(self, *roles: Role) -> None:
        super().__init__()
        self.roles = roles

    def __call__(self, request: HttpRequest) -> Caller | None:
        return self.authenticate(request, request.headers.get("Authorization", ""))

    def authenticate(self, request: HttpRequest, token: str) -> Caller | None:
        caller = request_caller(request)
        if caller and caller.roles.isdisjoint(self.roles):
            raise HttpError(403, f"this needs the role {' or '.join(self.roles)}")
        if caller and not token and check_csrf(request):
            raise HttpError(403, "the CSRF check failed; reload the page")
        return caller


def caller_of(request: Any) -> Caller:
    return request.auth


AGENTS = HasRole(Role.AGENT)
READERS = HasRole(Role.VIEWER)
OPERATORS = HasRole(Role.DISPATCHER, Role.MAINTAINER)
DISPATCHERS = HasRole(Role.DISPATCHER)
MAINTAINERS = HasRole(Role.MAINTAINER)
ADMINISTRATORS = HasRole(Role.ADMINISTRATOR)

ONE_LINE = r"^[^\x00-\x1f\x7f]*$"

router = Router()


class Holder(Schema):
    name: Annotated[str, Field(min_length=1, max_length=100, pattern=ONE_LINE)]
    source: Annotated[str, Field(max_length=200, pattern=ONE_LINE)] = ""


@router.post("/tokens", auth=ADMINISTRATORS)
def agent_token(request: HttpRequest, holder: Holder) -> dict[str, str]:
    """Make a token for an agent, shown only this once. With a `source`, it sends for no other."""
    return {"token": Token.issue(holder.name, Role.AGENT, [glob.escape(holder.source)])}
