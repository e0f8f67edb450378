from urllib.parse import parse_qs, urlsplit

import pytest

from railweb.accounts.models import Token
from railweb.trackers.links import Links
from tests.support.frames import fix


def send(client, url, **told):
    return client.post(url, {"lat": 50, "lon": 8, **told}).status_code


@pytest.mark.parametrize("name", ["Car 12", "モハ1001", "a&b=c#d+e/?f=%20", "*", "<b>'"])
def test_both_codes_carry_the_name_and_a_token_for_it_alone(api, client, name):
    codes = api("dispatcher").post("trackers", {"name": f" {name}\u3000"}).json()
    page = urlsplit(codes["phone_page"]["text"])
    assert (page.path, page.query) == ("/phone", "")
    assert parse_qs(page.fragment) == {"token": [codes["token"]], "id": [name]}
    app = urlsplit(codes["traccar_client"]["text"])
    (url,), (id,) = (parse_qs(app.query)[key] for key in ("url", "id"))
    assert not app.scheme.startswith("http")  # or the app would cut the token off
    assert (send(client, url, id=id), send(client, url, id="other")) == (200, 403)


def test_a_new_code_revokes_the_last_only_when_asked(api, client):
    dispatcher = api("dispatcher")
    first = dispatcher.post("trackers", {"name": "car1"}).json()["server_url"]
    assert dispatcher.post("trackers", {"name": "car1"}).status_code == 409
    assert send(client, first) == 200
    second = dispatcher.post("trackers", {"name": "car1", "replace": True}).json()["server_url"]
    assert (send(client, first), send(client, second)) == (401, 200)
    (row,) = dispatcher.items("trackers")
    assert dispatcher.request("DELETE", f"trackers/{row['id']}").status_code == 200
    assert (send(client, second), dispatcher.items("trackers")) == (401, [])


def test_a_dispatcher_cannot_revoke_other_tokens(api):
    dispatcher, secret = api("dispatcher"), Token.issue("box", "agent")
    assert dispatcher.request("DELETE", f"trackers/{Token.live(secret).id}").status_code == 404
    assert dispatcher.post("trackers", {"name": "box", "replace": True}).status_code == 200
    assert Token.live(secret)


@pytest.mark.parametrize("name", ["", "  ", "x" * 101, "a\0"])
def test_a_name_that_cannot_be_is_refused(api, name):
    answer = api("dispatcher").post("trackers", {"name": name})
    assert (answer.status_code, "printable" in answer.json()["detail"]) == (422, True)


def test_the_codes_use_the_public_address(api, settings):
    settings.HAS_PUBLIC_URL, settings.PUBLIC_URL = True, "https://railweb.example"
    codes = api("dispatcher").post("trackers", {"name": "car1"}).json()
    assert codes["phone_page"]["text"].startswith("https://railweb.example/phone#")
    assert codes["address_fault"] is None


@pytest.mark.parametrize(
    ("address", "fault"),
    [
        ("http://127.0.0.1:8000", "loopback"),
        ("https://localhost", "loopback"),
        ("http://[::1]:8000", "loopback"),
        ("http://0.0.0.0:8000", "loopback"),
        ("http://192.0.2.7:8000", "plain_http"),
        ("http://railweb.example", "plain_http"),
        ("https://localhost.example", None),
    ],
)
def test_an_address_that_a_phone_cannot_use_is_named(address, fault):
    assert Links(address, "car1", "rw_x").address_fault == fault


def test_the_command(railweb, db, valkey, client, tmp_path):
    done = railweb("tracker", "Car 12")
    assert done.stdout.startswith("http://127.0.0.1:8000/phone#token=rw_")
    assert "No phone can reach" in done.stderr
    assert "--replace" in railweb("tracker", "Car 12", fails=True).stderr
    flags = ["Car 12", "--replace", "--for=other", "--url=https://testserver/"]
    done = railweb("tracker", *flags, "--out", tmp_path / "code.png")
    assert (done.stderr, (tmp_path / "code.png").read_bytes()[1:4]) == ("", b"PNG")
    railweb("tracker", *flags, "--out", tmp_path / "absent/code.png", fails=True)
    assert send(client, done.stdout.strip()) == 200
    assert "such as" in railweb("tracker", "x", "--url=railweb.example", fails=True).stderr


def test_a_renamed_trains_name_is_not_given_to_a_second(api, feed):
    dispatcher = api("dispatcher")
    dispatcher.post("trackers", {"name": "Car 12"})
    feed(fix("Car 12"))
    dispatcher.post("register/trains/name", {"id": "Car 12", "name": "Heron"})
    assert [row["given_name"] for row in dispatcher.items("trackers")] == ["Heron"]
    assert "another train" in dispatcher.post("trackers", {"name": "heron"}).json()["detail"]
