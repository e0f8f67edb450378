"""Sessions and lock-outs go by the railway's clock, and outlast trouble with the database."""

import contextlib
from datetime import UTC, datetime, timedelta

import pytest
from django.contrib.auth.models import User
from django.contrib.sessions.backends.db import SessionStore as ReleasedStore
from django.contrib.sessions.models import Session
from django.db import OperationalError, connection
from django.db.backends.signals import connection_created
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from railweb.accounts import jobs
from railweb.accounts.callers import socket_caller
from railweb.accounts.users import set_up_user
from railweb.core import clock


@pytest.fixture
def wait(monkeypatch):
    """Moves the railway's clock, and leaves the machine's."""
    now = [datetime.now(UTC)]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return lambda **span: now.append(now.pop() + timedelta(**span))


@pytest.fixture
def wall(db, valkey, client, wait):
    password = set_up_user("wall", "viewer")
    client.post("/accounts/login/", {"username": "wall", "password": password})
    return client


def is_in(client):
    return {200: True, 401: False}[client.get("/api/v1/trains").status_code]


def test_use_renews_a_session_and_14_days_without_it_end_it(wall, wait):
    for _ in range(5):
        wait(days=13)
        answer = wall.get("/api/v1/trains")
        assert answer.cookies["sessionid"]["max-age"] >= 14 * 86_400
        assert answer.cookies["sessionid"]["httponly"]
    wait(days=14, seconds=1)
    assert not is_in(wall)


def test_a_socket_alone_renews_it(wall, wait):
    scope = {"headers": [], "cookies": {"sessionid": wall.cookies["sessionid"].value}}
    for _ in range(5):
        wait(days=13)
        assert socket_caller(scope, is_open=True).name == "wall"


def test_it_is_written_once_an_hour_at_most(wall, wait):
    with CaptureQueriesContext(connection) as queries:
        for _ in range(10):
            wait(minutes=10)
            assert is_in(wall)
    assert sum(query["sql"].startswith("UPDATE") for query in queries) == 1


def test_signing_out_ends_it(wall):
    assert wall.post("/accounts/logout/").cookies["sessionid"].value == ""
    assert not Session.objects.exists()


def test_a_session_of_the_first_release_still_opens(wall):
    released = ReleasedStore()
    released.update(dict(wall.session))
    released.create()
    wall.cookies["sessionid"] = released.session_key
    assert is_in(wall)


def test_a_machine_two_years_fast_signs_nobody_out(wall, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime.now(UTC) + timedelta(days=730))
    jobs.forget()
    assert is_in(wall)


def test_the_job_clears_only_ended_sessions(wall, wait):
    Session.objects.bulk_create(Session(str(n), "", clock.now()) for n in range(1500))
    wait(seconds=1)
    jobs.forget()
    assert (Session.objects.count(), is_in(wall)) == (1, True)


@pytest.mark.parametrize("machine_days", [-730, 0, 730])
@pytest.mark.parametrize("step_h", [0, -1])
def test_a_lock_out_lasts_15_minutes(db, client, wait, monkeypatch, machine_days, step_h):
    monkeypatch.setattr(timezone, "now", lambda: datetime.now(UTC) + timedelta(machine_days))
    right = {"username": "chief", "password": set_up_user("chief", "viewer")}
    for _ in range(10):
        client.post("/accounts/login/", right | {"password": "wrong"})
    wait(hours=step_h)
    assert client.post("/accounts/login/", right).status_code == 429
    wait(minutes=16)
    assert client.post("/accounts/login/", right).status_code == 302


@contextlib.contextmanager
def read_only():
    is_sqlite = connection.vendor == "sqlite"
    setting = "PRAGMA query_only=" if is_sqlite else "SET default_transaction_read_only="

    def forbid_writes(connection, **_):
        connection.cursor().execute(f"{setting}on")

    forbid_writes(connection)
    connection_created.connect(forbid_writes)  # the health check opens it anew
    try:
        yield
    finally:
        connection_created.disconnect(forbid_writes)
        connection.cursor().execute(f"{setting}off")


def test_reading_goes_on_while_the_database_is_read_only(transactional_db, wall, wait, api):
    User.objects.update(is_superuser=True, is_staff=True)
    dispatcher, end = api("dispatcher"), Session.objects.get().expire_date
    wait(days=3)
    with read_only():
        for page in (
            "/",
            "/api/v1/alarms",
            "/api/v1/attention",
            "/admin/accounts/token/",
            "/metrics",
        ):
            assert wall.get(page).status_code == 200, page
        assert dispatcher.items("trains") == []
        refused = dispatcher.post("trackers", {"name": "unit-1"})
    assert (refused.status_code, "read-only" in refused.json()["detail"]) == (503, True)
    assert is_in(wall)
    assert Session.objects.get().expire_date == end + timedelta(days=3)


def test_a_database_that_is_away_signs_nobody_out(wall, api):
    def away(*_):
        raise OperationalError("connection refused")

    token = api("agent").headers
    with connection.execute_wrapper(away):
        answers = [wall.get(p) for p in ("/api/v1/trains", "/metrics", "/gtfs-rt/trip-updates.pb")]
        answers += [wall.post("/api/v1/frames", headers=token), wall.get("/api/v1/osmand?token=x")]
        page = wall.get("/", headers={"Accept": "text/html"})
    for answer in answers:
        assert (answer.status_code, "database" in answer.json()["detail"]) == (503, True)
    assert (page.status_code, page["Refresh"]) == (503, "5")
    assert is_in(wall)
