from typing import Any

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver

from detectors.track.position import Status
from railweb.ingest import identities
from railweb.ingest.identities import Kind


class Whereabouts(models.Model):
    """Off the network there is no track or chainage."""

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
    status = models.CharField(
        max_length=20, choices=[(s.value, s.value) for s in Status], default=Status.ON_TRACK.value
    )
    trip_id = models.CharField(max_length=200, null=True)

    class Meta:
        abstract = True


class Train(Whereabouts):
    """A source of positions, at its newest one."""

    id = models.CharField(max_length=200, primary_key=True)

    def __str__(self) -> str:
        return self.id


class Vehicle(models.Model):
    """What a live feed says of a train, besides where it is."""

    train_id = models.CharField(max_length=200, primary_key=True)
    label = models.CharField(max_length=250)
    feed = models.CharField(max_length=401)
    timetable = models.CharField(max_length=200)
    route_id = models.CharField(max_length=200)
    stale_after_s = models.FloatField(help_text="By the feed's cadence.")

    def __str__(self) -> str:
        return self.label


class Working(models.Model):
    """A train's journey in one direction, with the trip that was inferred or assigned for it."""

    id = models.BigIntegerField(primary_key=True)
    train_id = models.CharField(max_length=200)
    start = models.DateTimeField()
    end = models.DateTimeField(null=True, db_index=True, help_text="Empty while it lasts.")
    basis = models.CharField(max_length=20)
    service_date = models.DateField(null=True)
    trip_id = models.CharField(max_length=250, null=True)
    coupled_to = models.CharField(max_length=200, null=True)
    next_trip_id = models.CharField(max_length=250, null=True, help_text="If one is assigned.")
    assigned_by = models.CharField(max_length=200, null=True)

    class Meta:
        indexes = [models.Index(fields=["train_id", "start"])]

    def __str__(self) -> str:
        return f"{self.train_id} on {self.trip_id or 'no trip'}"


class PastPosition(Whereabouts):
    train = models.ForeignKey(Train, models.CASCADE, related_name="history", db_index=False)
    fix = models.BinaryField(null=True, help_text="The frame's data, if it was a fix.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["train", "time"], name="one_position")]

    def __str__(self) -> str:
        return f"{self.train_id} at {self.time}"


class Filter(models.Model):
    """What the position filter remembers of a train."""

    train_id = models.CharField(max_length=200, primary_key=True)
    state = models.BinaryField()
    every_s = models.FloatField(null=True, help_text="How often the train usually reports.")

    def __str__(self) -> str:
        return self.train_id


class Broadcast(models.Model):
    """One orbit, or the model of the ionosphere."""

    IONOSPHERE = "ION"

    satellite = models.CharField(max_length=3)
    toe_gps_s = models.FloatField(help_text="0 for the ionosphere, of which only the last is kept.")
    data = models.BinaryField()
    received = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["toe_gps_s", "satellite"], name="one_orbit")]

    def __str__(self) -> str:
        return f"{self.satellite} at {self.toe_gps_s:.0f}"


class BaseEpoch(models.Model):
    """What a base station observed."""

    station = models.CharField(max_length=200)
    gps_s = models.FloatField()
    data = models.BinaryField()
    received = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["gps_s", "station"], name="one_base_epoch")]

    def __str__(self) -> str:
        return f"{self.station} at {self.gps_s:.1f}"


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


@receiver(post_delete, sender=Train)
def _forget_train(instance: Train, **_: Any) -> None:
    """If it sends again, it is a new train."""
    for model in (Filter, Vehicle, Working):
        model.objects.filter(train_id=instance.pk).delete()
    identities.forget(Kind.TRAIN, instance.pk)
