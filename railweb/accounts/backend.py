from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import Permission
from django.db.models import QuerySet

from railweb.accounts.roles import Role
from railweb.accounts.users import roles_of


class RoleBackend(ModelBackend):
    """Opens the maintenance and marker pages of the admin to maintainers."""

    def _get_group_permissions(self, user_obj: Any) -> QuerySet[Permission]:
        granted = Permission.objects.filter(group__user=user_obj)
        if Role.MAINTAINER in roles_of(user_obj):
            granted |= Permission.objects.filter(
                content_type__app_label__in=["maintenance", "markers"]
            )
        return granted
