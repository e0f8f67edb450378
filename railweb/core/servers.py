"""Whether a server, of this release or an earlier one, may be using the stored data."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import redis

# Every child inherits it, so the survivors of a killed supervisor can be told from all else.
MARK = "RAILWEB_SUPERVISED"
# What a command calls itself to PostgreSQL, so that another does not take it for a server.
COMMAND = "railweb command"
OTHER_CLIENTS = f"""
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND usename IS NOT NULL
    AND coalesce(backend_type, 'client backend') = 'client backend'
    AND application_name NOT IN ('{COMMAND}', 'psql', 'pg_dump')
"""


def marked(mark: str) -> list[psutil.Process]:
    processes = psutil.process_iter(["environ"])
    return [process for process in processes if (process.info["environ"] or {}).get(MARK) == mark]


@contextmanager
def kept_out(folder: Path) -> Iterator[str]:
    """Gives the sign of a server on this folder. If there is none, none starts until the end."""
    locks = [folder / "serve.lock"]
    if (of_trial := folder.with_name(f"{folder.name}.lock")).exists():
        locks.append(of_trial)  # `demo` and `replay` hold theirs beside their folders
    with ExitStack() as held:
        sign = ""
        for lock in locks:
            try:
                fcntl.flock(held.enter_context(lock.open("a")), fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                sign = f"a server is running on {folder}"
            if not sign and marked(str(lock)):
                sign = f"the processes of a server that was killed are still running on {folder}"
        yield sign


def elsewhere(other_clients: int) -> str:
    """The sign of a server on any machine, given the result of `OTHER_CLIENTS`."""
    if other_clients:
        return f"a server may be running, as the database has {other_clients} other connection(s)"
    # An idle web process has no connection to the database, but its supervisor has to the broker.
    if url := os.environ.get("REDIS_URL"):
        with suppress(redis.RedisError), redis.from_url(url, socket_timeout=5) as client:
            own = client.client_info()["db"]
            if sum(int(other["db"]) == own for other in client.client_list()) > 1:
                return "a server may be running, as the broker has other connections"
    return ""
