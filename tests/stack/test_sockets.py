"""The two websockets, against the real Daphne."""

import json
import time

import msgspec
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from tests.support.frames import ago, fix
from tests.support.sockets import ask, hear, open_socket
from tests.support.waiting import PATIENCE_S, eventually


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


def test_an_agent_that_keeps_sending_past_its_window_is_cut_off(stack):
    broker = stack.broker()[0]
    with open_socket(stack, "agent", stack.token("agent")) as socket:
        window = ask(socket, {"type": "hello", "stream": "eager"})["window"]
        broker.suspend()
        try:
            for seq in range(1, 2 * window):
                socket.send(json.dumps(fix("eager") | {"seq": seq}))
            with pytest.raises(ConnectionClosed, match="4008"):
                hear(socket)
        finally:
            broker.resume()


def test_an_agent_that_leaves_before_its_answer_is_no_fault_of_the_server(stack):
    logged = len(stack.log())
    heartbeat = json.dumps({"type": "heartbeat", "version": "1", "sensors": []})
    last_words = [Frame(Opcode.TEXT, heartbeat.encode()), Frame(Opcode.CLOSE, b"")]
    with open_socket(stack, "agent", stack.token("agent")) as socket:
        ask(socket, {"type": "hello", "stream": "hasty"})
        socket.socket.sendall(b"".join(frame.serialize(mask=True) for frame in last_words))
        with pytest.raises(ConnectionClosed):
            hear(socket)
    time.sleep(2)  # Daphne looks for failed applications once a second
    assert "Traceback" not in stack.log()[logged:]
