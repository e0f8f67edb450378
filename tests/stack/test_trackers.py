"""Trackers against real processes: what a 200 promises, and where a token must not end up."""

import contextlib
import http.client
import ssl
import time

from tests.support.places import SCALED
from tests.support.servers import Nginx
from tests.support.stack import WEB, Stack
from tests.support.waiting import eventually


def status_of(connection, path, method="GET", **headers):
    with contextlib.closing(connection):
        connection.request(method, path, headers=headers)
        return connection.getresponse().status


def test_a_queue_arrives_once_though_the_broker_and_the_server_are_killed(stack):
    token, now_s, statuses = stack.token("agent"), int(time.time()), set()

    def send(n):
        path = f"/api/v1/osmand?token={token}&id=car1&lat=50&lon={8 + n / 1e4}"
        path += f"&timestamp={now_s - 90 + n}"
        statuses.add(status := status_of(http.client.HTTPConnection("127.0.0.1", stack.port), path))
        return status == 200

    for n in range(60):
        eventually(lambda: send(n), ignoring=(OSError, http.client.HTTPException))  # noqa: B023
        if n in (20, 40):
            for process in stack.broker()[:1] if n == 20 else stack.processes(WEB):
                process.kill()
            if SCALED:
                stack.outside_broker.start()
            # As if the answer had been lost.
            eventually(lambda: send(n), ignoring=(OSError, http.client.HTTPException))  # noqa: B023
    eventually(stack.is_idle, ignoring=OSError)
    assert [(f["processed"], f["rejected"]) for f in stack.items("feeds")] == [(60, 0)]
    assert len(stack.items("trains/car1/positions")) == 60
    assert statuses <= {200, 502, 503}


def test_a_broker_that_does_not_answer_is_a_503(stack):
    path = f"/api/v1/osmand?token={stack.token('agent')}&id=car2&lat=50&lon=8"
    eventually(stack.healthy)
    broker = stack.broker()[0]
    broker.suspend()
    try:
        assert status_of(http.client.HTTPConnection("127.0.0.1", stack.port), path) == 503
    finally:
        broker.resume()


def test_no_log_holds_a_token(tmp_path):
    stack = Stack(tmp_path)
    proxy = Nginx([stack.port], tls=True)
    stack.env |= {"RAILWEB_URL": f"https://localhost:{proxy.port}", "RAILWEB_LOG_LEVEL": "DEBUG"}
    token = stack.token("tracker")
    fix = f"/api/v1/osmand?token={token}&lat=50&lon=8"
    mistyped = [f"/?token={token}", fix.replace("?", "&"), fix.replace("?token=", "/")]

    def ask(path, method="GET", **headers):
        trust = ssl.create_default_context(cafile=proxy.certificate)
        secure = http.client.HTTPSConnection("localhost", proxy.port, context=trust)
        return status_of(secure, path, method, **headers)

    with proxy:
        with stack:
            assert [ask(fix), ask(f"{fix}&speed=fast"), ask(fix, "PUT")] == [200, 400, 405]
            assert [ask(path) for path in mistyped] == [302, 404, 404]
            assert ask(fix, "POST", **{"Content-Length": "99999999"}) == 413
            assert ask(f"{fix}&{'x' * 9000}") == 414
            assert ask(fix, Host="wrong.example") == 400
            assert status_of(http.client.HTTPConnection("127.0.0.1", proxy.port), fix) == 400
            assert ask(f"{fix}&id={token}") == 403  # a refusal quotes the id
            eventually(lambda: "may not send for" in stack.log())
        assert [ask(path) for path in [fix, *mistyped, "/healthz"]] == [502] * 5
        eventually(lambda: "/healthz" in (proxy.folder / "railweb-access.log").read_text())
        logs = {file.name: file.read_text() for file in proxy.folder.glob("*log")}
    logs |= {"stderr": stack.log(), "stdout": (tmp_path / "data.txt").read_text()}
    assert '"GET /api/v1/osmand" 502' in logs["railweb-access.log"]
    assert "/healthz" in logs["railweb-error.log"]
    assert [name for name, text in logs.items() if token[3:] in text] == []
