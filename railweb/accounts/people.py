"""Routes for people's accounts: inviting them, their roles, and one's own password."""

import re
from datetime import datetime
from typing import Annotated, Literal

from django.contrib.auth import authenticate, update_session_auth_hash
from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.errors import InputError
from railweb.accounts import invitations
from railweb.accounts.api import ADMINISTRATORS, ONE_LINE
from railweb.accounts.models import Invitation
from railweb.accounts.pages import public_address
from railweb.accounts.roles import Role
from railweb.accounts.users import give_role, has_administrator, role_of
from railweb.core.database import exclusive

router = Router()

UserRole = Literal["viewer", "dispatcher", "maintainer", "administrator"]
Password = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]


class Person(Schema):
    id: int
    name: str
    role: UserRole
    is_active: bool
    last_login: datetime | None


class Standing(Schema):
    name: Annotated[str, Field(max_length=150)] | None = None
    role: UserRole | None = None
    is_active: bool | None = None


class NewInvitation(Schema):
    name: Annotated[str, Field(max_length=150, pattern=ONE_LINE)] = ""
    role: UserRole


class InvitationRow(NewInvitation):
    id: int
    expires: datetime
    user_id: int | None  # whose password it sets, if it makes no account


class Link(Schema):
    link: str


class PasswordChange(Schema):
    old: Password
    new: Password


@router.get("/people", auth=ADMINISTRATORS, response=list[Person])
@paginate
def people(request: HttpRequest) -> list[Person]:
    return list(map(_person, User.objects.order_by("-is_active", "username")))


@router.patch("/people/{int:id}", auth=ADMINISTRATORS, response=Person)
def change_person(request: HttpRequest, id: int, standing: Standing) -> Person:
    """Rename, give another role, shut out or let in. What they did keeps the name of its time."""
    with exclusive("people"):
        user = get_object_or_404(User, pk=id)
        if standing.name is not None:
            _rename(user, standing.name)
        if standing.is_active is not None:
            user.is_active = standing.is_active
            user.save(update_fields=["is_active"])
        if standing.role:
            give_role(user, Role(standing.role))
        if not has_administrator():
            raise InputError("That would leave no administrator.")
        # Or they would work again with the account.
        Invitation.objects.exclude(pk__in=invitations.live()).delete()
    return _person(user)


@router.delete("/people/{int:id}", auth=ADMINISTRATORS)
def remove_person(request: HttpRequest, id: int) -> dict[str, bool]:
    """One who has been shut out. What they did stays."""
    with exclusive("people"):
        get_object_or_404(User, pk=id, is_active=False).delete()
    return {"removed": True}


@router.post("/people/{int:id}/password-link", auth=ADMINISTRATORS, response=Link)
def password_link(request: HttpRequest, id: int) -> Link:
    """A link with which they choose a new password. The old one works until then."""
    user = get_object_or_404(User, pk=id, is_active=True)
    path = invitations.invite(role_of(user), user.username, _signed_in(request), user)
    return Link(link=public_address(request) + path)


@router.get("/invitations", auth=ADMINISTRATORS, response=list[InvitationRow])
@paginate
def open_invitations(request: HttpRequest) -> QuerySet[Invitation]:
    return invitations.live().order_by("-id")


@router.post("/invitations", auth=ADMINISTRATORS, response=Link)
def invite(request: HttpRequest, new: NewInvitation) -> Link:
    """A link that makes one account. It is shown only this once, and lasts a week."""
    path = invitations.invite(Role(new.role), new.name.strip(), _signed_in(request))
    return Link(link=public_address(request) + path)


@router.delete("/invitations/{int:id}", auth=ADMINISTRATORS)
def withdraw(request: HttpRequest, id: int) -> dict[str, bool]:
    get_object_or_404(Invitation, pk=id).delete()
    return {"withdrawn": True}


@router.post("/account/password")
def change_password(request: HttpRequest, change: PasswordChange) -> dict[str, bool]:
    """One's own. Every other session of the account ends."""
    user = _signed_in(request)
    # As at signing in, so that guesses count towards a lock-out.
    if not authenticate(request, username=user.username, password=change.old):
        raise InputError("The present password is wrong.")
    try:
        validate_password(change.new, user)
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from None
    user.set_password(change.new)
    user.save(update_fields=["password"])
    Invitation.objects.filter(user=user).delete()
    update_session_auth_hash(request, user)
    return {"changed": True}


def _rename(user: User, name: str) -> None:
    user.username = User.normalize_username(name.strip())
    if not re.fullmatch(r"[\w.@+-]{1,150}", user.username):
        raise InputError("A username takes letters, digits and @.+-_ only.")
    if User.objects.filter(username__iexact=user.username).exclude(pk=user.pk).exists():
        raise InputError("Somebody else has that name.")
    user.save(update_fields=["username"])


def _signed_in(request: HttpRequest) -> User:
    if "Authorization" in request.headers or not isinstance(request.user, User):
        raise HttpError(400, "a token has no password")
    return request.user


def _person(user: User) -> Person:
    return Person.model_validate(vars(user) | {"name": user.username, "role": role_of(user).value})
