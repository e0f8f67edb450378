"""A train's token. It bears the train's name, and can only send that train's fixes."""

import unicodedata

from django.db.models import QuerySet

from detectors.errors import InputError
from railweb.accounts.models import Token
from railweb.accounts.roles import Role
from railweb.core.database import exclusive
from railweb.ingest import identities
from railweb.ingest.models import Identity

MAX_NAME_LENGTH = 100


class NameTaken(InputError):
    pass


def live_tokens() -> QuerySet[Token]:
    return Token.objects.filter(role=Role.TRACKER, revoked=False)


def given_names() -> QuerySet[Identity]:
    return identities.of_kind(Identity.Kind.TRAIN).filter(merged_into="").exclude(name="")


def train_name(typed: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise InputError(f"a train's name takes 1 to {MAX_NAME_LENGTH} printable characters")
    return name


def issue(train: str, replace: bool) -> str:
    """One token a train, as two phones would pull it back and forth."""
    with exclusive("trackers"):
        earlier = live_tokens().filter(name=train)
        if earlier and not replace:
            raise NameTaken(f"{train} has a code already")
        namesakes = given_names().filter(name__iexact=train, retired_at=None).exclude(key=train)
        if not earlier and (other := namesakes.first()):
            raise InputError(f"{train} is the name of another train, whose code is {other.key}")
        earlier.update(revoked=True)
        return Token.issue(train, Role.TRACKER)
