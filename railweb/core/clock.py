"""The railway's time. Everything on the server reads it here, and not from the machine."""

from datetime import datetime

from django.utils import timezone


def now() -> datetime:
    return timezone.now()
