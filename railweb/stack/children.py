"""The processes that make up the stack."""

import os
import sys

from railweb import environment
from railweb.core.jobs import LANES
from railweb.ingest.shards import SHARDS
from railweb.protocol.codec import MAX_MESSAGE_BYTES
from railweb.stack.supervisor import Child
from railweb.stack.valkey import valkey_command

# One for each shard, as a busy shard keeps its process, and one more for the jobs.
PROCESSES = {lane: 1 + sum(route.lane == lane for route in SHARDS.values()) for lane in LANES}
# -P: the folder that `railweb` is run from must not be able to stand in for a package.
PYTHON = [sys.executable, "-P", "-m"]


def broker() -> list[Child]:
    if os.environ.get("REDIS_URL"):
        return []
    folder = environment.data_folder() / "broker"
    return [Child("broker", valkey_command(folder, environment.broker_socket()))]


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
