"""Who may do what in the admin. A new model or action fails here until it is listed."""

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import CASCADE

from railweb.accounts.models import Token
from railweb.accounts.users import set_up_user
from railweb.core.batches import dependants
from railweb.maintenance.models import AlarmRecord, Incident, Repair
from tests.support import histories

EDIT = "view add change delete"
# Of each model: what a maintainer may do, and the actions that only an administrator has.
# Viewers and dispatchers have no admin.
DECIDED = {
    "accounts.token": ("", "revoke"),
    "axes.accessattempt": ("", "unlock"),
    "crossings.conflict": ("", ""),
    "crossings.crossing": ("", ""),
    "crossings.detection": ("", ""),
    "crossings.sitemodel": ("", "roll_back"),
    "crossings.visit": ("", ""),
    "delays.delaymodel": ("", "take_into_use"),
    "delays.livefeed": ("", ""),
    "delays.trip": ("", ""),
    "desk.notice": ("", ""),
    "desk.recipient": ("", "send_test"),
    "ingest.feed": ("view bring_back retire", ""),
    "ingest.setasideframe": ("view try_again", ""),
    "maintenance.alarmrecord": ("view", ""),
    "maintenance.equipmenttype": (EDIT, ""),
    "maintenance.incident": ("view", ""),
    "maintenance.part": (f"{EDIT} merge", ""),
    "maintenance.plannedwork": ("view", ""),
    "maintenance.repair": (EDIT, ""),
    "maintenance.sign": (EDIT, ""),
    "markers.lidar": ("view", ""),
    "markers.marker": (EDIT, ""),
    "markers.markergrid": ("view add change", ""),
    "markers.pass": ("view", ""),
    "network.edition": ("", ""),
    "network.levelcrossing": ("", ""),
    "network.loopcorrection": ("", ""),
    "network.mapstop": ("", ""),
    "network.route": ("", ""),
    "network.sectioncorrection": ("", ""),
    "network.sitestretch": ("", ""),
    "network.stop": ("", ""),
    "network.track": ("", ""),
    "positions.train": ("", ""),
}
# What goes with an equipment type: its own description, and what is worked out from it.
GOES_WITH_EQUIPMENT = {"maintenance.modeltrial", "maintenance.repairimport"}
PAGES = {model._meta.label_lower: page for model, page in admin.site._registry.items()}


def user(role):
    set_up_user(role, role)
    return User.objects.get(username=role)


def deeds(page, request):
    allowed = {d for d in EDIT.split() if getattr(page, f"has_{d}_permission")(request)}
    actions = set(page.get_actions(request)) if allowed else set()
    assert ("delete_selected" in actions) <= ("delete" in allowed)
    return allowed | actions - {"delete_selected"}


def test_every_model_action_and_inline_has_a_decision(db, rf):
    assert sorted(PAGES) == sorted(DECIDED)
    crew, chief = rf.get("/"), rf.get("/")
    crew.user, chief.user = user("maintainer"), user("administrator")
    for label, page in PAGES.items():
        maintainers, administrators = (set(words.split()) for words in DECIDED[label])
        assert deeds(page, crew) == maintainers, label
        assert deeds(page, chief) - set(EDIT.split()) - maintainers == administrators, label
        for inline in page.get_inline_instances(crew):
            assert DECIDED[inline.opts.label_lower][0].startswith(EDIT), label


def test_no_cascade_takes_more_than_a_maintainer_may_delete(db):
    def going(model):
        for field, rows in dependants(model.objects.all()):
            if field.remote_field.on_delete is CASCADE and not rows.model._meta.auto_created:
                yield from (rows.model._meta.label_lower, *going(rows.model))

    deletable = {label for label, (words, _) in DECIDED.items() if "delete" in words.split()}
    reached = {found for label in deletable for found in going(PAGES[label].model)}
    assert reached - deletable == GOES_WITH_EQUIPMENT


@pytest.mark.parametrize("role", ["viewer", "dispatcher", "maintainer"])
def test_the_pages_hold_to_it(db, valkey, client, role):
    histories.of_every_kind(51)
    Token.issue("box", "agent")
    client.force_login(user(role))
    User.objects.update(is_staff=True)  # even if an administrator has ticked that
    for label, page in PAGES.items():
        allowed = DECIDED[label][0].split() if role == "maintainer" else []
        root, rows = f"/admin/{label.replace('.', '/')}/", page.model.objects.all()
        assert client.get(root).status_code == (200 if "view" in allowed else 403), label
        count, key = rows.count(), rows.values_list("pk", flat=True).first()
        refused = {"add": "add/"}
        refused |= {"change": f"{key}/change/", "delete": f"{key}/delete/"} if key else {}
        for deed in refused.keys() - set(allowed):
            assert client.post(root + refused[deed], {"post": "yes"}).status_code == 403, label
        if "delete" not in allowed:
            everything = {"select_across": "1", "_selected_action": key or 1, "post": "yes"}
            client.post(root, {"action": "delete_selected", **everything})
            assert rows.count() == count, label
    own = User.objects.get().pk
    assert client.post(f"/admin/auth/user/{own}/password/").url == "/setup/people"
    assert client.get("/admin/password_change/").url == "/account"


def test_the_alarm_log_outlasts_all_that_a_maintainer_can_delete(db, valkey, client):
    histories.of_every_kind(51)
    client.force_login(user("maintainer"))
    everything = {"select_across": "1", "_selected_action": 1, "post": "yes"}
    for label in ["maintenance.repair", *PAGES]:
        client.post(
            f"/admin/{label.replace('.', '/')}/", {"action": "delete_selected", **everything}
        )
    assert [model.objects.count() for model in (AlarmRecord, Incident, Repair)] == [51, 51, 0]


def test_tokens_open_no_page_of_the_admin(api, client):
    answer = client.get("/admin/maintenance/repair/", headers=api("maintainer").headers)
    assert answer.url.startswith("/admin/login/")
