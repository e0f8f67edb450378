"""`/api/v1`: each app's routes under one roof."""

from typing import Any

from django.db import DataError
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI, Swagger

from detectors.errors import InputError
from railweb import __version__
from railweb.accounts.api import READERS
from railweb.accounts.pages import for_viewers
from railweb.accounts.throttle import EachCaller
from railweb.core.exports import csv_response

APPS = "accounts ingest network maintenance positions trackers markers crossings delays desk live"


class Api(NinjaAPI):
    def create_response(self, request: HttpRequest, data: Any, **options: Any) -> HttpResponse:
        if request.GET.get("format") == "csv" and isinstance(data, dict) and "items" in data:
            return csv_response(request.path.rpartition("/")[2], data["items"])
        return super().create_response(request, data, **options)


api = Api(
    title="Railweb",
    version=__version__,
    auth=READERS,
    throttle=EachCaller(),
    docs=Swagger(settings={"validatorUrl": None}),  # or it would ask another host
    docs_decorator=for_viewers,
)

for app in APPS.split():
    api.add_router("", f"railweb.{app}.api.router", tags=[app])


@api.exception_handler(InputError)
@api.exception_handler(DataError)  # such as a NUL, which PostgreSQL cannot hold
def refuse(request: HttpRequest, error: Exception) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=422)
