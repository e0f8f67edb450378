"""Each recipient's notices keep their order, through failures and steps of the clock."""

import socket
import threading

import pytest

from railweb.crossings.models import Conflict
from railweb.desk import delivery
from railweb.desk.models import Notice, Recipient
from railweb.desk.notices import send_notices
from tests.support.frames import ago
from tests.support.recipients import answers, drips, is_silent, listening, takes_mail
from tests.support.waiting import eventually

MESSAGE = {"text": "Hello", "url": ""}


@pytest.fixture
def hook(conflict):
    with listening(answers) as server:
        Recipient.objects.create(name="control", address=server.url)
        server.trains = lambda: [message["matter"]["detail"] for message in server.heard]
        yield server


def at(*seconds):
    for second in seconds:
        send_notices(ago(-second))


def another(conflict, train_id):
    times = {"standing_since": ago(0), "start": ago(0)}
    Conflict.objects.create(crossing=conflict.crossing, train_id=train_id, **times)


def test_a_new_notice_neither_overtakes_one_that_failed_nor_waits_out_its_pause(conflict, hook):
    hook.statuses = [503] * 4
    at(0, 11, 32)
    another(conflict, "u2")
    at(33, 35)
    assert hook.trains() == ["u1"] * 4
    at(44)
    assert hook.trains() == ["u1"] * 5 + ["u2"]
    assert {notice.state for notice in Notice.objects.all()} == {"sent"}


def test_one_that_is_refused_for_what_it_says_holds_up_no_other(conflict, hook):
    hook.statuses = [422]
    at(0)
    another(conflict, "u2")
    at(1, 2, 11)
    assert hook.trains() == ["u1", "u2", "u1"]


def test_those_behind_a_dead_webhook_are_given_up_in_their_own_time(conflict, hook):
    hook.statuses = [500] * 99
    another(conflict, "u2")
    at(*range(0, 25_000, 1000))
    assert hook.trains() == ["u1"] * 20
    assert list(Notice.objects.values_list("state", "tries")) == [("failed", 20)] * 2


@pytest.mark.parametrize("step_s", [-3600, 7200])
def test_retries_and_escalations_go_on_through_a_step_of_the_clock(hook, step_s):
    Recipient.objects.create(name="manager", address=hook.url, after_min=5)
    hook.statuses = [500]
    at(0, step_s)
    assert [message["escalated"] for message in hook.heard] == [False, False, True]


def test_servers_that_differ_by_a_second_do_not_escalate_early(hook):
    Recipient.objects.update(after_min=5)
    at(0, -1, 290)
    assert hook.heard == []


@pytest.fixture
def by_mail(settings, monkeypatch):
    monkeypatch.setattr(delivery, "DEADLINE_S", 0.5)
    settings.EMAIL_BACKEND, settings.EMAIL_HOST = "railweb.desk.delivery.MailBackend", "127.0.0.1"
    return settings


@pytest.mark.parametrize("behave", [drips, is_silent])
@pytest.mark.parametrize("scheme", ["http", "https", "smtp", "smtps"])
def test_an_attempt_that_hangs_is_cut_off(by_mail, behave, scheme):
    with listening(behave) as server:
        by_mail.EMAIL_PORT, by_mail.EMAIL_USE_SSL = server.port, scheme == "smtps"
        address = "a@railway.example" if "smtp" in scheme else server.url.replace("http", scheme)
        assert delivery.deliver(Recipient(address=address), MESSAGE)
        eventually(lambda: server.ended)


def test_mail_reaches_a_real_server(by_mail, monkeypatch):
    monkeypatch.setattr(delivery, "DEADLINE_S", 30)
    with listening(takes_mail) as server:
        by_mail.EMAIL_PORT = server.port
        assert delivery.deliver(Recipient(address="a@railway.example"), MESSAGE) == ""
    assert b"Subject: [Railweb] Hello" in server.heard[0]


def test_a_name_that_resolves_after_the_deadline_is_sent_nothing(by_mail, monkeypatch):
    resolved, look_up = threading.Event(), socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda *a: resolved.wait(60) and look_up(*a))
    with listening(lambda handler: server.heard.append(handler.rfile.read())) as server:
        assert "within" in delivery.deliver(Recipient(address=server.url), MESSAGE)
        resolved.set()
        assert eventually(lambda: server.heard) == [b""]
