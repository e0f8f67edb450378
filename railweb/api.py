"""`/api/v1`: each app's routes under one roof."""

from collections.abc import Iterator
from typing import Any

from django.db import DataError
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI, Swagger

from detectors.errors import InputError
from railweb import __version__
from railweb.accounts.api import READERS
from railweb.accounts.pages import for_viewers
from railweb.accounts.throttle import EachCaller
from railweb.core.exports import csv_response, long_csv_response
from railweb.core.paging import LongPage, long_page_of
from railweb.core.streaming import Streamed

APPS = "accounts ingest network maintenance positions trackers markers crossings delays desk live"
APPS += " site setup register"


class Api(NinjaAPI):
    def create_response(self, request: HttpRequest, data: Any, **options: Any) -> Any:
        is_list = isinstance(data, dict) and "items" in data
        long_page, name = is_list and long_page_of(request), request.path.rpartition("/")[2]
        if is_list and request.GET.get("format") == "csv":
            if long_page:
                return long_csv_response(name, long_page.items())
            return csv_response(name, data["items"])
        if long_page:
            return Streamed(self._json(request, long_page), content_type=self.get_content_type())
        return super().create_response(request, data, **options)

    def _json(self, request: HttpRequest, page: LongPage) -> Iterator[str]:
        yield '{"items": ['
        for number, items in enumerate(page.items()):
            listed = self.renderer.render(request, items, response_status=200)
            yield ", " * bool(number) + listed[1:-1]
        yield f'], "count": {page.count}}}'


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
api.add_router("", "railweb.accounts.people.router", tags=["accounts"])
api.add_router("", "railweb.delays.punctuality.api.router", tags=["delays"])


@api.exception_handler(InputError)
@api.exception_handler(DataError)  # such as a NUL, which PostgreSQL cannot hold
def refuse(request: HttpRequest, error: Exception) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=422)
