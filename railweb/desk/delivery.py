"""One message to one webhook or mailbox, within a deadline whatever the far end does."""

import contextlib
import hmac
import http.client
import json
import smtplib
import socket
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.mail import get_connection, send_mail
from django.core.mail.backends import smtp

from railweb.core import clock
from railweb.desk.models import Recipient

TIMEOUT_S = 5  # for each word from the far end
DEADLINE_S = 30  # for it all
REFUSED = "Refused: "  # begins the error when the recipient is there, and will not have this one


def deliver(
    recipient: Recipient, message: dict[str, Any], each_second: Callable[[], None] = lambda: None
) -> str:
    """Returns what went wrong, if anything did."""
    line, outcome, ends_s = Line(), list[str](), time.monotonic() + DEADLINE_S
    # A thread, because nothing can interrupt the looking up of a name.
    attempt = threading.Thread(
        target=lambda: outcome.append(_attempt(recipient, message, line)), daemon=True
    )
    with contextlib.closing(line):
        attempt.start()
        while attempt.is_alive() and time.monotonic() < ends_s:
            each_second()
            attempt.join(1)
        return outcome[0][:500] if outcome else f"It was not taken within {DEADLINE_S} s"


class Line:
    """The connections of one attempt, which another thread can cut."""

    def __init__(self) -> None:
        self.sockets: list[socket.socket] = []
        self.is_closed = False
        self.turn = threading.Lock()

    def connect(self, address: tuple[str, int], *_: Any) -> socket.socket:
        connected = socket.create_connection(address, TIMEOUT_S)
        with self.turn:
            if self.is_closed:
                connected.close()
                raise TimeoutError
            self.sockets.append(connected.dup())  # TLS takes the first one over
        return connected

    def close(self) -> None:
        with self.turn:
            self.is_closed = True
        for connected in self.sockets:
            with connected, contextlib.suppress(OSError):
                connected.shutdown(socket.SHUT_RDWR)


def _attempt(recipient: Recipient, message: dict[str, Any], line: Line) -> str:
    try:
        (_post if recipient.is_webhook else _mail)(recipient, message, line)
    except (OSError, ValueError, http.client.HTTPException) as error:
        is_refused = (
            isinstance(error, urllib.error.HTTPError) and error.code in (400, 413, 422)
        ) or (isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500)
        return f"{REFUSED * is_refused}{type(error).__name__}: {error}".replace("\0", "")
    return ""


class _Webhooks(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    line: Line

    def do_open(self, http_class: Any, req: Any, **options: Any) -> Any:
        def on_the_line(*args: Any, **kwargs: Any) -> Any:
            connection = http_class(*args, **kwargs)
            connection._create_connection = self.line.connect
            return connection

        return super().do_open(on_the_line, req, **options)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and count as delivered."""

    def redirect_request(self, *_: Any) -> None:
        return None


def _post(recipient: Recipient, message: dict[str, Any], line: Line) -> None:
    body, stamp = json.dumps(message).encode(), str(int(clock.now().timestamp()))
    signature = hmac.new(recipient.secret.encode(), f"{stamp}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "X-Railweb-Timestamp": stamp,
        "X-Railweb-Signature": f"sha256={signature.hexdigest()}",
    }
    request, webhooks = urllib.request.Request(recipient.address, body, headers), _Webhooks()
    webhooks.line = line
    urllib.request.build_opener(webhooks, _NoRedirects).open(request, timeout=TIMEOUT_S).close()


class MailBackend(smtp.EmailBackend):
    def __init__(self, line: Line | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.connect = line.connect if line else socket.create_connection

    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        connect = self.connect

        class Plain(smtplib.SMTP):
            def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
                return connect((host, port), timeout)

        class Secure(smtplib.SMTP_SSL, Plain):
            pass

        return Secure if self.use_ssl else Plain


def _mail(recipient: Recipient, message: dict[str, Any], line: Line) -> None:
    if not settings.EMAIL_HOST:
        raise ValueError("no mail server is set; see RAILWEB_SMTP_URL")
    subject = " ".join(f"[Railweb] {message['text']}".split())[:200]
    text = f"{message['text']}\n\n{message['url']}\n"
    send_mail(subject, text, None, [recipient.address], connection=get_connection(line=line))
