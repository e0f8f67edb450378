"""Who gets in at the sockets, and what is refused at the door, against the real Daphne."""

import asyncio
import http.client
import re
import ssl
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed, InvalidStatus

from railweb.accounts.roles import TOKEN_ROLES, USER_ROLES
from railweb.protocol.codec import MAX_MESSAGE_BYTES
from tests.support.frames import fix
from tests.support.servers import Nginx
from tests.support.sockets import ask, hear, open_socket
from tests.support.stack import Stack
from tests.support.waiting import PATIENCE_S, eventually


def sign_in(url, name, password, *handlers):
    """The session's cookies."""
    jar = urllib.request.HTTPCookieProcessor()
    opener, page = urllib.request.build_opener(jar, *handlers), f"{url}/accounts/login/"
    csrf = re.search(r'csrfmiddlewaretoken" value="(\w+)', opener.open(page).read().decode())[1]
    form = {"username": name, "password": password, "csrfmiddlewaretoken": csrf}
    opener.open(
        urllib.request.Request(page, urllib.parse.urlencode(form).encode(), {"Origin": url})
    )
    return {cookie.name: cookie for cookie in jar.cookiejar}


def session(stack, name, password):
    key = sign_in(stack.url, name, password)["sessionid"].value
    return {"Cookie": f"sessionid={key}", "Origin": stack.url}


def sockets_open_to(stack, token=None, **headers):
    def is_open(path):
        try:
            with open_socket(stack, path, token, **headers):
                return True
        except InvalidStatus as refusal:
            return refusal.response.status_code != 403

    return list(filter(is_open, ["agent", "dashboard"]))


def test_each_role_gets_only_its_own_socket(stack):
    assert sockets_open_to(stack) == sockets_open_to(stack, Origin=stack.url) == []
    assert sockets_open_to(stack, "rw_wrong") == []
    for role in TOKEN_ROLES:
        own = {"agent": ["agent"], "tracker": []}.get(role, ["dashboard"])
        assert sockets_open_to(stack, stack.token(role)) == own
    for role in USER_ROLES:
        assert sockets_open_to(stack, **session(stack, role, stack.password(role))) == ["dashboard"]


def test_a_session_counts_only_from_our_own_pages(stack):
    headers = session(stack, "viewer", stack.password("viewer"))
    assert sockets_open_to(stack, **headers | {"Origin": "http://127.0.0.1:1"}) == []
    assert sockets_open_to(stack, Cookie=headers["Cookie"]) == []


def test_revoking_a_token_or_a_user_closes_their_sockets(stack):
    token = stack.run("token", "lost", "--role=agent").strip()
    password = stack.run("user", "leaver", "--role=viewer").strip()
    with (
        open_socket(stack, "agent", token) as agent,
        open_socket(stack, "dashboard", **session(stack, "leaver", password)) as browser,
    ):
        assert hear(browser)["type"] == "snapshot"
        stack.run("token", "lost", "--revoke")
        stack.run("user", "leaver", "--revoke")
        for socket in (agent, browser):
            with pytest.raises(ConnectionClosed, match="4003"):
                socket.recv(PATIENCE_S)
    assert "sessionid" not in sign_in(stack.url, "leaver", password)


def test_a_request_that_is_too_large_is_refused_before_it_is_sent(stack):
    connection = http.client.HTTPConnection("127.0.0.1", stack.port, timeout=PATIENCE_S)
    connection.request("POST", "/api/v1/frames", headers={"Content-Length": MAX_MESSAGE_BYTES + 1})
    assert connection.getresponse().status == 413
    connection.close()


def test_an_agent_s_sources_are_capped_and_the_known_ones_carry_on(make_stack):
    stack = make_stack()
    stack.env["RAILWEB_MAX_SOURCES"] = "2"
    with stack, open_socket(stack, "agent", stack.token("agent")) as socket:
        ask(socket, {"type": "hello", "stream": "s"})
        answers = [ask(socket, fix(name) | {"seq": n}) for n, name in enumerate("abac", 1)]
        assert [answer["type"] for answer in answers] == ["ack", "ack", "ack", "reject"]
        assert "RAILWEB_MAX_SOURCES" in answers[-1]["reason"]
        eventually(lambda: [train["id"] for train in stack.items("trains")] == ["a", "b"])


def first_message(address, trust, headers):
    """The threaded client reads and writes one TLS socket at once, which OpenSSL does not allow."""

    async def listen():
        async with (
            asyncio.timeout(PATIENCE_S),
            connect(address, ssl=trust, additional_headers=headers, open_timeout=None) as socket,
        ):
            return await socket.recv()

    with ThreadPoolExecutor() as thread:  # Playwright may hold this thread's event loop
        return thread.submit(asyncio.run, listen()).result()


def test_people_and_agents_get_through_the_tls_proxy(tmp_path):
    stack = Stack(tmp_path)
    proxy = Nginx([stack.port], tls=True)
    url = stack.env["RAILWEB_URL"] = f"https://localhost:{proxy.port}"
    with proxy, stack:
        trust = ssl.create_default_context(cafile=proxy.certificate)
        https = urllib.request.HTTPSHandler(context=trust)
        cookie = sign_in(url, "viewer", stack.password("viewer"), https)["sessionid"]
        assert cookie.secure
        (log := tmp_path / "fixes.csv").write_text("time,lat,lon\n2026-01-05T08:00:00Z,35,139\n")
        stack.env |= {"RAILWEB_SERVER": url, "SSL_CERT_FILE": str(proxy.certificate)}
        stack.replay("fixes", log, "--source=unit-1")
        headers = {"Cookie": f"sessionid={cookie.value}", "Origin": url}
        address = f"wss://localhost:{proxy.port}/ws/dashboard/v1"
        eventually(lambda: "unit-1" in first_message(address, trust, headers))
        plain = http.client.HTTPConnection("127.0.0.1", stack.port)
        plain.request("GET", "/")
        assert plain.getresponse().getheader("Location") == f"{url}/"
        plain.close()
