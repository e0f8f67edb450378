"""A logged fix closes its incident at once. The screen brings it back if its alarms go on."""

from typing import Any

from railweb.core import clock
from railweb.core.database import exclusive
from railweb.maintenance.diagnosis import LOCK, model_changed
from railweb.maintenance.models import Incident, Repair


def log_changed(**_: Any) -> None:
    """An incident is repaired exactly while the log holds its fix, so a correction undoes it."""
    with exclusive(LOCK):
        fixed = Repair.objects.filter(outcome=Repair.Outcome.FIXED, incident__isnull=False).values(
            "incident"
        )
        repaired = Incident.Closure.REPAIRED
        Incident.objects.filter(closure=repaired).exclude(pk__in=fixed).update(
            closure="", closed_at=None
        )
        Incident.objects.filter(pk__in=fixed).exclude(closure=repaired).update(
            closure=repaired, closed_at=clock.now()
        )
        model_changed()
