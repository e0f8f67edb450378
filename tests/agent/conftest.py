import time
from types import SimpleNamespace

import pytest


@pytest.fixture
def later(monkeypatch):
    now = SimpleNamespace(s=time.monotonic())
    monkeypatch.setattr(time, "monotonic", lambda: now.s)
    return lambda seconds: setattr(now, "s", now.s + seconds)
