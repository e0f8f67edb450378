"""Who may call what. A new route that writes fails here until it is listed."""

import re
import subprocess

import pytest
from django.contrib.auth.models import User
from prometheus_client.parser import text_string_to_metric_families

from railweb.accounts.models import Token
from railweb.accounts.users import set_up_user
from railweb.api import api as routes
from tests.support.frames import fix
from tests.support.places import RAILWEB

READERS = {"viewer", "dispatcher", "maintainer", "administrator"}
WRITERS = {
    "post /api/v1/frames": {"agent"},
    "get /api/v1/osmand": {"agent", "tracker"},
    "post /api/v1/osmand": {"agent", "tracker"},
    "post /api/v1/trackers": {"dispatcher", "administrator"},
    "delete /api/v1/trackers/1": {"dispatcher", "administrator"},
    "post /api/v1/account/password": READERS,
    "post /api/v1/setup/crossings": {"maintainer", "administrator"},
    "post /api/v1/attention/acknowledge": READERS - {"viewer"},
    "post /api/v1/attention/comments": READERS - {"viewer"},
    "post /api/v1/handovers": READERS - {"viewer"},
    "post /api/v1/sources/1/retirement": READERS - {"viewer"},
    "delete /api/v1/sources/1/retirement": READERS - {"viewer"},
    "post /api/v1/planned-work": READERS - {"viewer"},
    "post /api/v1/planned-work/1/end": READERS - {"viewer"},
    "post /api/v1/incidents/1/actions": READERS - {"viewer"},
    "post /api/v1/incidents/1/repairs": {"maintainer", "administrator"},
    "post /api/v1/repairs": {"maintainer", "administrator"},
    "delete /api/v1/repairs/1": {"maintainer", "administrator"},
    "delete /api/v1/repairs/1/visit": {"maintainer", "administrator"},
    "post /api/v1/conflicts/1/acknowledge": {"dispatcher", "administrator"},
    "post /api/v1/crossings/1/vehicle-gone": {"dispatcher", "administrator"},
    "post /api/v1/crossings/1/setup": {"maintainer", "administrator"},
    "post /api/v1/trains/1/trip": {"dispatcher", "administrator"},
    "delete /api/v1/trains/1/trip": {"dispatcher", "administrator"},
    "post /api/v1/detections/1/verdict": {"dispatcher", "administrator"},
}
ADMINISTRATORS_ALONE = {
    "tokens": "post",
    "setup": "patch",
    "people": "get",
    "people/1": "patch delete",
    "people/1/password-link": "post",
    "invitations": "get post",
    "invitations/1": "delete",
    "uploads": "get post",
    "uploads/1": "delete",
    "uploads/1/parts/1": "put",
    "uploads/1/reading": "post",
    "uploads/1/findings": "get",
    "uploads/1/acceptance": "post",
    "polled-feeds": "get post",
    "polled-feeds/1": "delete",
}
KEEPERS = {"trains": "dispatcher", "crossings": "maintainer", "devices": "maintainer"}
DEEDS = {"name": "post", "merge": "get post delete", "retirement": "get post delete"}
WRITERS |= {
    f"{method} /api/v1/{path}": {"administrator"}
    for path, methods in ADMINISTRATORS_ALONE.items()
    for method in methods.split()
}
WRITERS |= {
    f"{method} /api/v1/register/{kind}/{deed}": {role, "administrator"}
    for kind, role in KEEPERS.items()
    for deed, methods in DEEDS.items()
    for method in methods.split()
}
PAGES = [
    "/",
    "/parts/1",
    "/setup/people",
    "/account",
    "/register",
    "/api/v1/docs",
    "/api/v1/openapi.json",
]
OUTSIDE_THE_API = ["/metrics", "/gtfs-rt/trip-updates.pb", "/gtfs-rt/vehicle-positions.pb"]


def calls():
    yield from (("get", path) for path in OUTSIDE_THE_API)
    for path, methods in routes.get_openapi_schema()["paths"].items():
        yield from ((method, re.sub(r"\{.*?\}", "1", path)) for method in methods)


@pytest.mark.parametrize(
    ("role", "by"),
    [(None, "nothing"), ("agent", "token"), ("tracker", "token")]
    + [(role, "session") for role in sorted(READERS)]
    + [(role, "token") for role in sorted(READERS - {"administrator"})],
)
def test_each_role_gets_only_its_own_routes(db, valkey, client, role, by):
    headers = {"Authorization": f"Bearer {Token.issue('t', role)}"} if by == "token" else {}
    if by == "session":
        set_up_user("someone", role)
        client.force_login(User.objects.get())
    for method, path in calls():
        status = client.generic(method, path, "{}", "application/json", headers=headers).status_code
        call = f"{method} {path}"
        if role in (WRITERS.get(call, READERS) if method == "get" else WRITERS[call]):
            assert status in (200, 202, 400, 404, 422), path
        elif by == "session" and path.endswith("osmand"):
            assert status == 401  # or a link on any page could move a train
        else:
            assert status == (403 if role else 401), path
    for page in PAGES:
        status = client.get(page, headers=headers).status_code
        assert status == (200 if role in READERS else 403 if role else 302), page


def test_a_token_that_is_tied_to_its_sources_can_send_for_no_other(railweb, db, valkey, client):
    token = railweb("token", "box", "--role=agent", "--source=unit-1*", "--source=x").stdout.strip()
    frames = [fix(source) | {"seq": n} for n, source in enumerate(["unit-12", "x", "unit-2"], 1)]
    body, headers = {"stream": "s", "frames": frames}, {"Authorization": f"Bearer {token}"}
    answer = client.post("/api/v1/frames", body, "application/json", headers=headers).json()
    assert answer["rejected"] == [{"seq": 3, "reason": "this token may not send for 'unit-2'"}]


@pytest.mark.parametrize("page", ["/accounts/login/", "/admin/login/"])
def test_signing_in_is_refused_after_ten_wrong_passwords(db, client, page):
    password = set_up_user("chief", "administrator")
    for _ in range(10):
        client.post(page, {"username": "chief", "password": "wrong"})
    assert client.post(page, {"username": "chief", "password": password}).status_code == 429


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    env = {"RAILWEB_DATA": str(tmp_path), "RAILWEB_URL": "https://railweb.example"}
    check = [*RAILWEB, "check", "--deploy", "--fail-level=WARNING"]
    done = subprocess.run(check, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_metrics_count_frames_whatever_their_source_is_called(feed, api, client):
    feed(fix('a"b\\'), fix('a"b\\', lat_deg=99))
    text = client.get("/metrics", headers=api("viewer").headers).content.decode()
    samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
    counted = {s.name: s.value for s in samples if s.labels.get("source") == 'a"b\\'}
    assert (
        counted["railweb_frames_processed_total"] == counted["railweb_frames_rejected_total"] == 1
    )
