"""The two websockets, against the real Daphne."""

import json

import msgspec
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.support.frames import ago, fix
from tests.support.waiting import PATIENCE_S, eventually


def open_socket(stack, path, token=None, **headers):
    headers |= {"Authorization": f"Bearer {token}"} if token else {}
    return connect(f"ws://127.0.0.1:{stack.port}/ws/{path}/v1", additional_headers=headers)


def ask(socket, message):
    socket.send(message if isinstance(message, str) else json.dumps(message))
    return hear(socket)


def hear(socket):
    return json.loads(socket.recv(PATIENCE_S))


def counts(stack, source):
    return [(f["processed"], f["rejected"]) for f in stack.items("feeds") if f["source"] == source]


def test_bad_frames_are_rejected_and_counted_and_the_socket_lives_on(stack):
    with open_socket(stack, "agent", stack.token("agent")) as socket:
        assert "hello" in ask(socket, fix() | {"seq": 1})["reason"]
        welcome = ask(socket, {"type": "hello", "stream": "bad"})
        assert welcome == {"type": "welcome", "acked": 0, "window": 256}
        assert "not valid JSON" in ask(socket, "{")["reason"]
        bad = {
            "future": fix("flaky", ago(-3600)),
            "lat_deg": fix("flaky", lat_deg="north"),
            "too large": fix("flaky", padding="x" * 2**21),
        }
        for seq, (cause, frame) in enumerate(bad.items(), 1):
            reject = ask(socket, frame | {"seq": seq})
            assert (reject["type"], reject["seq"]) == ("reject", seq)
            assert cause in reject["reason"]
            assert hear(socket) == {"type": "ack", "seq": seq}
        assert ask(socket, fix("flaky") | {"seq": 4}) == {"type": "ack", "seq": 4}
    eventually(lambda: counts(stack, "flaky") == [(1, 3)])


def test_a_stream_resumes_where_it_was_acknowledged_and_a_resend_is_harmless(stack):
    for acked, seqs in ((0, [1, 2]), (2, [2, 3])):
        with open_socket(stack, "agent", stack.token("agent")) as socket:
            socket.send(msgspec.msgpack.encode({"type": "hello", "stream": "resumed"}))
            assert msgspec.msgpack.decode(socket.recv(PATIENCE_S))["acked"] == acked
            for seq in seqs:
                socket.send(msgspec.msgpack.encode(fix("resumed") | {"seq": seq}))
                assert msgspec.msgpack.decode(socket.recv(PATIENCE_S))["seq"] == seq
    eventually(lambda: counts(stack, "resumed") == [(3, 0)])


def test_nothing_is_acknowledged_while_the_broker_is_stalled(stack):
    broker = stack.broker()[0]
    with open_socket(stack, "agent", stack.token("agent")) as socket:
        ask(socket, {"type": "hello", "stream": "stalled"})
        broker.suspend()
        try:
            socket.send(json.dumps(fix("stalled") | {"seq": 1}))
            with pytest.raises(TimeoutError):
                socket.recv(1)
        finally:
            broker.resume()
        assert hear(socket) == {"type": "ack", "seq": 1}


@pytest.mark.parametrize(
    ("path", "role"),
    [("agent", "viewer"), ("agent", None), ("dashboard", "agent"), ("dashboard", None)],
)
def test_the_wrong_role_is_turned_away(stack, path, role):
    with (
        pytest.raises(InvalidStatus, match="403"),
        open_socket(stack, path, role and stack.token(role)),
    ):
        pass


def test_a_session_counts_only_from_our_own_pages(stack, browser):
    with stack.page(browser, "viewer") as page:
        page.get_by_role("region", name="Trains").wait_for()
        cookie = "; ".join(f"{c['name']}={c['value']}" for c in page.context.cookies())
    with open_socket(stack, "dashboard", Cookie=cookie, Origin=stack.url) as socket:
        assert hear(socket)["type"] == "snapshot"
    with (
        pytest.raises(InvalidStatus, match="403"),
        open_socket(stack, "dashboard", Cookie=cookie, Origin="http://127.0.0.1:1"),
    ):
        pass


def test_revoking_a_token_closes_its_socket(stack):
    with open_socket(
        stack, "agent", stack.run("token", "lost", "--role", "agent").strip()
    ) as socket:
        stack.run("token", "lost", "--revoke")
        with pytest.raises(ConnectionClosed, match="4003"):
            socket.recv(PATIENCE_S)


def test_a_slow_browser_gets_only_the_newest_state(stack):
    with open_socket(stack, "dashboard", stack.token("viewer")) as socket:
        assert hear(socket)["number"] == 0
        for speed_mps in (1, 2, 3):
            stack.send(fix("watched", speed_mps=speed_mps))
            eventually(lambda n=speed_mps: counts(stack, "watched") == [(n, 0)])
        with pytest.raises(TimeoutError):
            socket.recv(2.5)
        changes = ask(socket, {"type": "seen"})
        assert (changes["type"], changes["number"]) == ("changes", 1)
        assert [t["id"] for t in changes["topics"]["trains"]["put"]].count("watched") == 1
