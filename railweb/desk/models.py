import secrets
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator, validate_email
from django.db import models
from django.utils import timezone


class Acknowledgement(models.Model):
    """Of a matter that has no record of its own, such as a late train."""

    key = models.CharField(max_length=300)
    level = models.IntegerField(help_text="The matter asks again if it goes past this.")
    by = models.CharField(max_length=200)
    time = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "level"], name="one_acknowledgement")]

    def __str__(self) -> str:
        return f"{self.key} by {self.by}"


class Remark(models.Model):
    """A comment on a matter. Those on an incident are among its notes."""

    matter_id = models.TextField()
    kind = models.CharField(max_length=30)
    name = models.TextField()
    author = models.CharField(max_length=200)
    time = models.DateTimeField(db_index=True)
    text = models.TextField()

    def __str__(self) -> str:
        return f"{self.author} on {self.name}"


class Handover(models.Model):
    """A shift report as it was signed."""

    # Of the signer, their note and their browser's key, so that signing twice is signing once.
    digest = models.CharField(max_length=64, unique=True)
    signed_by = models.CharField(max_length=200)
    signed_at = models.DateTimeField(db_index=True)
    note = models.TextField(blank=True)
    version = models.SmallIntegerField(default=1)
    report = models.JSONField()

    def __str__(self) -> str:
        return f"{self.signed_by} at {self.signed_at:%Y-%m-%d %H:%M}"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise ValueError("a signed hand-over cannot be changed")
        super().save(**options)


def new_secret() -> str:
    return secrets.token_hex(24)


class Recipient(models.Model):
    """Somewhere that conflicts and incidents of high priority are sent."""

    name = models.CharField(max_length=100)
    address = models.CharField(max_length=500, help_text="An e-mail address, or a webhook's URL.")
    after_min = models.PositiveSmallIntegerField(
        "escalate after, min",
        default=0,
        help_text="0 is told at once. Any other is told only if nobody has acknowledged by then.",
    )
    language = models.CharField(
        max_length=2, choices=[("en", "English"), ("ja", "日本語")], default="en", blank=True
    )
    secret = models.CharField(
        max_length=100, default=new_secret, help_text="Signs what a webhook is sent."
    )
    active = models.BooleanField(default=True)

    def __str__(self) -> str:
        return self.name

    @property
    def is_webhook(self) -> bool:
        return "://" in self.address

    def clean(self) -> None:
        try:
            (URLValidator(["http", "https"]) if self.is_webhook else validate_email)(self.address)
        except ValidationError:
            raise ValidationError(
                {"address": "Give an e-mail address or an http(s) URL."}
            ) from None


class Notice(models.Model):
    """One message for one recipient, kept until it is delivered."""

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        NOT_NEEDED = "not_needed", "Acknowledged in time"
        FAILED = "failed"

    recipient = models.ForeignKey(Recipient, models.CASCADE)
    key = models.CharField(max_length=300)
    message = models.JSONField()
    state = models.CharField(max_length=20, choices=State, default=State.WAITING)
    due = models.DateTimeField("next try", db_index=True)
    tries = models.IntegerField(default=0)
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "recipient"], name="one_notice")]

    def __str__(self) -> str:
        return self.message["text"]
