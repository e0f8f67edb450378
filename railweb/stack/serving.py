"""Starting the stack in order, and saying when it is ready."""

import errno
import http.client
import os
import socket
import time
from contextlib import closing
from pathlib import Path

from django.conf import settings

import railweb
from detectors.errors import InputError
from railweb.core.broker import BROKER_ERRORS, broker, risks
from railweb.core.database import is_read_only
from railweb.ingest import forgetting, storage
from railweb.setup.feeds import POLLER_WANTED
from railweb.stack import children, files, timekeeper
from railweb.stack.addresses import EVERY_ADDRESS, in_url
from railweb.stack.backups import schedule
from railweb.stack.supervisor import Supervisor
from railweb.terminal.output import say

SLOW_START_S = 30.0
CLEAR_DRAFTS_EVERY_S = 30.0


def address(host: str, port: int) -> str:
    """For programs on this machine."""
    return f"http://{in_url(EVERY_ADDRESS.get(host, host))}:{port}"


def check_port(host: str, port: int) -> str:
    """Returns the address that `host` stands for."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as server:
            return server.getsockname()[0]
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
    os.environ.setdefault("RAILWEB_HOSTS", "*" if host in EVERY_ADDRESS else in_url(host))
    # The children must run this very code, installed or not.
    paths = [str(Path(railweb.__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    timekeeper.keep_time(supervisor)
    supervisor.add(children.broker())
    if not supervisor.start_until(_broker_answers):
        return False
    if is_read_only():
        say("The database is read-only. Frames will wait until it takes writes again.")
    for risk in risks():
        say(f"An acknowledged frame could be lost: {risk}.")
    for risk in forgetting.risks():
        say(f"Analysed sound could stay on the broker's disk: {risk}.")
    parts = {"web": [children.web(host, port)], "workers": children.workers()}
    supervisor.add(parts[only] if only else parts["web"] + parts["workers"])
    # Alone, the web server is up even if it finds no workers.
    good = (200, 503) if only else (200,)
    host = EVERY_ADDRESS.get(host, host)
    slow_s = time.monotonic() + SLOW_START_S

    def is_up() -> bool:
        nonlocal slow_s
        status, answer = (200, "") if only == "workers" else _health(host, port)
        if status not in good and time.monotonic() > slow_s:
            say(f"Still waiting for /healthz, which answers: {answer}")
            slow_s += 10 * SLOW_START_S
        return status in good

    _start_chores(supervisor)
    if only != "web":
        _poll_when_asked(supervisor)
    return supervisor.start_until(is_up)


def _start_chores(supervisor: Supervisor) -> None:
    supervisor.repeat(storage.report_disks, storage.REPORT_EVERY_S)
    # That of a backup which was killed may hold a copy of the inbox, with its sound.
    supervisor.repeat(lambda: files.clear_drafts(settings.DATA_FOLDER), CLEAR_DRAFTS_EVERY_S)
    if settings.BACKUP_FOLDER:
        backups = schedule.Schedule(settings.BACKUP_FOLDER, supervisor.mark)
        supervisor.repeat(backups.tend, schedule.TEND_EVERY_S)


def _poll_when_asked(supervisor: Supervisor) -> None:
    """A railway with no feed to poll is spared the process."""
    waiting = [children.poller()]

    def start_if_asked() -> None:
        if waiting and broker().exists(POLLER_WANTED):
            supervisor.add([waiting.pop()])

    supervisor.repeat(start_if_asked, 1)


def _broker_answers() -> bool:
    try:
        return broker().ping()
    except BROKER_ERRORS as error:
        if os.environ.get("REDIS_URL"):
            raise InputError(f"the broker at REDIS_URL does not answer: {error}") from None
        return False


def _health(host: str, port: int) -> tuple[int | None, str]:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=2)) as connection:
            connection.request("GET", "/healthz", headers={"Host": "localhost"})
            response = connection.getresponse()
            return response.status, response.read(500).decode(errors="replace")
    except (OSError, http.client.HTTPException) as error:
        return None, str(error)
