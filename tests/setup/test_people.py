from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client

from railweb.accounts import invitations
from railweb.accounts.models import Invitation
from railweb.accounts.users import role_of, set_up_user
from railweb.core import clock

GOOD = "sleeper ballast 7"


def join(link, name="ayu", password=GOOD):
    client = Client()
    passwords = {f"{new}password{n}": password for new in ("", "new_") for n in (1, 2)}
    return client, client.post(link, {"username": name, **passwords})


def is_in(client):
    return client.get("/api/v1/trains").status_code == 200


def invited(chief, role="dispatcher"):
    return chief.ask("POST", "invitations", {"name": "Ayu", "role": role})["link"]


def test_the_first_link_makes_one_administrator_and_then_none_works(db, valkey):
    first, second = invitations.invite("administrator"), invitations.invite("administrator")
    client, answer = join(first)
    assert answer.url == "/setup"
    assert is_in(client)
    assert role_of(User.objects.get()) == "administrator"
    User.objects.update(is_active=False)
    assert [join(link, "other")[1].status_code for link in (first, second)] == [410, 410]


def test_the_first_link_dies_when_a_command_makes_the_administrator(db):
    link = invitations.invite("administrator")
    set_up_user("chief", "administrator")
    assert join(link)[1].status_code == 410


@pytest.mark.parametrize("query", ["", "?token=", "?token=rw_guess", "?token=%00"])
def test_an_empty_server_is_not_for_whoever_comes_first(db, query):
    invitations.invite("administrator")
    assert join(f"/accounts/join/{query}")[1].status_code == 410
    assert not User.objects.exists()


@pytest.mark.parametrize("role", ["viewer", "dispatcher", "maintainer", "administrator"])
def test_a_link_outlives_a_scanner_and_mistakes_and_gives_its_role_once(chief, role):
    link = invited(chief, role)
    assert link.rpartition("=")[2] not in str(Invitation.objects.values())
    assert Client().head(link).status_code == Client().get(f"{link}.").status_code == 200
    assert b"too common" in join(link, password="password")[1].content
    assert b"already exists" in join(link, "CHIEF")[1].content
    assert is_in(join(link)[0])
    assert role_of(User.objects.get(username="ayu")) == role
    assert join(link, "again")[1].status_code == 410
    assert chief.items("invitations") == []


def test_a_link_ends_with_time_withdrawal_or_its_makers_rights(chief, person):
    late = invited(chief)
    Invitation.objects.update(expires=clock.now() - timedelta(seconds=1))
    withdrawn = invited(chief)
    chief.ask("DELETE", f"invitations/{chief.items('invitations')[0]['id']}")
    deputy = person("deputy", "administrator")
    orphaned = invited(deputy, "administrator")
    for is_active in (False, True):
        chief.ask("PATCH", f"people/{deputy.user.pk}", {"is_active": is_active})
    assert {join(link)[1].status_code for link in (late, withdrawn, orphaned)} == {410}


def test_a_forgotten_password_is_set_by_a_link_that_keeps_the_role(chief, person):
    ken = person("ken", "maintainer")
    old, new = (chief.ask("POST", f"people/{ken.user.pk}/password-link")["link"] for _ in "12")
    assert is_in(ken)
    assert join(old)[1].status_code == 410
    assert is_in(join(new)[0])
    assert not is_in(ken)
    user = User.objects.get(username="ken")
    assert user.check_password(GOOD)
    assert (role_of(user), User.objects.count()) == ("maintainer", 2)


def test_roles_change_at_once_and_the_last_administrator_stays(chief, person):
    ken = person("ken", "viewer")
    ken.ask("POST", "trackers", {"name": "Car 1"}, 403)
    chief.ask("PATCH", f"people/{ken.user.pk}", {"role": "dispatcher"})
    ken.ask("POST", "trackers", {"name": "Car 1"})
    chief.ask("PATCH", f"people/{ken.user.pk}", {"is_active": False})
    assert not is_in(ken)
    for change in ({"role": "viewer"}, {"is_active": False}):
        assert "no administrator" in chief.refusal("PATCH", f"people/{chief.user.pk}", change)
    assert [(p["name"], p["role"], p["is_active"]) for p in chief.items("people")] == [
        ("chief", "administrator", True),
        ("ken", "dispatcher", False),
    ]


def test_a_person_is_renamed_and_is_removed_only_once_shut_out(chief, person):
    ken = person("ken", "viewer")
    path = f"people/{ken.user.pk}"
    assert "has that name" in chief.refusal("PATCH", path, {"name": "Chief"})
    assert "letters" in chief.refusal("PATCH", path, {"name": "a b"})
    assert chief.ask("PATCH", path, {"name": "健"})["name"] == "健"
    assert is_in(ken)
    chief.ask("DELETE", path, status=404)
    chief.ask("PATCH", path, {"is_active": False})
    chief.ask("DELETE", path)
    assert User.objects.get() == chief.user


def test_anyone_changes_their_own_password_and_other_sessions_end(person):
    ken, elsewhere, path = person("ken", "viewer"), Client(), "account/password"
    elsewhere.force_login(ken.user)
    assert "is wrong" in ken.refusal("POST", path, {"old": "guess", "new": GOOD})
    assert "too short" in ken.refusal("POST", path, {"old": ken.password, "new": "x"})
    assert is_in(elsewhere)
    ken.ask("POST", path, {"old": ken.password, "new": GOOD})
    assert (is_in(ken), is_in(elsewhere)) == (True, False)
    assert User.objects.get().check_password(GOOD)


def test_an_unattended_screen_cannot_be_used_to_guess_its_password(person):
    ken = person("ken", "viewer")
    for old in ["guess"] * 10 + [ken.password]:
        ken.post("/api/v1/account/password", {"old": old, "new": GOOD}, "application/json")
    assert User.objects.get().check_password(ken.password)
