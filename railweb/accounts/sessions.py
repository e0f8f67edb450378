"""Sessions that end 14 days after their last use, by the railway's clock."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.sessions import middleware
from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse

from railweb.core import clock

log = logging.getLogger(__name__)

RENEWED_EVERY = timedelta(hours=1)
# The stored session is what ends. A socket can renew only that, so the cookie lasts as long as a
# browser lets it.
COOKIE_LIFE = timedelta(days=400)


class SessionStore(db.SessionStore):
    """Its name is part of what signs a stored session, and so must stay."""

    is_live = False

    def load(self) -> dict[str, Any]:
        live = Session.objects.filter(pk=self.session_key, expire_date__gt=clock.now())
        if not (stored := live.first()):
            self._session_key = None
            return {}
        self.is_live = True
        if (end := self.get_expiry_date()) - stored.expire_date > RENEWED_EVERY:
            try:
                with _without_waiting():
                    live.update(expire_date=end)
            except DatabaseError as error:
                log.info("a session will be renewed at its next use: %s", error)
        return self.decode(stored.session_data)

    def get_expiry_date(self, **_: Any) -> datetime:
        return clock.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)


@contextmanager
def _without_waiting() -> Iterator[None]:
    """A reader must not queue behind an import for SQLite's write lock."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual_ms,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout=100")
        try:
            yield
        finally:
            connection.connection.execute(f"PRAGMA busy_timeout={usual_ms}")


class SessionMiddleware(middleware.SessionMiddleware):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        response = super().process_response(request, response)
        session: Any = getattr(request, "session", None)
        if session is not None and session.session_key and (session.is_live or session.modified):
            response.set_cookie(
                settings.SESSION_COOKIE_NAME,
                session.session_key,
                max_age=COOKIE_LIFE,
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response
