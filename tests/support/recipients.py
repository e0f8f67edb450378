"""Webhooks and mail servers on loopback, well and badly behaved."""

import contextlib
import json
import socketserver
import threading


@contextlib.contextmanager
def listening(behave):
    """`behave(handler)` serves each connection. `server.heard` is for what it notes."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError):
                behave(self)
            server.ended.append(self)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.closing = True, threading.Event()
        server.heard, server.ended, server.statuses = [], [], []
        server.port = server.server_address[1]
        server.url = f"http://127.0.0.1:{server.port}/"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def _read_post(handler):
    head = list(iter(lambda: handler.rfile.readline().strip(), b""))
    size = next(int(h.split()[1]) for h in head if h.lower().startswith(b"content-length"))
    handler.server.heard.append(json.loads(handler.rfile.read(size)))


def answers(handler):
    """With the server's `statuses` in turn, and then with 200."""
    _read_post(handler)
    status = handler.server.statuses.pop(0) if handler.server.statuses else 200
    handler.wfile.write(b"HTTP/1.1 %d Said\r\nContent-Length: 0\r\n\r\n" % status)


def drips(handler):
    """An answer that never ends, to a webhook's client or a mail server's."""
    handler.server.heard.append(None)
    while not handler.server.closing.wait(0.1):
        handler.wfile.write(b"2")


def is_silent(handler):
    handler.server.heard.append(None)
    handler.rfile.read()


def takes_mail(handler):
    handler.wfile.write(b"220 here\r\n")
    for line in handler.rfile:
        if line.upper().startswith(b"DATA"):
            handler.wfile.write(b"354 go on\r\n")
            handler.server.heard.append(b"".join(iter(handler.rfile.readline, b".\r\n")))
        handler.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")
