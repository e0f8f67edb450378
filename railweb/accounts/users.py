"""People's accounts. A role is membership of the group of that name."""

import secrets

from django.contrib.auth.models import Group, User

from railweb.accounts.models import Invitation
from railweb.accounts.roles import USER_ROLES, Role


def roles_of(user: User) -> frozenset[Role]:
    if user.is_superuser:
        return frozenset(USER_ROLES)
    groups = user.groups.filter(name__in=[Role.DISPATCHER, Role.MAINTAINER])
    return frozenset([Role.VIEWER, *(Role(group.name) for group in groups)])


def role_of(user: User) -> Role:
    """The one that gives most."""
    return max(roles_of(user), key=USER_ROLES.index)


def has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


def give_role(user: User, role: Role) -> None:
    user.is_superuser = role == Role.ADMINISTRATOR
    user.is_staff = role in (Role.ADMINISTRATOR, Role.MAINTAINER)
    user.save()
    user.groups.set([] if user.is_superuser else [Group.objects.get_or_create(name=role)[0]])
    if user.is_superuser:
        Invitation.objects.filter(made_by=None).delete()


def set_up_user(name: str, role: Role | None) -> str:
    """Create the user or reset their password, and return the new one. None keeps their role."""
    user, _ = User.objects.get_or_create(username=name)
    if role:
        give_role(user, role)
    password = secrets.token_hex(8)
    user.set_password(password)
    user.is_active = True
    user.save()
    Invitation.objects.filter(user=user).delete()
    return password
