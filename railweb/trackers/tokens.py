"""A train's token. It bears the train's name, and can only send that train's fixes."""

import unicodedata

from django.db.models import QuerySet

from detectors.errors import InputError
from railweb.accounts.models import Token
from railweb.accounts.roles import Role
from railweb.core.database import exclusive

MAX_NAME_LENGTH = 100


class NameTaken(InputError):
    pass


def live_tokens() -> QuerySet[Token]:
    return Token.objects.filter(role=Role.TRACKER, revoked=False)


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
        earlier.update(revoked=True)
        return Token.issue(train, Role.TRACKER)
