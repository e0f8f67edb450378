"""Where the apps plug into the workers."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Protocol

from django.apps import apps

from railweb.core.jobs import Job
from railweb.crossings import processor as crossings
from railweb.delays import processor as delays
from railweb.maintenance import processor as alarms
from railweb.markers import processor as markers
from railweb.positions import processor as positions
from railweb.protocol.base import Frame


class Processor(Protocol):
    """An app's `processor` module."""

    def analyse(self, frames: Sequence[Frame[Any]]) -> Any:
        """The slow part. It may read the database but not write, and holds no lock."""

    def store(self, results: Any) -> None:
        """Write results and detector state, in the transaction that moves the cursor."""


# By the name of the route in railweb.ingest.shards.
PROCESSORS: dict[str, Processor] = {
    "positions": positions,
    "crossings": crossings,
    "markers": markers,
    "delays": delays,
    "alarms": alarms,
}

# Those in each app's `jobs` module.
JOBS: list[Job] = [
    job
    for app in apps.get_app_configs()
    if find_spec(name := f"{app.name}.jobs")
    for job in getattr(import_module(name), "JOBS", [])
]
# What keeps the screen live. `/healthz` fails when one of these has not run for a while.
WATCHED = {job.name for job in JOBS if job.lane == "fast" and job.every_s <= 5}
