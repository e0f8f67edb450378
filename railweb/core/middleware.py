import logging
from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from railweb.core.outages import is_database_outage

log = logging.getLogger(__name__)

View = Callable[[HttpRequest], HttpResponse]

POLICY = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'; img-src 'self' data:"
OUTAGE = "the database is away, busy or read-only; try again in a moment"
RETRY_S = 5


def content_security_policy(view: View) -> View:
    tiles = urlsplit(settings.TILE_URL)
    policy = f"{POLICY} {tiles.scheme}://{tiles.netloc}" if tiles.netloc else POLICY

    def with_policy(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response.setdefault("Content-Security-Policy", policy)
        return response

    return with_policy


class DatabaseOutages(MiddlewareMixin):
    """Answers 503, which a program tries again, and which signs nobody out."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_database_outage(error):
            return None
        log.warning("%s was not served, as the database failed: %s", request.path, error)
        headers = {"Retry-After": str(RETRY_S)}
        if not _is_for_a_page(request):
            return JsonResponse({"detail": OUTAGE}, status=503, headers=headers)
        if request.method == "GET":
            headers["Refresh"] = str(RETRY_S)  # a wall display has nobody to reload it
        return HttpResponse(f"Railweb: {OUTAGE}.", "text/plain", status=503, headers=headers)


def _is_for_a_page(request: HttpRequest) -> bool:
    return "text/html" in request.headers.get("Accept", "") and not request.path.startswith("/api/")
