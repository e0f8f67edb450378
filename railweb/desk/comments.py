"""What people have said of incidents and of the other items of the attention list."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from django.db.models import Q
from pydantic import BaseModel

from detectors.errors import InputError
from railweb.desk.matter import Matter, first_of
from railweb.desk.models import Remark
from railweb.maintenance.actions import act
from railweb.maintenance.models import Incident, Note

# An item with no known start, as a train off the network, has the same id each time that it comes.
UNDATED_FOR = timedelta(days=1)
# The text of the others is an assignee's name, or Railweb's own.
_WITH_COMMENTS = "comment", "acknowledge", "shelve", "unshelve", "close", "no_fault", "reopen"


class CommentRow(BaseModel):
    about: str  # the matter's id, which for an incident is incident:ID
    kind: str
    name: str
    author: str
    time: datetime
    text: str


def comment_on(matter: Matter, author: str, text: str, now: datetime) -> None:
    if not text:
        raise InputError("the comment is empty")
    if matter.subject == "incident":
        act(int(matter.subject_id), "comment", author, text)
    else:
        about = {"matter_id": matter.id, "kind": matter.kind, "name": matter.name}
        Remark.objects.create(**about, author=author, time=now, text=text)


def comments(
    since: datetime, until: datetime, matters: Sequence[Matter], incident_ids: Collection[int]
) -> list[CommentRow]:
    """Those made in the period, and earlier ones on the given things. The oldest first."""
    starts = {m.id: min(m.since or until, until - UNDATED_FOR) for m in matters}
    remarks = Remark.objects.filter(time__range=(min([since, *starts.values()]), until))
    notes = Note.objects.filter(Q(time__gte=since) | Q(incident__in=incident_ids))
    notes = notes.filter(time__lte=until, action__in=_WITH_COMMENTS).exclude(text="")
    rows = [
        *(
            CommentRow(about=remark.matter_id, **vars(remark))
            for remark in remarks
            if remark.time >= min(since, starts.get(remark.matter_id, since))
        ),
        *map(_of_incident, notes.select_related("incident").defer("incident__ranking")),
    ]
    return sorted((row for row in rows if row.text), key=lambda row: row.time)


def _of_incident(note: Note) -> CommentRow:
    incident: Incident = note.incident
    return CommentRow(
        about=f"incident:{incident.pk}",
        kind="incident",
        name=first_of(incident.devices),
        author=note.author,
        time=note.time,
        text=re.sub(r"^\d+ min\.\s*", "", note.text) if note.action == "shelve" else note.text,
    )
