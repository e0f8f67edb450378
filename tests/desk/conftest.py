import pytest

from railweb.crossings.models import Conflict, Crossing
from tests.support.frames import ago


@pytest.fixture
def conflict(db, valkey):
    crossing = Crossing.objects.create(id="mill/lane", name="Mill\tLane")
    return Conflict.objects.create(
        crossing=crossing, train_id="u1", standing_since=ago(20), start=ago(9)
    )
