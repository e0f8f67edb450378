"""An operator's live feeds, on loopback."""

import contextlib

from tests.support.recipients import listening


@contextlib.contextmanager
def feed_server(**answers):
    """`answers` are bytes or a status, by path, and may change. `heard` has each request's head."""

    def answer(handler):
        head = b"\n".join(iter(lambda: handler.rfile.readline().strip(), b"")).decode()
        handler.server.heard.append(head)
        said = answers.get(head.split()[1].strip("/").partition("?")[0], 404)
        status, body = (said, b"") if isinstance(said, int) else (200, said)
        handler.wfile.write(b"HTTP/1.0 %d Said\r\n\r\n%s" % (status, body))

    with listening(answer) as server:
        server.answers = answers
        yield server
