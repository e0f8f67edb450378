from django.db import models

from railweb.crossings.models.crossing import Crossing


class Detection(models.Model):
    """A train or a road vehicle that was heard."""

    class Kind(models.TextChoices):
        TRAIN = "train"
        VEHICLE = "vehicle"

    crossing = models.ForeignKey(Crossing, models.CASCADE, "detections", db_index=False)
    kind = models.CharField(max_length=10, choices=Kind)
    start = models.DateTimeField()
    end = models.DateTimeField()
    direction = models.CharField(max_length=4, null=True)
    speed_kmh = models.FloatField(null=True)
    stopped = models.BooleanField(default=False)
    train_id = models.CharField(max_length=200, null=True)
    unpositioned = models.BooleanField(default=False, help_text="No known train passed then.")
    marked_wrong_by = models.CharField(max_length=200, blank=True)
    marked_at = models.DateTimeField(null=True)
    lesson = models.BinaryField(null=True)  # a train's features, in case it is marked wrong

    class Meta:
        indexes = [models.Index(fields=["crossing", "kind", "end"])]

    def __str__(self) -> str:
        return f"{self.kind} at {self.crossing_id}, {self.start:%Y-%m-%d %H:%M:%S}"


class StateChange(models.Model):
    crossing = models.ForeignKey(Crossing, models.CASCADE, "state_changes", db_index=False)
    time = models.DateTimeField()
    state = models.CharField(max_length=20)

    class Meta:
        indexes = [models.Index(fields=["crossing", "time"])]

    def __str__(self) -> str:
        return f"{self.crossing_id} {self.state} at {self.time}"


class Conflict(models.Model):
    """A vehicle stayed on the crossing while a train came. It shows until someone has seen it.

    One vehicle is one conflict, which each further train opens again.
    """

    crossing = models.ForeignKey(Crossing, models.CASCADE, "conflicts")
    train_id = models.CharField(max_length=200, null=True)
    standing_since = models.DateTimeField()
    start = models.DateTimeField()
    end = models.DateTimeField(null=True)
    acknowledged_by = models.CharField(max_length=200, blank=True)
    acknowledged_at = models.DateTimeField(null=True)
    trains = models.IntegerField(default=1)
    reopened = models.DateTimeField(null=True, help_text="For the latest train.")
    doubt = models.CharField(max_length=10, blank=True, help_text="Empty if it is sure.")
    seen_gone_by = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"{self.crossing_id} at {self.start:%Y-%m-%d %H:%M:%S}"
