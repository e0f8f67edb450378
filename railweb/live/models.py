from django.db import models


class Snapshot(models.Model):
    """Every topic as the dashboard showed it."""

    time_s = models.BigIntegerField(primary_key=True)
    version = models.SmallIntegerField(default=1)
    topics = models.BinaryField(help_text="JSON, deflated.")

    def __str__(self) -> str:
        return str(self.time_s)
