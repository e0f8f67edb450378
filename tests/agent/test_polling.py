import contextlib
import gzip
import http.server
import itertools
import threading
import time

import pytest

from detectors.errors import InputError
from railweb.agent.polling import Poll


@contextlib.contextmanager
def serving():
    """Serves its `answers` in turn, on loopback, and keeps the requests."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append((self.path, self.headers["x-key"]))
            status, body = server.answers.pop(0)
            if status is None:
                time.sleep(1)
                return
            self.send_response(status)
            self.send_header("Retry-After", "100" if status == 429 else "")
            if status == 302:
                self.send_header("Location", body.decode())
            self.end_headers()
            self.wfile.write(body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}/feed?a=1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def feed_server():
    with serving() as server:
        yield server


def test_it_backs_off_through_failures_sends_only_news_and_logs_no_key(feed_server, caplog):
    failures = [(500, b""), (200, b"<html>"), (None, b""), (429, b"")]
    feed_server.answers = [
        (200, b"1"),
        (200, b"1"),
        *failures,
        (200, gzip.compress(b"2")),
        (200, b"3"),
    ]
    waits_s = []
    answers = Poll(feed_server.url, 5, 0.5, key="secret").answers(int, waits_s.append)
    assert list(itertools.islice(answers, 3)) == [1, 2, 3]
    assert waits_s == [5, 5, 10, 20, 40, 100, 5]
    assert feed_server.requests[0] == ("/feed?a=1&api_key=secret", None)
    assert "secret" not in caplog.text


def test_a_refused_key_stops_it_at_once(feed_server):
    feed_server.answers = [(401, b"")]
    with pytest.raises(InputError, match="check the URL and key"):
        next(Poll(feed_server.url, 5, 5, "secret", "x-key").answers(int))
    assert feed_server.requests == [("/feed?a=1", "secret")]


@pytest.mark.parametrize(
    ("query", "key", "header", "then"),
    [
        ("", "secret", None, ("/moved?api_key=secret", None)),
        ("", "secret", "x-key", ("/moved", "secret")),
        ("&api_key=secret", None, None, ("/moved?api_key=secret", None)),
    ],
    ids=["in the query", "in a header", "in the address"],
)
def test_the_key_follows_a_redirect_only_within_its_origin(feed_server, query, key, header, then):
    with serving() as other:
        other.answers = [(200, b"1")]
        feed_server.answers = [(302, b"/moved"), (302, other.url.encode())]
        assert next(Poll(feed_server.url + query, 5, 5, key, header).answers(int)) == 1
    assert (feed_server.requests[1], other.requests) == (then, [("/feed?a=1", None)])


def test_an_answer_that_stays_the_same_is_sent_again_each_hour(feed_server):
    feed_server.answers, waits_s = [(200, b"1")] * 4 + [(200, b"2")], []
    answers = Poll(feed_server.url, 1200, 5).answers(int, waits_s.append)
    assert (list(itertools.islice(answers, 2)), sum(waits_s)) == ([1, 1], 3600)
