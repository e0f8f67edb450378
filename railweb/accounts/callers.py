"""Working out who is calling, over HTTP or a socket."""

from collections.abc import Callable, Mapping
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.auth.models import User
from django.http import HttpRequest

from railweb.accounts.models import Token
from railweb.accounts.roles import SENDERS, Caller, Role
from railweb.accounts.sessions import SessionStore
from railweb.accounts.users import roles_of

# A socket's caller is known only at connect, so it is looked up again this often.
RECHECK_S = 3.0


def token_caller(authorization: str, find: Callable[[str], Token | None]) -> Caller | None:
    scheme, _, secret = authorization.partition(" ")
    token = find(secret.strip()) if scheme.lower() == "bearer" else None
    if token is None:
        return None
    role = Role(token.role)
    roles = frozenset([role] if role in SENDERS else [role, Role.VIEWER])
    return Caller(
        token.name, roles, tuple(filter(None, map(str.strip, token.sources.splitlines())))
    )


def client_address(request: HttpRequest) -> str | None:
    """Behind the proxy, the last address is the one that it added, which cannot be made up."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_TLS else ""
    return forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR")


def request_caller(request: HttpRequest) -> Caller | None:
    if authorization := request.headers.get("Authorization"):
        return token_caller(authorization, Token.live)
    user = get_user(request)
    return Caller(user.username, roles_of(user)) if isinstance(user, User) else None


def header(scope: Mapping[str, Any], name: bytes) -> str:
    return dict(scope["headers"]).get(name, b"").decode("latin-1")


def socket_caller(scope: Mapping[str, Any], is_open: bool) -> Caller | None:
    if authorization := header(scope, b"authorization"):
        return token_caller(authorization, Token.lately_live if is_open else Token.live)
    request = HttpRequest()
    request.session = SessionStore(scope.get("cookies", {}).get(settings.SESSION_COOKIE_NAME))
    return request_caller(request)
