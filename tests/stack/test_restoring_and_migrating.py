"""Restoring and migrating, on SQLite or, in the scaled-out run, on PostgreSQL."""

import contextlib
import fcntl
import os
import subprocess
import sys

import psycopg
import pytest

from railweb.core.servers import MARK
from tests.support.places import SCALED
from tests.support.refusals import outcome, refusal
from tests.support.servers import Postgres
from tests.support.stack import Stack

ISSUE = """
from railweb.accounts.users import set_up_user
for name in ("kept", "stolen", "deleted"):
    Token.issue(name, "agent")
Token.issue("lowered", "maintainer")
for name in ("stays", "left", "demoted"):
    set_up_user(name, "administrator")
from railweb.accounts.invitations import invite
invite("administrator", made_by=User.objects.get(username="stays"))
"""
TAKE_AWAY = """
from railweb.accounts.users import set_up_user
Token.objects.filter(name="stolen").update(revoked=True)
Token.objects.filter(name="deleted").delete()
Token.objects.filter(name="lowered").update(role="viewer")
User.objects.filter(username="left").update(is_active=False)
set_up_user("demoted", "dispatcher")
"""
WHO = """
from railweb.accounts.users import roles_of
print(*Token.objects.filter(revoked=False).order_by("name"))
for user in User.objects.filter(is_active=True).order_by("username"):
    print(user, user.is_staff, *sorted(roles_of(user)))
"""
# The last migration of an app, undone, stands for the database of an earlier release.
EARLIER = "migrate", "positions", "0002"


@pytest.fixture
def stopped(make_stack, tmp_path):
    """Asks for `make_stack` only so as to be part of the scaled-out run."""
    stack = Stack(tmp_path)
    with Postgres() if SCALED else contextlib.nullcontext() as database:
        stack.env |= {"DATABASE_URL": database.url} if database else {}
        yield stack


def test_a_restore_gives_back_no_access_that_was_taken_away_and_names_it(stopped, tmp_path):
    stopped.run("shell", "-c", ISSUE)
    stopped.run(*EARLIER)
    stopped.run("backup", backup := tmp_path / "backup.zip")
    stopped.run("shell", "-c", TAKE_AWAY)
    said = outcome(stopped, "restore", backup, "--replace").stderr
    for words in (
        "1 invitation(s) in the backup no longer work",
        "token stolen (agent) was revoked",
        "token deleted (agent) was deleted",
        "token lowered (maintainer) was changed",
        "user left (administrator) was shut out",
        "user demoted (administrator) was made a dispatcher",
        "user demoted (administrator) has their earlier password",
        "\n  token kept (agent)\n  token lowered (viewer)\n  user demoted (dispatcher)\n",
        "railweb token NAME --revoke",
    ):
        assert words in said
    assert stopped.run("shell", "-v0", "-c", WHO).splitlines() == [
        "kept (agent) lowered (viewer)",
        "demoted False dispatcher viewer",
        "stays True administrator dispatcher maintainer viewer",
    ]


@pytest.mark.skipif(SCALED, reason="it needs a second database")
def test_data_that_never_knew_a_token_do_not_revoke_it(stopped, tmp_path):
    stopped.run("shell", "-c", "")
    stopped.run("backup", tmp_path / "early.zip")
    stopped.token("agent")
    stopped.run("backup", tmp_path / "late.zip")
    stopped.run("restore", tmp_path / "early.zip", "--replace")
    (tmp_path / "other").mkdir()
    other = Stack(tmp_path / "other")
    other.run("shell", "-c", "Token.issue('a', 'agent'); Token.objects.all().delete()")
    for stack in (stopped, other):
        said = outcome(stack, "restore", tmp_path / "late.zip", "--replace").stderr
        assert "\n  token agent (agent)\n" in said


@contextlib.contextmanager
def a_server(stack):
    """What the first release's shows of itself: its lock, or from afar its connection."""
    if SCALED:
        with psycopg.connect(stack.env["DATABASE_URL"]):
            yield
    else:
        with (stack.folder / "data/serve.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield


def test_only_serve_and_migrate_migrate_while_a_server_may_be_running(stopped, tmp_path):
    stopped.token("viewer")
    stopped.run(*EARLIER)
    with a_server(stopped):
        for command in (["token", "a", "--role=agent"], ["dumpdata"]):
            assert "Stop the server, then run `railweb migrate`" in refusal(stopped, *command)
        stopped.run("backup", tmp_path / "backup.zip")
        assert "running" in refusal(stopped, "restore", tmp_path / "backup.zip", "--replace")
        assert "[ ] 0003" in stopped.run("showmigrations", "positions")
        stopped.run("migrate")
        stopped.token("agent")
    stopped.run(*EARLIER)
    env = os.environ | {MARK: str(tmp_path / "data/serve.lock")}
    reads = [sys.executable, "-c", "input()"]
    with subprocess.Popen(reads, env=env, stdin=subprocess.PIPE) as survivor:
        assert "was killed are still running" in refusal(stopped, "dumpdata")
        survivor.kill()
    stopped.token("dispatcher")
    assert "[ ]" not in stopped.run("showmigrations")


@pytest.mark.needs_postgresql
def test_a_database_that_is_read_only_or_away_gets_one_plain_message(stopped):
    url, stopped.env["PGOPTIONS"] = (
        stopped.env["DATABASE_URL"],
        "-c default_transaction_read_only=on",
    )
    assert "read-only" in refusal(stopped)
    read_only = stopped.env.pop("PGOPTIONS")
    stopped.token("viewer")
    stopped.env["PGOPTIONS"] = read_only
    assert "read-only" in refusal(stopped, "token", "a", "--role=agent")
    stopped.env["DATABASE_URL"] = f"{url.rpartition(':')[0]}:{stopped.port}/postgres"
    assert "Connection refused" in refusal(stopped)
