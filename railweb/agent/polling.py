"""Fetching a feed again and again, and waiting longer while it fails."""

import gzip
import http.client
import io
import logging
import time
import urllib.error
import urllib.parse
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from detectors.errors import InputError
from railweb.agent.sensors import Fault, Watch

log = logging.getLogger(__name__)

T = TypeVar("T")

MAX_BYTES = 32 * 2**20
MAX_WAIT_S = 600.0
REPEAT_AFTER_S = 3600.0  # an answer that has not changed, so that its alerts are known to stand
FAULTS = (OSError, ValueError, EOFError, zlib.error, http.client.HTTPException)


@dataclass(frozen=True)
class Poll:
    url: str
    every_s: float
    timeout_s: float
    key: str | None = None
    key_header: str | None = None  # with none, the key goes in the query
    key_parameter: str = "api_key"

    def answers(
        self,
        read: Callable[[bytes], T],
        sleep: Callable[[float], None] = time.sleep,
        watch: Watch | None = None,
    ) -> Iterator[T]:
        """For ever, and mostly what has changed. `read` raises ValueError for a bad answer."""
        wait_s, last, waited_s = self.every_s, None, 0.0
        host = urllib.parse.urlsplit(self.url).hostname  # the rest may hold a key
        watch, failures = watch or Watch(), 0
        while True:
            content = None
            try:
                if (content := self.fetch()) != last or waited_s >= REPEAT_AFTER_S:
                    yield read(content)
                    waited_s = 0
                wait_s, last, failures = self.every_s, content, 0
                watch.understood()
            except FAULTS as error:
                asked_s = 0
                if isinstance(error, urllib.error.HTTPError):
                    if error.code in (401, 403, 404) and last is None:
                        raise InputError(
                            f"{host} answered {error}; check the URL and key"
                        ) from None
                    retry_after = error.headers.get("Retry-After", "")
                    asked_s = int(retry_after) if retry_after.isdecimal() else 0
                wait_s = max(min(max(2 * wait_s, asked_s), MAX_WAIT_S), self.every_s)
                log.warning("the feed at %s failed (%s); next try in %g s", host, error, wait_s)
                # One miss is nothing, unless it has never answered or the next try is far off.
                if (failures := failures + 1) > 1 or last is None or asked_s > 2 * self.every_s:
                    fault: Fault = "silent" if content is None else "garbled"
                    watch.failed(fault, f"the feed at {host} failed: {error}")
            sleep(wait_s)
            waited_s += wait_s

    def request_for(self, address: str) -> urllib.request.Request:
        """With the key, if that is the feed's own origin or its upgrade to HTTPS."""
        url, home = map(urllib.parse.urlsplit, (address, self.url))
        is_upgrade = (home.scheme, url.scheme, home.port, url.port) == ("http", "https", None, None)
        is_home = url.hostname == home.hostname and (is_upgrade or _door(url) == _door(home))
        in_address = urllib.parse.parse_qs(home.query).get(self.key_parameter, [None])[0]
        key = (self.key or in_address) if is_home else None
        if (
            key
            and not self.key_header
            and self.key_parameter not in urllib.parse.parse_qs(url.query)
        ):
            given = urllib.parse.urlencode({self.key_parameter: key}, safe=":")
            url = url._replace(query="&".join(filter(None, [url.query, given])))
        request = urllib.request.Request(url.geturl(), headers={"User-Agent": "railweb-agent"})
        if key and self.key_header:
            request.add_unredirected_header(self.key_header, key)
        return request

    def fetch(self) -> bytes:
        """Raises one of `FAULTS`."""
        opener = urllib.request.build_opener(_Redirects(self))
        deadline_s, content = time.monotonic() + self.timeout_s, bytearray()
        with opener.open(self.request_for(self.url), timeout=self.timeout_s) as response:
            while block := response.read1(2**16):
                content += block
                if len(content) > MAX_BYTES or time.monotonic() > deadline_s:
                    raise ValueError(f"over {MAX_BYTES // 2**20} MiB or {self.timeout_s:g} s")
        # Some servers pack their answer without being asked.
        packed = content.startswith(b"\x1f\x8b")
        return (
            gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES) if packed else bytes(content)
        )


def _door(url: urllib.parse.SplitResult) -> tuple[str, int]:
    return url.scheme, url.port or (443 if url.scheme == "https" else 80)


class _Redirects(urllib.request.HTTPRedirectHandler):
    def __init__(self, poll: Poll) -> None:
        self._poll = poll

    def redirect_request(self, *redirect: Any) -> urllib.request.Request | None:
        request = super().redirect_request(*redirect)
        return request and self._poll.request_for(request.full_url)
