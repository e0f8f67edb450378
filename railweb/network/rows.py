from datetime import datetime

from django.conf import settings

from railweb.core.rows import Row, Topic
from railweb.network.models import Railway


class RailwayRow(Row):
    name: str
    simulated: bool
    replay_of: datetime | None = None
    time_zone: str
    revision: int


def railway_rows(now: datetime) -> list[RailwayRow]:
    railway = Railway.the()
    return [
        RailwayRow(
            id=railway.pk,
            name=railway.name,
            simulated=railway.simulated,
            replay_of=railway.replay_of,
            time_zone=settings.TIME_ZONE,
            revision=railway.revision,
        )
    ]


TOPICS: dict[str, Topic] = {"railway": railway_rows}
