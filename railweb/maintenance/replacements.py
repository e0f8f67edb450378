"""One list of swaps across all open incidents: what to put in the van, and where to go first."""

from datetime import datetime

from pydantic import BaseModel

from detectors.diagnosis.ranking import spares, work_list
from railweb.maintenance.details import suspects_of
from railweb.maintenance.rows import incident_row, open_incidents


class Replacement(BaseModel):
    incident_id: int
    priority: str
    chance_real: float
    devices: list[str]
    line: str
    place: str
    signs: list[str]
    assignee: str
    part: str | None = None  # None where there is no model, or nothing is left to try
    probability: float | None = None
    swap_min: float | None = None
    equipment: str | None = None


def replacements(now: datetime) -> list[Replacement]:
    """The most urgent incident first, and under each its spares in the order of work."""
    rows = []
    for incident in open_incidents().exclude(shelved_until__gt=now):
        visit = Replacement(incident_id=incident.pk, **dict(incident_row(incident, now)))
        ranking = suspects_of(incident)
        needed = spares(ranking)
        packed = {s.part: s for s in ranking if s.part in needed}
        swaps = [packed[part] for part in work_list(ranking) if part in packed]
        rows += [
            visit.model_copy(
                update={"part": s.part, "probability": s.probability, "swap_min": s.swap_min}
            )
            for s in swaps
        ] or [visit]
    return rows
