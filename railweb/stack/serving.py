"""Starting the stack in order, and saying when it is ready."""

import errno
import http.client
import os
import socket
from contextlib import closing
from pathlib import Path

import railweb
from detectors.errors import InputError
from railweb.core.broker import BROKER_ERRORS, broker, risks
from railweb.ingest import storage
from railweb.stack import children, timekeeper
from railweb.stack.supervisor import Supervisor
from railweb.terminal.output import say

EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def address(host: str, port: int) -> str:
    host = EVERY_ADDRESS.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def check_port(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"port {port} is already in use; choose another with --port") from None
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}") from None


def start(supervisor: Supervisor, host: str, port: int, only: str | None = None) -> bool:
    """True once it answers; False if the user stopped it first."""
    say(f"Starting the {only or 'broker, the web server and the workers'}...")
    if os.geteuid() == 0:
        say("Running as root. For real use, run Railweb as a user of its own.")
        os.environ.setdefault("PYTHONWARNINGS", "ignore:You're running the worker with superuser")
    os.environ.setdefault("RAILWEB_HOSTS", "*" if host in EVERY_ADDRESS else host)
    # The children must run this very code, installed or not.
    paths = [str(Path(railweb.__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    timekeeper.keep_time(supervisor)
    supervisor.add(children.broker())
    if not supervisor.start_until(_broker_answers):
        return False
    supervisor.repeat(storage.report_disks, storage.REPORT_EVERY_S)
    for risk in risks():
        say(f"An acknowledged frame could be lost: {risk}.")
    parts = {"web": [children.web(host, port)], "workers": children.workers()}
    supervisor.add(parts[only] if only else parts["web"] + parts["workers"])
    # Alone, the web server is up even if it finds no workers.
    good = (200, 503) if only else (200,)
    host = EVERY_ADDRESS.get(host, host)
    return supervisor.start_until(lambda: only == "workers" or _health(host, port) in good)


def _broker_answers() -> bool:
    try:
        return broker().ping()
    except BROKER_ERRORS as error:
        if os.environ.get("REDIS_URL"):
            raise InputError(f"the broker at REDIS_URL does not answer: {error}") from None
        return False


def _health(host: str, port: int) -> int | None:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=2)) as connection:
            connection.request("GET", "/healthz", headers={"Host": "localhost"})
            return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None
