"""The process of one source of a box. It is `railweb agent`, but ends when the box does."""

import asyncio
import json
import os
import runpy
import signal
import sys
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from railweb.environment import data_folder

if TYPE_CHECKING:  # numpy must load only after the command has set its threads
    from railweb.agent.box.file import Entry

# Its arguments hold secrets, and anyone on the box can read a command line.
ORDERS = "_RAILWEB_BOX_ORDERS"


async def start(entry: "Entry") -> asyncio.subprocess.Process:
    orders = json.dumps([os.getpid(), "agent", entry.command, *entry.args])
    return await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__, entry.name),
        cwd=entry.folder,
        env=os.environ | _where_it_is() | {ORDERS: orders},
        stderr=asyncio.subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the box, which then stops this
    )


def _where_it_is() -> dict[str, str]:
    """In full, as it starts in another folder."""
    path = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    return {"PYTHONPATH": path, "RAILWEB_DATA": str(data_folder())}


def _end_with(box_pid: int) -> None:
    """Or it would keep its spool and its port from the next box."""
    while os.getppid() == box_pid:
        time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    box_pid, *sys.argv[1:] = json.loads(os.environ.pop(ORDERS))
    threading.Thread(target=_end_with, args=[box_pid], daemon=True).start()
    runpy.run_module("railweb", run_name="__main__")
