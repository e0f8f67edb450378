import math

import pytest


@pytest.fixture
def any_age(monkeypatch):
    """For a stand-in whose time runs fast, so that no base could keep up with it."""
    monkeypatch.setattr("railweb.agent.receiver.corrections.TOO_OLD_S", math.inf)
