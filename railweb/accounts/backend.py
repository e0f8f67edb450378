"""What a role may do in the admin. An administrator may do all; those not named here, nothing."""

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import Permission
from django.db.models import Q, QuerySet

from railweb.accounts.roles import Role
from railweb.accounts.users import roles_of

MAINTAINERS_READ = ["maintenance", "markers", "ingest"]
# Model by model, so that a new one is closed until somebody decides otherwise.
MAINTAINERS_WRITE = {
    "maintenance.repair": ["add", "change", "delete"],
    "maintenance.equipmenttype": ["add", "change", "delete"],
    "maintenance.part": ["add", "change", "delete"],
    "maintenance.sign": ["add", "change", "delete"],
    "markers.marker": ["add", "change", "delete"],
    "markers.markergrid": ["add", "change"],
    "ingest.feed": ["change"],
    "ingest.setasideframe": ["change"],
}


class RoleBackend(ModelBackend):
    def _get_group_permissions(self, user_obj: Any) -> QuerySet[Permission]:
        granted = Q(group__user=user_obj)
        if Role.MAINTAINER in roles_of(user_obj):
            granted |= Q(content_type__app_label__in=MAINTAINERS_READ, codename__startswith="view_")
            for label, deeds in MAINTAINERS_WRITE.items():
                app, model = label.split(".")
                names = [f"{deed}_{model}" for deed in deeds]
                granted |= Q(content_type__app_label=app, codename__in=names)
        return Permission.objects.filter(granted)
