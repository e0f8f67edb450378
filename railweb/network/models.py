from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone


class Railway(models.Model):
    """There is one."""

    name = models.CharField(max_length=200, blank=True)
    time_zone = models.CharField(max_length=100, blank=True, default="", editable=False)
    simulated = models.BooleanField(default=False, help_text="Marks every screen as simulated.")
    replay_of = models.DateTimeField(
        null=True, editable=False, help_text="The recorded moment from which a replay started."
    )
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
    source = models.CharField(max_length=200, blank=True, default="", help_text="Its file's name.")
    from_osm = models.BooleanField("from OpenStreetMap", default=False)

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


class MapPoint(models.Model):
    """What a map shows beside its track. Timetables and lines know nothing of it."""

    id = models.CharField(max_length=200, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    lat_deg = models.FloatField(validators=[MinValueValidator(-90), MaxValueValidator(90)])
    lon_deg = models.FloatField(validators=[MinValueValidator(-180), MaxValueValidator(180)])
    hidden = models.BooleanField(default=False, help_text="For one that is not there.")
    corrected = models.BooleanField(
        default=False, help_text="Set by any edit here. Imports then leave it as it is."
    )

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name or self.id


class MapStop(MapPoint):
    pass


class LevelCrossing(MapPoint):
    """With or without microphones."""


class Correctable(models.Model):
    """What an import fills in, and a person may put right."""

    timetable = models.CharField(max_length=200, blank=True, editable=False, default="")
    corrected = models.BooleanField(
        default=False, help_text="Set by any edit here. Imports then leave it as it is."
    )

    class Meta:
        abstract = True


class Stop(Correctable):
    """A station, or one of its platforms. Either has the station's name."""

    id = models.CharField(max_length=200, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    lat_deg = models.FloatField(null=True, blank=True)
    lon_deg = models.FloatField(null=True, blank=True)
    station_id = models.CharField(
        max_length=200, blank=True, default="", help_text="Stops that share it are one station."
    )
    platform = models.CharField(max_length=200, blank=True, default="")

    def __str__(self) -> str:
        return self.name or self.id


class Route(Correctable):
    """Routes of one agency that share a short name and a station are one line."""

    id = models.CharField(max_length=200, primary_key=True)
    short_name = models.CharField(max_length=200, blank=True)
    long_name = models.CharField(max_length=200, blank=True)
    colour = models.CharField(
        max_length=7, blank=True, validators=[RegexValidator("^#[0-9a-fA-F]{6}$", "As #rrggbb.")]
    )
    agency = models.CharField(max_length=200, blank=True)
    agency_id = models.CharField(max_length=200, blank=True, editable=False)
    kind = models.IntegerField(null=True, editable=False)

    def __str__(self) -> str:
        return self.short_name or self.long_name or self.id


class Edition(models.Model):
    """One import of a timetable. Its services, shapes and trips have its key as `timetable`."""

    key = models.CharField(max_length=200, unique=True, editable=False)
    name = models.CharField(max_length=200)
    first = models.DateField()
    last = models.DateField()
    rank = models.IntegerField(editable=False, help_text="Where dates overlap, the highest serves.")
    imported = models.DateTimeField(default=timezone.now)
    outline = models.BinaryField(default=b"")
    sections = models.BinaryField(default=b"")

    class Meta:
        verbose_name = "timetable"
        ordering = ["-rank"]

    def __str__(self) -> str:
        return f"{self.name or 'Unnamed'}, {self.dates}"

    @property
    def dates(self) -> str:
        ends = (("from", self.first, date.min), ("until", self.last, date.max))
        return " ".join(f"{word} {day}" for word, day, open in ends if day != open) or "at any date"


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


class Tracks(models.TextChoices):
    SINGLE = "single", "Single: one track for both directions"
    DOUBLE = "double", "Double: one track each way"
    MULTIPLE = "multiple", "Multiple: fast trains have tracks of their own"


class SiteStretch(models.Model):
    """In the site file's own words, since the stations may become known only later."""

    tracks = models.CharField(max_length=10, choices=Tracks)
    stops = models.JSONField()
    halts = models.JSONField(default=list, help_text="Those of the stops that have no loop.")

    class Meta:
        verbose_name = "stretch of the site file"
        verbose_name_plural = "stretches of the site file"

    def __str__(self) -> str:
        return " – ".join(self.stops)


class SectionCorrection(models.Model):
    """A person's word on the track between two stations, which no import changes."""

    from_station = models.CharField(max_length=200)  # the lower id
    to_station = models.CharField(max_length=200)
    tracks = models.CharField(max_length=10, choices=Tracks)

    class Meta:
        verbose_name = "section"
        constraints = [
            models.UniqueConstraint(fields=["from_station", "to_station"], name="one_correction")
        ]

    def __str__(self) -> str:
        return f"{self.from_station} – {self.to_station}"


class LoopCorrection(models.Model):
    """A person's word on whether trains can pass each other at a station on single track."""

    station = models.CharField(max_length=200, unique=True)
    has_loop = models.BooleanField()

    class Meta:
        verbose_name = "passing loop"

    def __str__(self) -> str:
        return self.station
