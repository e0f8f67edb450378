from django.db import models


class Railway(models.Model):
    """There is one."""

    name = models.CharField(max_length=200, blank=True)
    simulated = models.BooleanField(default=False, help_text="Marks every screen as simulated.")
    # New with each change to track or stops, which tells every process to read them again.
    revision = models.IntegerField(default=0, editable=False)

    def __str__(self) -> str:
        return self.name or "Railway"

    @classmethod
    def the(cls) -> "Railway":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Track(models.Model):
    id = models.CharField(max_length=200, primary_key=True)
    points = models.JSONField(help_text="Longitude, latitude and perhaps height, as in GeoJSON.")
    length_m = models.FloatField()

    def __str__(self) -> str:
        return self.id


class Link(models.Model):
    """A way from the start or end of one track on to another."""

    from_track = models.ForeignKey(Track, models.CASCADE, related_name="+")
    from_end = models.BooleanField()
    to_track = models.ForeignKey(Track, models.CASCADE, related_name="+")
    to_end = models.BooleanField()

    def __str__(self) -> str:
        return f"{self.from_track_id} to {self.to_track_id}"


class Stop(models.Model):
    id = models.CharField(max_length=200, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    lat_deg = models.FloatField(null=True, blank=True)
    lon_deg = models.FloatField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name or self.id


class Service(models.Model):
    """The days on which some of a timetable's trips run."""

    timetable = models.CharField(max_length=200)
    key = models.CharField(max_length=200)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return self.key


class Shape(models.Model):
    timetable = models.CharField(max_length=200)
    key = models.CharField(max_length=200)
    points = models.JSONField(help_text="Latitude and longitude.")

    def __str__(self) -> str:
        return self.key


class PlannedTrip(models.Model):
    timetable = models.CharField(max_length=200)
    trip_id = models.CharField(max_length=250)
    service = models.CharField(max_length=200, db_index=True)
    packed = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["trip_id", "timetable", "service"], name="one_plan")
        ]

    def __str__(self) -> str:
        return self.trip_id
