"""Keeping a stream from an NTRIP caster, without pestering it."""

import math
import random
import socket
import ssl
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from railweb.agent.ports import tcp
from railweb.agent.ports.lasting import TICK_S, until_silent
from railweb.agent.receiver import ntrip
from railweb.formats.gnss import framing
from railweb.protocol.positions import Fix

GGA_EVERY_S = 10.0
CONNECT_S = 8.0
# The first and the longest wait. Casters ban those who keep knocking after a refusal.
RETRY_S, RETRY_REFUSED_S = (2.0, 60.0), (30.0, 600.0)
STEADY_S = 60.0  # a stream that lasted so long starts the waits afresh
_NOISE_BYTES = 8192


@dataclass(frozen=True)
class Whereabouts:
    fix: Fix
    gga: bytes


@dataclass(frozen=True)
class Outage:
    """A stream has ended, or could not be had."""

    cause: str
    is_refusal: bool = False
    may_be_the_version: bool = False


class Caster:
    """`where` gives the train's present place, which some casters wait for."""

    def __init__(
        self, address: ntrip.Address, where: Callable[[], Whereabouts | None] = lambda: None
    ) -> None:
        self.address, self._where = address, where
        self._version, self._closed = 2, threading.Event()

    def close(self) -> None:
        self._closed.set()

    def messages(self) -> Iterator[bytes | Outage]:
        """Intact RTCM 3 messages, until it is closed. Nothing else may reach a receiver."""
        failures = 0
        while not self._closed.is_set():
            began_s = time.monotonic()
            outage = yield from self._stream()
            if outage.may_be_the_version:  # an old caster may hang up on a request of version 2
                self._version = 3 - self._version
                if self._version == 1:
                    continue
            yield outage
            failures = 0 if time.monotonic() - began_s > STEADY_S else min(failures, 10)
            first_s, longest_s = RETRY_REFUSED_S if outage.is_refusal else RETRY_S
            self._closed.wait(min(first_s * 2**failures, longest_s) * random.uniform(1, 1.2))
            failures += 1

    def _stream(self) -> Generator[bytes, None, Outage]:
        answer, heard, noise_bytes = None, False, 0
        try:
            with self._asking(self.address) as answer:
                if answer.status != 200 or answer.is_table:
                    return self._refusal(answer)
                framer = framing.Framer()
                for chunk in answer.body:
                    found = [m for m in framer.feed(chunk) if m.startswith(framing.RTCM)]
                    heard, noise_bytes = (
                        heard or bool(found),
                        (noise_bytes + len(chunk)) * (not found),
                    )
                    if noise_bytes > _NOISE_BYTES:
                        return Outage("its stream is not RTCM 3; choose another mount", True)
                    yield from found
        except (ntrip.Garbled, EOFError, ConnectionResetError):
            if not answer:
                return Outage("it does not answer as an NTRIP caster", may_be_the_version=True)
        except ssl.SSLCertVerificationError as error:
            return Outage(f"its certificate is not trusted: {error.verify_message}")
        except ssl.SSLError:
            return Outage("no secure connection can be made; is that its port for TLS?")
        except (OSError, ValueError) as error:
            return Outage(tcp.in_words(error))
        if heard:
            return Outage("its stream has stopped")
        waits = "" if self._where() else ", and may be waiting to be told a position"
        return Outage(f"it accepts, but sends no RTCM 3{waits}")

    @contextmanager
    def _asking(self, address: ntrip.Address) -> Iterator[ntrip.Answer]:
        told_s = math.inf  # none is sent until it has accepted

        def read() -> bytes:
            nonlocal told_s
            if self._closed.is_set():
                raise EOFError
            if time.monotonic() - told_s >= GGA_EVERY_S and (where := self._where()):
                told_s = time.monotonic()
                connection.sendall(where.gga)
            return tcp.received(connection)

        def chunks() -> Iterator[bytes]:
            with suppress(EOFError):
                yield from until_silent(read)

        with _connected(address) as connection:
            where = self._where()
            connection.sendall(address.request(self._version, where.gga if where else b""))
            connection.settimeout(TICK_S)
            answer = ntrip.Answer.read(chunks())
            if answer.status == 200 and not answer.is_table:
                told_s = -math.inf
            yield answer

    def _refusal(self, answer: ntrip.Answer) -> Outage:
        """In our own words, as the caster's might repeat the password."""
        if answer.status == 403:
            return Outage("it forbids this mount to this user, or the password is wrong", True)
        if answer.status == 401:
            is_named = self.address.user or self.address.password
            cause = "refuses this user and password" if is_named else "asks for a user and password"
            return Outage(f"it {cause}", is_refusal=True)
        if answer.is_table or answer.status == 404:
            mounts = ", ".join(self._likely_mounts(answer))
            cause = (
                "it has no such mount, or that base is down"
                if self.address.mount
                else "name a mount"
            )
            return Outage(cause + (mounts and f"; it has {mounts}"), is_refusal=True)
        is_misread = answer.status in (400, 501, 505)
        return Outage(f"it answers with status {answer.status}", True, is_misread)

    def _likely_mounts(self, answer: ntrip.Answer) -> list[str]:
        def named_in(table: ntrip.Answer) -> list[str]:
            where = self._where()
            return ntrip.likely_mounts(table.body, self.address.mount, where.fix if where else None)

        with suppress(OSError, EOFError, ntrip.Garbled):
            if answer.is_table:
                return named_in(answer)
            with self._asking(replace(self.address, mount="")) as table:
                return named_in(table) if table.is_table else []
        return []


def _connected(address: ntrip.Address) -> socket.socket:
    connection = socket.create_connection((address.host, address.port), CONNECT_S)
    if not address.is_secure:
        return connection
    with connection:  # which the secure one has taken over by then
        return ssl.create_default_context().wrap_socket(connection, server_hostname=address.host)
