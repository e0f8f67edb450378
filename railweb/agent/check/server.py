"""Whether the server is there, takes the token, and agrees with the box about the time."""

import asyncio
import http.client
import math
import os
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from fnmatch import fnmatchcase

import msgspec
from websockets.exceptions import InvalidStatus, WebSocketException

from detectors.errors import InputError
from railweb.agent.check.findings import Finding, apart, fault, ok
from railweb.agent.delivery import welcomed
from railweb.agent.link import checked_token, connected, socket_url
from railweb.agent.options import DEFAULT_SERVER
from railweb.protocol.heartbeat import CLOCKS_AGREE_S
from railweb.protocol.times import CERTAINLY_PAST

ANSWER_S = 10.0
NEW_TOKEN = "Make one on the server with `railweb token NAME --role agent`."


class _Welcome(msgspec.Struct):
    window: int
    time: datetime | None = None
    time_zone: str | None = None
    sources: list[str] = []


@dataclass
class Visit:
    findings: list[Finding]
    ahead_s: float | None = None  # of the box's clock
    zone: str | None = None


def visit(server: str, token: str | None, sources: Sequence[str]) -> Visit:
    """It sends no frame and no heartbeat, so it leaves no trace on the dashboard."""
    try:
        welcome, asked_s, answered_s = asyncio.run(_greet(server, checked_token(token or "none")))
    except (OSError, WebSocketException, InputError, msgspec.MsgspecError) as error:
        return Visit([*_unwelcome(error, server, bool(token)), _clock_alone()])
    found = [ok("Link", f"it answers in {1000 * (answered_s - asked_s):.0f} ms")]
    found += [*_token(welcome.sources, sources), *_health(server)]
    if not welcome.time:  # release 0.1.0
        return Visit([*found, _clock_alone()])
    ahead_s = welcome.time.timestamp() - (asked_s + answered_s) / 2
    found += [_clock(ahead_s, (answered_s - asked_s) / 2), *_zone(welcome.time_zone)]
    return Visit(found, ahead_s, welcome.time_zone)


async def _greet(server: str, token: str) -> tuple[_Welcome, float, float]:
    async with asyncio.timeout(ANSWER_S), await connected(socket_url(server), token) as link:
        asked_s = time.time()
        welcome = await welcomed(link, str(uuid.uuid4()))
        return msgspec.convert(welcome, _Welcome), asked_s, time.time()


def _unwelcome(error: Exception, server: str, has_token: bool) -> Iterator[Finding]:
    cause = error.__context__ or error
    if isinstance(cause, InvalidStatus) and cause.response.status_code in (401, 403):
        yield ok("Link", "it answers")
        if has_token:
            yield fault("Token", "refused: it is wrong, revoked or not an agent's", NEW_TOKEN)
        else:
            yield fault("Token", "none is given in --token or RAILWEB_TOKEN", NEW_TOKEN)
    elif "not a token" in str(error):
        yield fault("Token", "it has a space or a letter that no token has", NEW_TOKEN)
    else:
        yield fault("Link", *_why(error, cause, server))


def _why(error: Exception, cause: BaseException, server: str) -> tuple[str, str]:
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not accepted: {cause.verify_message}",
            "Check this box's date. For a certificate of your own, set SSL_CERT_FILE.",
        )
    if isinstance(cause, ssl.SSLError):
        return "it does not speak HTTPS", "Try http://, or the port of its proxy."
    if isinstance(error, socket.gaierror):
        return "its name is not found", "Check the spelling, and that this box is online."
    if isinstance(error, TimeoutError):
        return f"no answer in {ANSWER_S:g} s", "Check this box's network, and any firewall."
    if isinstance(error, InputError):
        return str(error).removeprefix(
            "--server: "
        ), "Write it as https://HOST or http://HOST:PORT."
    if isinstance(error, InvalidStatus) and error.response.status_code >= 500:
        return f"it answers {error.response.status_code}", "Start Railweb behind its proxy."
    if isinstance(error, OSError):
        return f"it cannot be reached: {os.strerror(error.errno) if error.errno else error}", (
            "Name the server with --server or RAILWEB_SERVER."
            if server == DEFAULT_SERVER
            else "Check the port. `railweb serve` takes other machines only with --host 0.0.0.0."
        )
    return (
        f"something answers, but not as Railweb does: {error}",
        "Check the address, and http or https. A proxy must pass websockets on.",
    )


def _token(patterns: list[str], sources: Sequence[str]) -> Iterator[Finding]:
    barred = [s for s in sources if patterns and not any(fnmatchcase(s, p) for p in patterns)]
    if barred:
        words = f"it may send for {', '.join(patterns)}, and not for {', '.join(barred)}"
        yield fault("Token", words, "Change --source, or make another token.")
    else:
        yield ok("Token", f"accepted for {', '.join(patterns) or 'any source'}")


def _health(server: str) -> Iterator[Finding]:
    """Nothing, if a proxy keeps the page to itself."""
    url = re.sub(r"^ws", "http", socket_url(server)).removesuffix("ws/agent/v1") + "healthz"
    try:
        urllib.request.urlopen(url, timeout=ANSWER_S).close()
    except urllib.error.HTTPError as error:
        if error.code == http.HTTPStatus.SERVICE_UNAVAILABLE:
            yield fault("Health", "a part of the server is down", "See its System page.")
    except (OSError, ValueError, http.client.HTTPException):
        pass
    else:
        yield ok("Health", "its database, broker and workers answer")


def _clock_alone() -> Finding:
    shown = f"this box shows {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC"
    if time.time() < CERTAINLY_PAST.timestamp():
        return fault("Clock", f"{shown}, which is past", "Set it by NTP: HTTPS needs the date.")
    return Finding("Clock", f"{shown}; there is no server's time to compare")


def _clock(ahead_s: float, doubt_s: float) -> Finding:
    if time.time() + ahead_s < CERTAINLY_PAST.timestamp():
        shown = datetime.fromtimestamp(time.time() + ahead_s, UTC)
        return fault("Clock", f"the server shows {shown:%Y-%m-%d}", "Set its clock by NTP.")
    if abs(ahead_s) < CLOCKS_AGREE_S + doubt_s:
        within_s = math.ceil(100 * (abs(ahead_s) + doubt_s)) / 100
        return ok("Clock", f"this box agrees with the server to {within_s:g} s")
    return fault(
        "Clock",
        f"this box is {apart(-ahead_s)} the server",
        "The agent goes by the server's time. Set whichever is wrong by NTP.",
    )


def _zone(theirs: str | None) -> Iterator[Finding]:
    own = os.environ.get("RAILWEB_TIME_ZONE")
    if own and theirs and own != theirs:
        words = f"this box is set to {own}, and the railway to {theirs}"
        yield Finding("Zone", words, advice="Unset RAILWEB_TIME_ZONE, unless that is meant.")
    elif theirs:
        yield Finding("Zone", theirs)


def shown(server: str) -> str:
    """With no password."""
    return re.sub(r"[^/@]*@", "", server)
