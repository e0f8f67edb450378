"""The deployment of docs/deployment.md: PostgreSQL, Redis, nginx, two webs, two sets of workers."""

import contextlib
import os
import secrets
import sys

from tests.support.places import SCALED
from tests.support.servers import Nginx, Postgres, Redis, free_port
from tests.support.stack import Stack
from tests.support.waiting import eventually


class ScaledStack(Stack):
    def __init__(self, folder):
        super().__init__(folder)
        self.web_ports = free_port(), free_port()
        self.database, self.outside_broker = Postgres(), Redis()
        self.proxy = Nginx(self.web_ports)
        self.proxy.port = self.port
        self.env |= {
            "DATABASE_URL": self.database.url,
            "REDIS_URL": self.outside_broker.url,
            "RAILWEB_SECRET_KEY": secrets.token_urlsafe(50),
        }

    def __enter__(self):
        with contextlib.ExitStack() as servers:
            for server in (self.database, self.outside_broker, self.proxy):
                servers.enter_context(server)
            super().__enter__()
            self.servers = servers.pop_all()
        return self

    def __exit__(self, *_):
        with self.servers:
            super().__exit__()

    def parts(self):
        webs = {f"web-{port}": ["serve", "--only=web", f"--port={port}"] for port in self.web_ports}
        return webs | {f"workers-{n}": ["serve", "--only=workers"] for n in (1, 2)}

    def start(self):
        super().start()
        try:
            eventually(self.healthy)
        except BaseException:
            self.stop()
            print(self.log(), file=sys.stderr)
            raise

    def broker(self):
        return self.own(self.outside_broker.process)


def new_stack(folder, clock=None):
    """The deployment that is under test. With a stepped clock, its broker keeps that too."""
    stack = ScaledStack(folder) if SCALED else Stack(folder)
    if clock:
        stack.serving_env = clock.env
        if SCALED:
            stack.outside_broker.env = os.environ | clock.env
    return stack
