"""NTRIP 1 and 2: a caster's address, the request for a stream, and the answer to it."""

import base64
import difflib
import heapq
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from urllib.parse import quote, unquote, urlsplit

from pynmeagps import calc_checksum

from detectors.errors import InputError
from detectors.track.earth import apart_m
from railweb import __version__
from railweb.protocol.positions import Fix

PORTS = {"ntrip": 2101, "ntrips": 443, "http": 80, "https": 443}
MAX_LINE_BYTES = 4096
MAX_HEADERS = 100
MAX_MOUNTS = 20_000
_NAMED_MOUNTS = 3
_MOUNT = re.compile(r"[\w.-]{1,100}", re.ASCII)
_QUALITIES = {None: 1, "dgps": 2, "rtk_fixed": 4, "rtk_float": 5}


class Garbled(Exception):
    """The answer is not NTRIP."""


@dataclass(frozen=True)
class Address:
    """As text it has neither user nor password."""

    host: str
    port: int
    mount: str
    is_secure: bool = False
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)

    @staticmethod
    def is_one(text: str) -> bool:
        scheme, found, _ = text.partition("://")
        return bool(found) and scheme.lower() in PORTS

    @classmethod
    def parse(cls, text: str, password: str | None = None) -> "Address":
        """People do not escape a user that is an e-mail address, or a password with / or #."""
        scheme, _, rest = text.strip().partition("://")
        secrets, _, place = rest.rpartition("@")
        user, _, own_password = secrets.partition(":")
        with suppress(ValueError, KeyError):
            url, scheme = urlsplit(f"//{place}"), scheme.lower()
            usual_port = PORTS[scheme]
            if url.hostname:
                where = url.hostname, url.port or usual_port, unquote(url.path.strip("/"))
                who = unquote(user), unquote(own_password) or password or ""
                return cls(*where, scheme.endswith("s"), *who)
        raise InputError("write the caster's address as ntrip://USER@HOST:PORT/MOUNT")

    @property
    def host_and_port(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        return f"{self.host_and_port}/{self.mount}"

    def request(self, version: int, gga: bytes = b"") -> bytes:
        lines = [
            f"GET /{quote(self.mount)} HTTP/1.{version - 1}",
            f"Host: {self.host_and_port}",
            f"User-Agent: NTRIP Railweb/{__version__}",
            "Accept: */*",
            "Connection: close",
        ]
        if version == 2:
            lines += ["Ntrip-Version: Ntrip/2.0"] + [f"Ntrip-GGA: {gga.decode().strip()}"] * bool(
                gga
            )
        if self.user or self.password:
            both = f"{self.user}:{self.password}".encode(errors="surrogateescape")
            lines.append(f"Authorization: Basic {base64.b64encode(both).decode()}")
        return "\r\n".join([*lines, "", ""]).encode()


class Reader:
    """Lines and runs of bytes. Where a chunk is empty, because nothing came, so is a run."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._held = iter(chunks), b""

    def line(self) -> bytes:
        """Raises EOFError at the end."""
        while (end := self._held.find(b"\n", 0, MAX_LINE_BYTES)) < 0:
            if len(self._held) >= MAX_LINE_BYTES:
                raise Garbled
            self._held += self._next()
        line, self._held = self._held[:end], self._held[end + 1 :]
        return line.strip()

    def run(self, most: int = 2**16) -> bytes:
        held = self._held or self._next()
        self._held = held[most:]
        return held[:most]

    def _next(self) -> bytes:
        if (chunk := next(self._chunks, None)) is None:
            raise EOFError
        return chunk


@dataclass
class Answer:
    status: int
    is_table: bool  # of its mounts, which version 1 gives for one that it does not have
    body: Iterator[bytes]

    @classmethod
    def read(cls, chunks: Iterable[bytes]) -> "Answer":
        """Raises Garbled or EOFError. The body may raise Garbled."""
        reader = Reader(chunks)
        first = reader.line()
        if first.upper().startswith(b"ERROR - BAD PASSWORD"):
            return cls(401, False, iter(()))
        if not (status := re.match(rb"(ICY|SOURCETABLE|HTTP/1\.[01]) +(\d{3})\b", first)):
            raise Garbled
        # After ICY the stream may begin at once, and any headers are as good as noise in it.
        headers = _headers(reader) if status[1].startswith(b"HTTP") else {}
        is_table = status[1] == b"SOURCETABLE" or b"sourcetable" in headers.get(
            b"content-type", b""
        )
        if b"html" in headers.get(b"content-type", b"") and status[2] == b"200":
            raise Garbled
        is_chunked = b"chunked" in headers.get(b"transfer-encoding", b"")
        return cls(int(status[2]), is_table, _unchunked(reader) if is_chunked else _plain(reader))


def _headers(reader: Reader) -> dict[bytes, bytes]:
    headers = {}
    with suppress(EOFError):  # a refusal may end without its blank line
        for count, line in enumerate(iter(reader.line, b"")):
            if count >= MAX_HEADERS:
                raise Garbled
            name, _, value = line.lower().partition(b":")
            headers[name.strip()] = value
    return headers


def _plain(reader: Reader) -> Iterator[bytes]:
    with suppress(EOFError):
        while True:
            yield reader.run()


def _unchunked(reader: Reader) -> Iterator[bytes]:
    with suppress(EOFError):
        while True:
            size = re.fullmatch(rb"([0-9A-Fa-f]{1,8})\s*(;.*)?", reader.line() or reader.line())
            if not size:
                raise Garbled
            if not (left := int(size[1], 16)):
                return
            while left:
                run = reader.run(left)
                left -= len(run)
                yield run


def likely_mounts(table: Iterable[bytes], wanted: str, near: Fix | None) -> list[str]:
    """From a source table: the one that is spelt most alike, and the nearest or else the first."""
    reader, away_m = Reader(table), dict[str, float]()
    with suppress(EOFError, Garbled):
        for line in itertools.islice(iter(reader.line, b"ENDSOURCETABLE"), MAX_MOUNTS):
            kind, *fields = line.decode("latin-1").split(";")
            if kind == "STR" and fields and _MOUNT.fullmatch(fields[0]):
                away_m[fields[0]] = _away_m(fields[8:10], near)
    spelt = {name.lower(): name for name in away_m}
    alike = [spelt[name] for name in difflib.get_close_matches(wanted.lower(), spelt, 1, 0.8)]
    nearest = heapq.nsmallest(_NAMED_MOUNTS, away_m, key=away_m.__getitem__)
    return [
        name + (f" ({away_m[name] / 1000:.0f} km)" if away_m[name] < 1e6 else "")
        for name in dict.fromkeys(alike + nearest)
    ]


def _away_m(place: list[str], near: Fix | None) -> float:
    with suppress(ValueError):
        lat_deg, lon_deg = map(float, place)
        if near and abs(lat_deg) <= 90 and abs(lon_deg) <= 360:
            return apart_m(near.lat_deg, near.lon_deg, lat_deg, lon_deg)
    return float("inf")


def gga(unix_s: float, fix: Fix, height_m: float, satellites: int) -> bytes:
    """Where the train is, for a caster that chooses or makes a base by that."""

    def angle(degrees: float, digits: int, sides: str) -> str:
        whole, minutes = divmod(round(abs(degrees) * 60, 5), 60)
        return f"{whole:0{digits}.0f}{minutes:08.5f},{sides[degrees < 0]}"

    clock = f"{datetime.fromtimestamp(unix_s, UTC):%H%M%S.%f}"[:9]
    place = f"{angle(fix.lat_deg, 2, 'NS')},{angle(fix.lon_deg, 3, 'EW')}"
    quality = f"{_QUALITIES[fix.solution]},{min(satellites, 99):02},1.0"
    content = f"GPGGA,{clock},{place},{quality},{height_m:.1f},M,0.0,M,,"
    return f"${content}*{calc_checksum(content)}\r\n".encode()
