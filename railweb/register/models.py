"""The log of who changed what in the register."""

from django.db import models

from railweb.ingest.models import Identity


class Change(models.Model):
    """Who did what in the register. Names are as they were then."""

    class Action(models.TextChoices):
        RENAMED = "renamed"
        MERGED = "merged"
        SEPARATED = "separated"
        RETIRED = "retired"
        BROUGHT_BACK = "brought_back"
        # What Railweb does by itself, and so has no author.
        RETURNED = "returned"
        PARTED = "parted"

    time = models.DateTimeField()
    author = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=10, choices=Identity.Kind)
    action = models.CharField(max_length=20, choices=Action)
    name = models.TextField()
    other = models.TextField(blank=True, help_text="Its new name, or the other thing's.")

    def __str__(self) -> str:
        return f"{self.name} {self.action}"
