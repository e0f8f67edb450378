from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseForbidden
from django.shortcuts import render

from railweb.accounts.callers import request_caller
from railweb.accounts.roles import Role


def dashboard(request: HttpRequest) -> HttpResponse:
    caller = request_caller(request)
    if caller is None:
        return redirect_to_login(request.get_full_path())
    if Role.VIEWER not in caller.roles:
        return HttpResponseForbidden("An agent's token can read nothing.")
    user = {"name": caller.name, "roles": sorted(caller.roles)}
    return render(request, "live/dashboard.html", {"caller": user})
