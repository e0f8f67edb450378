"""What Daphne serves: Django, the agent socket and the dashboard socket."""

import gc
import os
from typing import Any

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path

from railweb.core.streaming import paced

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "railweb.settings")
django_application = get_asgi_application()


def sockets() -> URLRouter:
    # These import models, so they must wait for Django to be set up.
    from channels.sessions import CookieMiddleware

    from railweb.ingest.socket import AgentSocket
    from railweb.live.socket import DashboardSocket

    routes: list[Any] = [
        path("ws/agent/v1", AgentSocket.as_asgi()),  # type: ignore[arg-type]
        path("ws/dashboard/v1", CookieMiddleware(DashboardSocket.as_asgi())),
    ]
    return URLRouter(routes)


application = ProtocolTypeRouter({"http": paced(django_application), "websocket": sockets()})
gc.freeze()  # or each full collection walks every module, and stalls the sockets meanwhile
