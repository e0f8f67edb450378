"""What a notice says, in its recipient's language."""

from railweb.core import clock
from railweb.desk.matter import Matter
from railweb.maintenance.labels import Language, glossaries, sign_label
from railweb.maintenance.models import Incident
from railweb.positions.rows import train_rows

MAX_SIGNS = 5
_FORMS = {
    "conflict": {"en": "Conflict at {}", "ja": "踏切支障：{}"},
    "urgent_incident": {"en": "Urgent incident: {}", "ja": "至急の故障：{}"},
    "detail": {"en": "{} ({})", "ja": "{}（{}）"},
    "escalated": {"en": "Not acknowledged in {} min. {}", "ja": "{}分間確認されていません。{}"},
}


def notice_text(matter: Matter, language: Language, after_min: int) -> str:
    text = _FORMS[matter.kind][language].format(matter.name)
    if detail := _train(matter) if matter.kind == "conflict" else _signs(matter, language):
        text = _FORMS["detail"][language].format(text, detail)
    return _FORMS["escalated"][language].format(after_min, text) if after_min else text


def _train(conflict: Matter) -> str:
    names = {train.id: train.name for train in train_rows(clock.now())}
    return names.get(conflict.detail, conflict.detail)


def _signs(matter: Matter, language: Language) -> str:
    incident, known = Incident.objects.get(pk=int(matter.subject_id)), glossaries()
    signs = (
        sign_label(s, incident.devices[0], language, known) for s in incident.signs[:MAX_SIGNS]
    )
    listed = ("、" if language == "ja" else ", ").join(signs)
    return " · ".join(filter(None, [incident.place, listed]))
