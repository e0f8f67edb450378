from collections.abc import Iterable
from dataclasses import fields

from django.core.exceptions import ValidationError
from django.db import models

from detectors.markers.codebook import codebook
from detectors.markers.grid import Grid
from detectors.track.network import WGS84, Network
from railweb.network.store import current_network
from railweb.positions.models import Landmark

MIN_REUSE_M = 1000


class MarkerGrid(models.Model):
    """There is one, for the whole railway."""

    rows = models.PositiveSmallIntegerField(default=Grid.rows)
    columns = models.PositiveSmallIntegerField(default=Grid.columns)
    along_m = models.FloatField(default=Grid.along_m, help_text="From row to row.")
    across_m = models.FloatField(default=Grid.across_m, help_text="From column to column.")
    reflector_m = models.FloatField(default=Grid.reflector_m, help_text="A reflector's side.")

    def __str__(self) -> str:
        return f"{self.rows} x {self.columns}"

    @classmethod
    def the(cls) -> Grid:
        return (cls.objects.first() or cls()).grid()

    def grid(self) -> Grid:
        return Grid(*(getattr(self, field.name) for field in fields(Grid)))

    def clean(self) -> None:
        try:
            patterns = len(codebook(self.grid()))
        except TypeError:
            return  # an empty field has a message of its own
        except ValueError as error:
            raise ValidationError(str(error)) from None
        if marker := Marker.objects.filter(pattern__gt=patterns).first():
            raise ValidationError(f"this grid has no pattern {marker.pattern}, as {marker} needs")


class Marker(models.Model):
    """A pattern, laid at a surveyed place."""

    class Fault(models.TextChoices):
        UNREAD = "marker_unread"
        DAMAGED = "marker_damaged"

    id = models.CharField("name", max_length=200, primary_key=True)
    pattern = models.PositiveSmallIntegerField(help_text="An id from `railweb markers codebook`.")
    # Not a foreign key: importing the track afresh must not lose the markers.
    track_id = models.CharField("track", max_length=200)
    chainage_m = models.FloatField(help_text="Of the pattern's centre.")
    up_is_rising = models.BooleanField(
        default=True, help_text="Whether a train meets row 1 first when chainage is rising."
    )
    fault = models.CharField(max_length=20, choices=Fault, blank=True, editable=False)
    fault_detail = models.CharField(max_length=200, blank=True, editable=False)

    def __str__(self) -> str:
        return self.id

    def lat_lon(self, network: Network) -> tuple[float, float] | None:
        track = network.tracks.get(self.track_id)
        return track.lat_lon_at(self.chainage_m) if track else None

    def distance_m(self, network: Network, lat_deg: float, lon_deg: float) -> float:
        place = self.lat_lon(network)
        return WGS84.inv(place[1], place[0], lon_deg, lat_deg)[2] if place else float("inf")

    def clean(self) -> None:
        if self.pattern is None or self.chainage_m is None:
            return  # an empty field has a message of its own
        twins = Marker.objects.filter(pattern=self.pattern).exclude(id=self.id)
        self.check_place(current_network(), MarkerGrid.the(), twins)

    def check_place(self, network: Network, grid: Grid, twins: Iterable["Marker"]) -> None:
        patterns = codebook(grid)
        if self.pattern not in patterns:
            raise ValidationError(f"no pattern {self.pattern}; they run from 1 to {len(patterns)}")
        if (track := network.tracks.get(self.track_id)) is None:
            raise ValidationError(f"no track {self.track_id!r}; `railweb import track` loads them")
        if not 0 <= self.chainage_m <= track.length_m:
            raise ValidationError(f"track {track.id} runs from 0 to {track.length_m:.1f} m")
        here = track.lat_lon_at(self.chainage_m)
        for twin in twins:
            if (apart_m := twin.distance_m(network, *here)) < MIN_REUSE_M:
                raise ValidationError(
                    f"{twin} has pattern {self.pattern} too, {apart_m:.0f} m away; "
                    f"a pattern may be used again from {MIN_REUSE_M} m"
                )


class Lidar(models.Model):
    id = models.CharField("train", max_length=200, primary_key=True)
    watch = models.BinaryField()
    watched_until = models.DateTimeField()
    lacks_speed = models.BooleanField(default=False)
    blind = models.BooleanField(default=False, help_text="It keeps passing markers unread.")

    class Meta:
        verbose_name = "LiDAR"

    def __str__(self) -> str:
        return self.id


class Pass(models.Model):
    """A train read a pattern, or ran over a marker and read nothing."""

    class Result(models.TextChoices):
        PLACED = "placed"  # and handed to the position filter, which gives the verdict
        AMBIGUOUS = "ambiguous"
        FAR_AWAY = "far_away"
        UNLISTED = "unlisted"
        UNREAD = "unread"

    lidar = models.ForeignKey(Lidar, models.CASCADE, related_name="passes", db_index=False)
    time = models.DateTimeField(db_index=True)
    result = models.CharField(max_length=20, choices=Result)
    marker = models.ForeignKey(Marker, models.SET_NULL, null=True, related_name="passes")
    landmark = models.ForeignKey(Landmark, models.SET_NULL, null=True, related_name="+")

    pattern = models.PositiveSmallIntegerField(null=True)
    direction = models.CharField(max_length=4, null=True)
    range_m = models.FloatField(null=True)
    confidence = models.FloatField(null=True)
    cells = models.JSONField(default=list, help_text="Rows of what each cell looked like.")
    points = models.JSONField(default=list, help_text="Bright returns, as row and column.")

    class Meta:
        verbose_name_plural = "passes"
        indexes = [models.Index(fields=["lidar", "time"])]

    def __str__(self) -> str:
        return f"{self.lidar_id} at {self.time}"

    @property
    def outcome(self) -> str:
        return self.landmark.verdict if self.landmark else self.result
