import functools
import hashlib
import secrets
import time
from collections.abc import Iterable

from django.conf import settings
from django.db import models

from railweb.accounts.roles import TOKEN_ROLES, Role


def new_secret() -> str:
    return f"rw_{secrets.token_urlsafe(32)}"


def digest_of(secret: str) -> str:
    # The secret is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Token(models.Model):
    """A program's key. Only its hash is kept."""

    name = models.CharField(max_length=100, help_text="Who holds it, such as crossing-box-3.")
    role = models.CharField(max_length=20, choices=[(r.value, r.value) for r in TOKEN_ROLES])
    sources = models.TextField(
        blank=True, help_text="An agent's sources, one a line, such as unit-*. Empty allows any."
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(auto_now_add=True)
    revoked = models.BooleanField(default=False, help_text="Its open sockets close within seconds.")

    def __str__(self) -> str:
        return f"{self.name} ({self.role})"

    def new_secret(self) -> str:
        secret = new_secret()
        self.digest = digest_of(secret)
        return secret

    @classmethod
    def issue(cls, name: str, role: Role, sources: Iterable[str] = ()) -> str:
        token = cls(name=name, role=role, sources="\n".join(sources))
        secret = token.new_secret()
        token.save()
        return secret

    @classmethod
    def live(cls, secret: str) -> "Token | None":
        return cls.objects.filter(digest=digest_of(secret), revoked=False).first()

    @classmethod
    def lately_live(cls, secret: str) -> "Token | None":
        """Up to a second out of date, so that checking any number of sockets takes one query."""
        return _live_tokens(int(time.monotonic())).get(digest_of(secret)) or cls.live(secret)


@functools.lru_cache(maxsize=1)
def _live_tokens(second: int) -> dict[str, Token]:
    return Token.objects.filter(revoked=False).in_bulk(field_name="digest")


class Invitation(models.Model):
    """A link that works once: it makes an account, or gives `user` a new password."""

    digest = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=150, blank=True)
    role = models.CharField(max_length=20)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    # Nobody makes the first administrator's: `serve` prints it.
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+"
    )
    expires = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.name} ({self.role})"
