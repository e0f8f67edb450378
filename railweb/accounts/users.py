"""People's accounts. A role is membership of the group of that name."""

import secrets

from django.contrib.auth.models import Group, User

from railweb.accounts.roles import USER_ROLES, Role


def roles_of(user: User) -> frozenset[Role]:
    if user.is_superuser:
        return frozenset(USER_ROLES)
    groups = user.groups.filter(name__in=[Role.DISPATCHER, Role.MAINTAINER])
    return frozenset([Role.VIEWER, *(Role(group.name) for group in groups)])


def set_up_user(name: str, role: Role | None) -> str:
    """Create the user or reset their password, and return the new one. None keeps their role."""
    user, _ = User.objects.get_or_create(username=name)
    if role:
        user.is_superuser = role == Role.ADMINISTRATOR
        user.is_staff = role in (Role.ADMINISTRATOR, Role.MAINTAINER)
        user.groups.set([] if user.is_superuser else [Group.objects.get_or_create(name=role)[0]])
    password = secrets.token_hex(8)
    user.set_password(password)
    user.is_active = True
    user.save()
    return password
