"""`/api/v1`: each app's routes under one roof."""

from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI

from detectors.errors import InputError
from railweb import __version__
from railweb.accounts.api import READERS

api = NinjaAPI(title="Railweb", version=__version__, auth=READERS, docs_url=None, openapi_url=None)

for app in ("ingest", "network", "maintenance", "positions", "markers", "crossings", "delays"):
    api.add_router("", f"railweb.{app}.api.router", tags=[app])


@api.exception_handler(InputError)
def refuse(request: HttpRequest, error: Exception) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=422)
