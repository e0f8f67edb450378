"""The driver's page. It needs no sign-in, and holds nothing until its link gives it a token."""

from pathlib import Path

from django.contrib.staticfiles import finders
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render


def phone_page(request: HttpRequest) -> HttpResponse:
    return render(request, "trackers/phone.html")


def phone_worker(request: HttpRequest) -> HttpResponse:
    """A service worker may serve only pages beside or below it, so it cannot be under /static."""
    if not (built := finders.find("dashboard/phone/worker.js")):
        raise Http404
    return HttpResponse(Path(built).read_bytes(), "text/javascript")
