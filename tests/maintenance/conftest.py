from datetime import timedelta

import pytest
from django.utils import timezone

from railweb.maintenance.diagnosis import diagnose_outdated
from railweb.maintenance.screening import screen_alarms
from tests.support.frames import ago, alarm


@pytest.fixture
def incidents(feed, api):
    """Sends alarms, does the workers' jobs, and gives the open incidents by device."""
    viewer = api("viewer")

    def after(*frames):
        feed(*frames)
        for _ in ("records", "timers"):
            screen_alarms(timezone.now() + timedelta(seconds=2))
        diagnose_outdated()
        return {row["devices"][0]: row for row in viewer.items("incidents")}

    return after


@pytest.fixture
def pair(incidents):
    """Two devices that show encoder and ec_link."""
    return incidents(*(alarm(d, sign, ago(300)) for d in "ab" for sign in ("encoder", "ec_link")))
