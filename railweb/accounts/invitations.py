"""Links that work once: for the first administrator, a new colleague or a forgotten password."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from railweb.accounts.models import Invitation, digest_of, new_secret
from railweb.accounts.roles import Role
from railweb.accounts.users import has_administrator
from railweb.core import clock

LASTS = timedelta(days=7)


def invite(
    role: Role, name: str = "", made_by: User | None = None, user: User | None = None
) -> str:
    """Returns the link's path. Logs leave out what follows `token=`."""
    if user:
        Invitation.objects.filter(user=user).delete()
    secret, expires = new_secret(), clock.now() + LASTS
    Invitation.objects.create(
        digest=digest_of(secret), name=name, role=role, user=user, made_by=made_by, expires=expires
    )
    return f"/accounts/join/?token={secret}"


def live() -> QuerySet[Invitation]:
    """One lapses with its maker's right to make it, and opens no account that is shut."""
    is_backed = Q(made_by__is_superuser=True, made_by__is_active=True)
    if not has_administrator():
        is_backed |= Q(made_by=None)
    is_open = Q(user=None) | Q(user__is_active=True)
    return Invitation.objects.filter(is_backed, is_open, expires__gt=clock.now())


def find(secret: str) -> Invitation | None:
    # A link that is pasted into a sentence takes its full stop along.
    return live().filter(digest=digest_of(secret.strip(" .,)>。"))).first()
