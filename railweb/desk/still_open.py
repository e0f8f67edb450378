"""What the next shift takes over, whenever it began and whoever has acknowledged it."""

from datetime import datetime, timedelta

from pydantic import BaseModel

from railweb.crossings.rows import conflict_rows
from railweb.desk import attention
from railweb.desk.matter import Matter
from railweb.ingest.source_health import as_merged, source_rows
from railweb.maintenance.planned import WorkRow, work_rows
from railweb.maintenance.rows import IncidentRow, incident_rows

WORK_AHEAD = timedelta(days=1)
NOT_HEARD = "silent", "sensor_silent", "sensor_garbled"


class StillOpen(BaseModel):
    matters: list[Matter]  # but for incidents
    ended: list[str]  # the ids of conflicts among them that only wait to be acknowledged
    incidents: list[IncidentRow]  # shelved ones too
    minor_incidents: int  # left out: of low priority, and nobody has touched them
    planned_work: list[WorkRow]  # under way, or to begin within a day
    silent_sources: list[str]  # that no matter names


def still_open(now: datetime) -> StillOpen:
    matters = [matter for matter in attention.lasting(now) if matter.subject != "incident"]
    named = {source for matter in matters for source in matter.sources}
    sources = as_merged(source_rows(now))
    silent = {row.source for row in sources if row.state in NOT_HEARD}
    incidents = incident_rows(now)
    listed = [row for row in incidents if row.priority != "low" or row.note_count]
    return StillOpen(
        matters=matters,
        ended=[f"conflict:{row.id}" for row in conflict_rows(now) if row.end],
        incidents=listed,
        minor_incidents=len(incidents) - len(listed),
        planned_work=[work for work in work_rows(now) if work.start < now + WORK_AHEAD],
        silent_sources=sorted(silent - named - {s.source for s in sources if s.state == "working"}),
    )
