"""`python -m tests.stored.make`: what this release stores, for every later one to open.

Run it for a release that changes a stored format. Never replace an earlier release's sample.
"""

import json
import sqlite3
import tarfile
import tempfile
import time
from contextlib import closing
from pathlib import Path

import msgspec
import redis

from railweb import __version__
from railweb.agent.spool import Spool
from railweb.protocol.base import Frame
from railweb.protocol.codec import frame_fields
from railweb.protocol.positions import Fix
from tests.support import fleet
from tests.support.frames import ago, alarm, fix
from tests.support.stack import Stack
from tests.support.waiting import eventually

DEMO_S = 100


def tables(database):
    with closing(sqlite3.connect(database)) as db:
        names = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for (name,) in names}


def make(folder):
    with Stack(folder, "demo"):
        time.sleep(DEMO_S)
    stack, sample = Stack(folder), folder / "sample"
    sample.mkdir()
    data = (folder / "data/demo").rename(sample / "data")
    stack.env["RAILWEB_DATA"] = str(data)
    with stack, redis.Redis(unix_socket_path=str(data / "run/valkey.sock")) as broker:
        stack.send(*(alarm("EC-1", sign, ago(5)) for sign in ("encoder", "ec_link")))
        (incident,) = eventually(
            lambda: [i for i in stack.items("incidents") if "EC-1" in i["devices"]]
        )
        stack.request(
            f"incidents/{incident['id']}/repairs", "maintainer", {"part": "CP8", "outcome": "fixed"}
        )
        eventually(stack.is_idle)
        said = {"token": stack.token("viewer"), "repairs": stack.items("repairs")}
        for worker in stack.processes("--queues="):
            worker.suspend()
        stack.send(*(fix("waiting", ago(n)) for n in range(5)))
        broker.bgrewriteaof()  # which drops the sound that was analysed
        eventually(lambda: not broker.info()["aof_rewrite_in_progress"])
        stack.run("backup", sample / "backup.zip")
        for worker in stack.processes("--queues="):
            worker.kill()
    spooled = (Frame("spooled", ago(n), Fix(35.0, 139.0)) for n in range(3))
    with closing(Spool(sample / "spool")) as spool:
        spool.append(msgspec.msgpack.encode(frame_fields(frame)) for frame in spooled)
    fleet.write_site(sample / "site.toml", 1)
    (sample / "said.json").write_text(json.dumps(said | {"rows": tables(data / "railweb.sqlite3")}))
    with tarfile.open(Path(__file__).with_name(f"{__version__}.tar.xz"), "x:xz") as archive:
        for path in sorted(sample.rglob("*")):
            if path.is_file() and path.name not in ("secret_key", "valkey.conf", "valkey.log"):
                archive.add(path, path.relative_to(sample))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        make(Path(name))
