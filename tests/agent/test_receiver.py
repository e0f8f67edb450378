"""A receiver on a socket of the test's own, and on a pseudo-terminal."""

import itertools
import os
import socket
import threading

import pytest

from detectors.errors import InputError
from railweb.agent import ports
from railweb.agent.receiver import worth_sending
from railweb.protocol.positions import Ephemeris, Fix, Gnss, epochs_of
from tests.support.runs import Run, orbits


def test_a_socket_is_opened_again_when_it_closes(monkeypatch):
    monkeypatch.setattr(ports, "RETRY_S", 0.01)
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            for words in (b"first", b"second"):
                with server.accept()[0] as connection:
                    connection.sendall(words)

        threading.Thread(target=serve, daemon=True).start()
        chunks = filter(None, ports.from_tcp(f"tcp://127.0.0.1:{server.getsockname()[1]}"))
        assert list(itertools.islice(chunks, 2)) == [b"first", b"second"]


def test_a_serial_port_gives_its_bytes():
    receiver, port = os.openpty()
    chunks = ports.from_serial(os.ttyname(port), 115_200)
    next(chunks)
    os.write(receiver, b"\xb5\x62\r\n")
    assert bytes(itertools.islice(itertools.chain.from_iterable(chunks), 4)) == b"\xb5\x62\r\n"


def test_a_port_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="ttyNONE: cannot be opened"):
        next(ports.from_serial(str(tmp_path / "ttyNONE"), 9600))
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        ports.from_tcp("tcp://127.0.0.1")


def test_fixes_are_sent_until_the_orbits_are_known_and_then_raw_observations():
    measured = []
    for second, epoch in enumerate(epochs_of(Run.usual(8).observed())):
        measured += [(second, Fix(48, 11)), (second, epoch)]
        measured += [(second, Ephemeris.of(orbits().all()))] * (second >= 3)
    kinds = [type(data) for _, data in worth_sending(measured, "auto")]
    assert kinds == [Fix] * 4 + [Ephemeris, Fix] + [Gnss] * 4
    assert {type(data) for _, data in worth_sending(measured, "fixes")} == {Fix}
    assert {type(data) for _, data in worth_sending(measured, "raw")} == {Gnss, Ephemeris}
