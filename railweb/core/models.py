from django.db import models


class RetentionClock(models.Model):
    """The one row says up to what time retention believes the clock."""

    believed = models.DateTimeField()
    doubted = models.DateTimeField(null=True, help_text="What the clock has leapt to since.")
    doubted_ticks = models.IntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.believed:%F %R}"
