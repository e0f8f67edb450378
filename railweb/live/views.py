from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from railweb.accounts.api import caller_of
from railweb.accounts.pages import for_viewers
from railweb.maintenance.labels import glossaries


@for_viewers
def dashboard(request: HttpRequest) -> HttpResponse:
    caller = caller_of(request)
    user = {"name": caller.name, "roles": sorted(caller.roles)}
    labels = [glossary.model_dump() for glossary in glossaries()]
    return render(request, "live/dashboard.html", {"caller": user, "labels": labels})
