import pytest
from django.contrib.auth.models import User
from django.test import Client

from railweb.accounts.models import Token
from railweb.accounts.users import set_up_user
from railweb.api import api as routes


def reading_routes():
    paths = routes.get_openapi_schema()["paths"]
    del paths["/api/v1/osmand"]  # trackers write with a GET
    return [path for path, methods in paths.items() if "get" in methods and "{" not in path]


def test_nobody_and_agents_can_read_nothing(api, client):
    agent = api("agent")
    assert "/api/v1/trains" in reading_routes()
    for path in reading_routes():
        assert client.get(path).status_code == 401, path
        assert client.get(path, headers=agent.headers).status_code == 403, path
    assert client.get("/").url.startswith("/accounts/login/")
    assert client.get("/", headers=agent.headers).status_code == 403


@pytest.mark.parametrize("role", ["viewer", "dispatcher", "maintainer"])
def test_only_agents_send_frames(api, role):
    assert api(role).post("frames", {"stream": "s", "frames": []}).status_code == 403


def test_a_token_is_stored_only_as_a_hash_and_can_be_revoked(db, client):
    secret = Token.issue("wall", "viewer")
    assert secret not in str(Token.objects.values().get())
    headers = {"Authorization": f"Bearer {secret}"}
    assert client.get("/api/v1/trains", headers=headers).status_code == 200
    Token.objects.update(revoked=True)
    assert client.get("/api/v1/trains", headers=headers).status_code == 401


def test_a_session_writes_only_with_its_csrf_token(db):
    browser = Client(enforce_csrf_checks=True)
    set_up_user("crew", "maintainer")
    browser.force_login(User.objects.get())
    swap = {"data": {"part": "CP8", "outcome": "fixed"}, "content_type": "application/json"}
    assert browser.post("/api/v1/incidents/1/repairs", **swap).status_code == 403
    browser.get("/")
    headers = {"X-CSRFToken": browser.cookies["csrftoken"].value}
    assert browser.post("/api/v1/incidents/1/repairs", **swap, headers=headers).status_code == 404


def test_a_maintainer_gets_only_the_maintenance_pages_of_the_admin(db, client):
    set_up_user("crew", "maintainer")
    client.force_login(User.objects.get())
    assert client.get("/admin/maintenance/repair/add/").status_code == 200
    assert client.get("/admin/accounts/token/").status_code == 403
    assert client.get("/admin/axes/accessattempt/").status_code == 403


def test_a_new_password_keeps_the_role(db):
    set_up_user("chief", "administrator")
    password = set_up_user("chief", None)
    chief = User.objects.get()
    assert chief.is_superuser
    assert chief.check_password(password)


def test_every_list_in_the_admin_opens(admin_client):
    from django.contrib import admin

    for model in admin.site._registry:
        path = f"/admin/{model._meta.app_label}/{model._meta.model_name}/?q=x"
        assert admin_client.get(path).status_code == 200, path
