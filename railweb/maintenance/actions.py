"""What people do with an incident. Each action leaves a note of who did it."""

from datetime import timedelta
from typing import Literal

from detectors.errors import InputError
from railweb.core import clock, hints
from railweb.core.database import exclusive
from railweb.maintenance.diagnosis import LOCK, model_changed
from railweb.maintenance.models import Incident

Action = Literal[
    "acknowledge", "shelve", "unshelve", "assign", "comment", "close", "no_fault", "reopen"
]
Closure = Incident.Closure


def act(incident_id: int, action: Action, author: str, text: str = "", minutes: int = 0) -> None:
    """`text` is the assignee for `assign`, and otherwise a comment. A repeat changes nothing."""
    with exclusive(LOCK):
        incident = Incident.objects.get(pk=incident_id)
        changes = _changes(incident, action, author, text, minutes)
        if changes and all(getattr(incident, name) == value for name, value in changes.items()):
            return
        if incident.closure == Closure.REPAIRED and action != "comment":
            raise InputError("this incident is repaired; to reopen it, undo the repair")
        if incident.closure and "closure" not in changes and action != "comment":
            raise InputError("this incident is closed; reopen it first")
        if "closure" in changes:
            changes["closed_at"] = clock.now() if changes["closure"] else None
        if action in ("shelve", "reopen"):  # when it next asks, that is news to every recipient
            changes["asked"] = incident.asked + 1
        Incident.objects.filter(pk=incident_id).update(**changes)
        if action == "shelve":
            text = f"{minutes} min. {text}".strip()
        incident.note(author, action, text)
        if "closure" in changes:
            model_changed()  # a verdict teaches the priority of incidents like it
        hints.changed("incidents")


def _changes(
    incident: Incident, action: Action, author: str, text: str, minutes: int
) -> dict[str, object]:
    if action == "shelve" and not minutes:
        raise InputError("shelving needs an expiry; give minutes")
    if action == "comment" and not text:
        raise InputError("the comment is empty")
    if action == "assign" and len(text) > 200:
        raise InputError("an assignee's name has at most 200 characters")
    changes: dict[Action, dict[str, object]] = {
        "acknowledge": {"acknowledged_by": incident.acknowledged_by or author},
        # When the shelf expires the incident asks again, even if it had been acknowledged.
        "shelve": {
            "shelved_until": clock.now() + timedelta(minutes=minutes),
            "acknowledged_by": "",
        },
        "unshelve": {"shelved_until": None},
        "assign": {"assignee": text},
        "comment": {},
        "close": {"closure": Closure.CLOSED},
        "no_fault": {"closure": Closure.NO_FAULT},
        "reopen": {"closure": Closure.OPEN},
    }
    return changes[action]
