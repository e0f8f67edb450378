from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

POLICY = "default-src 'self'; base-uri 'none'; frame-ancestors 'none'; img-src 'self' data:"


def content_security_policy(view: View) -> View:
    tiles = urlsplit(settings.TILE_URL)
    policy = f"{POLICY} {tiles.scheme}://{tiles.netloc}" if tiles.netloc else POLICY

    def with_policy(request: HttpRequest) -> HttpResponse:
        response = view(request)
        response.setdefault("Content-Security-Policy", policy)
        return response

    return with_policy
