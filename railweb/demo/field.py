"""`python -m railweb.demo.field SERVER START_S` runs the demo's agents, one for each path."""

import importlib
import os
import queue
import sys
import threading
from types import ModuleType

from railweb import environment
from railweb.agent.link import Link
from railweb.agent.running import run_agent
from railweb.agent.spool import Spool
from railweb.terminal.server import open_data_folder

PATHS = ("trains", "markers", "crossings", "delays", "alarms")


def simulator(path: str) -> ModuleType:
    """Imported on demand, as it needs Django to be set up."""
    return importlib.import_module(f"railweb.demo.{path}")


def main(server: str, start_s: float) -> None:
    open_data_folder(migrate=False)
    stopped: queue.Queue[str] = queue.Queue()

    def run(path: str, module: ModuleType) -> None:
        try:
            spool = Spool(environment.data_folder() / "spools" / f"{path}.sqlite3")
            run_agent(Link(server, os.environ["RAILWEB_TOKEN"], spool), module.sources(start_s))
        finally:
            stopped.put(path)

    for path in PATHS:
        threading.Thread(target=run, args=[path, simulator(path)], daemon=True).start()
    sys.exit(f"The agent for {stopped.get()} stopped.")  # and the supervisor starts them all again


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
