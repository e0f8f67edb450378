from django.db import models


class Whereabouts(models.Model):
    """Off the network there is no track, chainage or bound."""

    time = models.DateTimeField()
    lat_deg = models.FloatField()
    lon_deg = models.FloatField()
    speed_mps = models.FloatField(null=True)
    track_id = models.CharField(max_length=200, null=True)
    chainage_m = models.FloatField(null=True)
    bound_m = models.FloatField(null=True)
    direction = models.SmallIntegerField(
        null=True, help_text="1 if chainage rises, -1 if it falls."
    )

    class Meta:
        abstract = True


class Train(Whereabouts):
    """A source of positions, at its newest one."""

    id = models.CharField(max_length=200, primary_key=True)
    trip_id = models.CharField(max_length=200, null=True)

    def __str__(self) -> str:
        return self.id


class PastPosition(Whereabouts):
    train = models.ForeignKey(Train, models.CASCADE, related_name="history", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["train", "time"], name="one_position")]

    def __str__(self) -> str:
        return f"{self.train_id} at {self.time}"


class Landmark(models.Model):
    """A place where a train is said to have been, by something other than its receiver."""

    class Verdict(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        CONTRADICTED = "contradicted"

    # Not a foreign key: a train's first fix may come after its first landmark.
    train_id = models.CharField(max_length=200)
    time = models.DateTimeField()
    track_id = models.CharField(max_length=200)
    chainage_m = models.FloatField()
    sigma_m = models.FloatField()
    direction = models.SmallIntegerField(null=True)
    verdict = models.CharField(max_length=20, choices=Verdict, default=Verdict.PENDING)

    class Meta:
        indexes = [models.Index(fields=["train_id", "verdict"])]

    def __str__(self) -> str:
        return f"{self.train_id} on {self.track_id} at {self.time}"
