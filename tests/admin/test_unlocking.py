from django.contrib.auth.models import User
from django.test import Client

PAGE = "/admin/axes/accessattempt/"


def sign_in(name, password, browser="one"):
    said = {"username": name, "password": password}
    return Client().post("/accounts/login/", said, headers={"User-Agent": browser}).status_code


def test_a_locked_out_person_is_listed_once_and_can_be_unlocked(db, valkey, admin_client, settings):
    settings.AXES_FAILURE_LIMIT = 3
    User.objects.create_user("crew", password="right")
    for name, browser in (("crew", "one"), ("crew", "two"), ("crew", "two"), ("other", "one")):
        sign_in(name, "wrong", browser)
    assert sign_in("crew", "right") == 429
    [listed] = admin_client.get(PAGE).context["cl"].result_list
    assert listed.username == "crew"
    admin_client.post(PAGE, {"action": "unlock", "_selected_action": listed.pk})
    assert sign_in("crew", "right") == 302
