import pytest

from railweb.core.rows import instant
from railweb.delays import board
from railweb.delays.following import follow_trains
from tests.support.railway import Railway


@pytest.fixture
def board_at(db, valkey):
    """Does the workers' jobs at that time, and gives the forecasts by trip."""
    board._form.cache_clear()

    def forecast(now_s):
        while follow_trains():
            pass
        board.forecast_all(instant(now_s))
        return {trip.trip_id: trip for trip in board.standing(instant(now_s)).outlooks}

    return forecast


@pytest.fixture
def railway(feed, api, client, railweb, monkeypatch, tmp_path, settings):
    settings.TIME_ZONE = "Europe/Berlin"
    return Railway(feed, api("viewer"), client, railweb, monkeypatch, tmp_path)
