"""The pages' address, and their guard, which sends a stranger to sign in."""

import functools
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden

from railweb.accounts.callers import request_caller
from railweb.accounts.roles import Role

View = Callable[..., HttpResponse]


def public_address(request: HttpRequest) -> str:
    """For a link that somebody else will open. It has no slash at its end."""
    own = request.build_absolute_uri("/").rstrip("/")
    return settings.PUBLIC_URL if settings.HAS_PUBLIC_URL else own


def for_viewers(view: View) -> Any:
    """The view finds its caller with `caller_of`."""

    @functools.wraps(view)
    def guarded(request: HttpRequest, **options: Any) -> HttpResponse:
        caller = request.auth = request_caller(request)  # type: ignore[attr-defined]
        if caller is None:
            return redirect_to_login(request.get_full_path())
        if Role.VIEWER not in caller.roles:
            return HttpResponseForbidden("An agent's token can read nothing.")
        return view(request, **options)

    return guarded
