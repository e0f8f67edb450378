"""The processes that make up the stack."""

import os
import re
import shutil
import sys
from pathlib import Path

from railweb import environment
from railweb.core import broker as core_broker
from railweb.core.jobs import LANES
from railweb.ingest.shards import SHARDS
from railweb.protocol.codec import MAX_MESSAGE_BYTES
from railweb.stack import stored, valkey
from railweb.stack.inbox_files import mending, raw
from railweb.stack.supervisor import Child, tell

# One for each shard, as a busy shard keeps its process, and one more for the jobs.
PROCESSES = {lane: 1 + sum(route.lane == lane for route in SHARDS.values()) for lane in LANES}
# -P: the folder that `railweb` is run from must not be able to stand in for a package.
PYTHON = [sys.executable, "-P", "-m"]
LAST_REWRITE_S = 30.0  # systemd allows 90 s for the whole stop
_CANNOT_LOAD = re.compile("reading the append only file|reading .* AOF|AOF manifest", re.I)


class Broker(Child):
    """Its files are mended before each start, and it speaks only in a log of its own."""

    def __init__(self, folder: Path) -> None:
        super().__init__("broker", valkey.valkey_command(folder, environment.broker_socket()))
        self.folder, self.logged_bytes = folder, 0

    def start(self, mark: str) -> None:
        for sentence in mending.mend(self.folder):
            tell(sentence)
        log = self.folder / valkey.LOG
        self.logged_bytes = log.stat().st_size if log.exists() else 0
        super().start(mark)

    def cause(self) -> str:
        logged = valkey.complaints(self.folder, self.logged_bytes)
        if _CANNOT_LOAD.search(logged):
            raise mending.unloadable(self.folder, logged)
        return logged if shutil.disk_usage(self.folder).free else f"{self.folder} has no room left"

    def prepare_to_stop(self) -> None:
        """Nothing rewrites its files while it is stopped, so analysed sound must leave them now."""
        try:
            if raw.may_be_in(self.folder):
                client = core_broker.broker()
                raw.drop_analysed(client, stored.cursors_if_readable(self.folder.parent))
                valkey.rewrite(client, LAST_REWRITE_S)
        except core_broker.BROKER_ERRORS as error:
            tell(f"Analysed sound may stay in {self.folder} until the next start: {error}")


def broker() -> list[Child]:
    return [] if os.environ.get("REDIS_URL") else [Broker(environment.data_folder() / "broker")]


def web(host: str, port: int) -> Child:
    options = {
        "bind": host,
        "port": port,
        "verbosity": 0,
        "websocket_timeout": -1,
        "websocket-max-message-size": MAX_MESSAGE_BYTES,
        "websocket-max-frame-size": MAX_MESSAGE_BYTES,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    return Child("web", [*PYTHON, "railweb.stack.web", *flags, "railweb.asgi:application"])


def poller() -> Child:
    return Child("poller of live feeds", [*PYTHON, "railweb.setup.feeds"])


def workers() -> list[Child]:
    worker = [*PYTHON, "celery", "--quiet", "--app=celery_app.app", "worker"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [
        Child(
            f"{lane} worker",
            [
                *worker,
                *alone,
                f"--queues={lane}",
                f"--hostname={lane}@%h",
                f"--concurrency={count}",
            ],
            niceness=10 if lane == "training" else 0,
        )
        for lane, count in PROCESSES.items()
    ]
