"""From what an administrator pastes to a feed that is known to answer."""

import base64
import re
import socket
import ssl
import urllib.error
from collections import Counter
from contextlib import suppress
from urllib.parse import quote, unquote, urlsplit

from detectors.errors import InputError
from railweb.agent.polling import FAULTS, Poll
from railweb.agent.sources.feeds import Reader, read_gtfs_realtime, read_odpt_trains
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.protocol.delays import GtfsRealtime, Odpt
from railweb.protocol.feed_message import parse_feed
from railweb.setup.feeds import POLLER_WANTED
from railweb.setup.models import PolledFeed

READERS: dict[str, Reader] = {GtfsRealtime.kind: read_gtfs_realtime, Odpt.kind: read_odpt_trains}
TIMEOUT_S, TRIAL_S = 20.0, 12.0

_MISTAKES = {
    rb"PK\x03\x04": "That address gives a zip file, such as a timetable, and not a live feed.",
    rb"(?i)\s*(<!doctype html|<html)": "That address gives a web page, and not the feed itself.",
    rb"(?is).{0,500}\bsiri\b": "That feed is SIRI, which Railweb does not read.",
    rb"\s*\Z": "That address gives an empty answer.",
}


def tidy(feed: PolledFeed) -> None:
    """Mend what pasting does to an address. A name and password in it become its key."""
    typed = re.sub("[\u200b\ufeff]", "", feed.url).strip().strip("\"'<>“”")
    try:
        url = urlsplit(typed.replace("&amp;", "&"))
        host = (url.hostname or "").encode("idna").decode()
        host = (f"[{host}]" if ":" in host else host) + f":{url.port}" * bool(url.port)
        if url.scheme not in ("http", "https") or not re.fullmatch(r"[\w.:\[\]-]+", host):
            raise ValueError
    except ValueError:
        raise InputError("An address begins with https:// or http://, and a host.") from None
    if re.search(r"\shttps?://", typed):
        raise InputError("Add one address at a time.")
    path, query = (quote(part, safe="%/:?=&@,;+$!*'()[]~") for part in (url.path, url.query))
    feed.url = url._replace(netloc=host, path=path, query=query, fragment="").geturl()
    feed.key, feed.key_name = feed.key.strip(), feed.key_name.strip().rstrip(":=")
    if url.username and not feed.key:
        pair = unquote(f"{url.username}:{url.password or ''}").encode()
        feed.key, feed.key_name = f"Basic {base64.b64encode(pair).decode()}", "Authorization"
        feed.is_key_in_header = True
    if not (feed.key.isascii() and feed.key.isprintable()):
        raise InputError("The key has a letter in it that no key has.")
    allowed = r"[\w-]+" if feed.is_key_in_header else r"[\w:.-]+"
    if feed.key and not re.fullmatch(allowed, feed.key_name, re.ASCII):
        raise InputError("Give the name under which the feed wants its key.")


def poll_of(feed: PolledFeed, timeout_s: float = TIMEOUT_S) -> Poll:
    if feed.is_key_in_header:
        return Poll(feed.url, feed.every_s, timeout_s, feed.key, key_header=feed.key_name)
    return Poll(feed.url, feed.every_s, timeout_s, feed.key, None, feed.key_name or "api_key")


def shown(feed: PolledFeed) -> str:
    """Its host, and the last word of its path unless that could be a key."""
    url = urlsplit(feed.url)
    word = url.path.rstrip("/").rpartition("/")[2]
    is_plain = re.search(r"(?i)trip|vehicle|position|alert|train|update", word)
    return f"{url.netloc}/…/{word}" if is_plain and not re.search(r"\d", word) else url.netloc


def try_out(feed: PolledFeed) -> dict[str, int]:
    """Fetch it once. Sets its kind, and returns how much of what it holds."""
    try:
        content = poll_of(feed, TRIAL_S).fetch()
    except FAULTS as error:
        raise InputError(_cause(error)) from None
    with suppress(ValueError):
        entities, feed.kind = parse_feed(content).entity, GtfsRealtime.kind
        kinds = {"trip_update": "trips", "vehicle": "vehicles", "alert": "alerts"}
        return Counter(kinds[kind] for one in entities for kind in kinds if one.HasField(kind))
    with suppress(ValueError):
        parts, feed.kind = [p for p in read_odpt_trains(content) if isinstance(p, Odpt)], Odpt.kind
        return {"trips": sum(len(p.trains) for p in parts), "alerts": len(parts[-1].notices)}
    mistakes = (said for pattern, said in _MISTAKES.items() if re.match(pattern, content))
    raise InputError(next(mistakes, "Its answer is neither GTFS Realtime nor ODPT."))


def _cause(error: Exception) -> str:
    """Never in the error's own words, which may quote the key."""
    if isinstance(error, urllib.error.HTTPError):
        hints = {401: "Check the key.", 403: "Check the key.", 404: "Check the address."}
        return f"The feed answered {error.code}. {hints.get(error.code, 'Try again later.')}"
    causes = {
        socket.gaierror: "The server finds no host of that name.",
        ssl.SSLError: "The feed's certificate or encryption is not accepted.",
        TimeoutError: "The feed did not answer in time.",
        OSError: "The server cannot connect to that address.",
    }
    reason = getattr(error, "reason", error) if isinstance(error, urllib.error.URLError) else error
    found = (said for kind, said in causes.items() if isinstance(reason, kind))
    return next(found, "The feed's answer is broken, too large or too slow.")


def ask_for_poller() -> None:
    with suppress(*BROKER_ERRORS):  # a job asks again
        if PolledFeed.objects.exists():
            broker().set(POLLER_WANTED, 1, ex=60)
