from datetime import datetime
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from detectors.crossing.sound_map import MAX_SPACING_M, MIN_SPACING_M, Geometry


def _number(low: float, high: float, help_text: str = "", **options: Any) -> Any:
    if "default" not in options:
        options |= {"null": True, "blank": True}
    validators = [MinValueValidator(low), MaxValueValidator(high)]
    return models.FloatField(validators=validators, help_text=help_text, **options)


class Crossing(models.Model):
    id = models.CharField("source", max_length=200, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    lat_deg = _number(-90, 90)
    lon_deg = _number(-180, 180)
    spacing_m = _number(MIN_SPACING_M, MAX_SPACING_M, "Between the microphones.")
    road_0to1_m = _number(1, 50, "To the lane whose traffic passes channel 0 first.")
    road_1to0_m = _number(1, 50, "To the other lane.")
    zone_deg = _number(5, 50, "The crossing, either side of straight ahead.", default=35.0)
    inverted = models.BooleanField(
        default=False, help_text="One microphone is wired the other way round."
    )
    warning_s = _number(10, 300, "A train is approaching from this long before.", default=45.0)
    train_length_m = _number(5, 3000, default=100.0)
    model = models.ForeignKey(
        "SiteModel", models.SET_NULL, null=True, editable=False, related_name="+"
    )
    learns = models.BooleanField(default=True, help_text="Untick to keep the present model.")

    # What the microphones last heard. Only the processor writes these.
    stream = models.BinaryField(null=True)
    is_listening = models.BooleanField(default=False, editable=False)
    heard_until = models.DateTimeField(null=True, editable=False)
    fresh_until = models.DateTimeField(null=True, editable=False)
    hears_road = models.BooleanField(default=False, editable=False)
    fault = models.CharField(max_length=30, blank=True, editable=False)
    in_doubt = models.BooleanField(default=False, editable=False)
    is_loud = models.BooleanField(default=False, editable=False)  # and nothing explains it
    hears_traffic = models.BooleanField(default=False, editable=False)
    train_probability = models.FloatField(null=True, editable=False)
    train_passing = models.BooleanField(default=False, editable=False)
    standing_since = models.DateTimeField(null=True, editable=False)
    standing = models.CharField(max_length=10, blank=True, editable=False)  # see `leaving.Standing`
    standing_doubt = models.CharField(max_length=10, blank=True, editable=False)
    stood_live = models.BooleanField(default=True, editable=False)  # and not only in old sound
    last_vehicle = models.DateTimeField(null=True, editable=False)

    # When a dispatcher said that no vehicle was there, until the listener has been told.
    seen_empty = models.DateTimeField(null=True, editable=False)

    # What the jobs found.
    missing_trains = models.BooleanField(default=False, editable=False)
    alarm = models.CharField(max_length=30, blank=True, editable=False)
    noted_state = models.CharField(max_length=20, blank=True, editable=False)

    def __str__(self) -> str:
        return self.name or self.id

    @property
    def geometry(self) -> Geometry:
        one_m, other_m = self.road_0to1_m or self.road_1to0_m, self.road_1to0_m or self.road_0to1_m
        road_m = (one_m, other_m) if one_m else None
        return Geometry(self.spacing_m, road_m, self.zone_deg, self.inverted)

    @property
    def vehicle_since(self) -> datetime | None:
        """When a vehicle stopped on it that nobody has since seen to be gone."""
        since: datetime | None = self.standing_since
        return None if since and self.seen_empty and since <= self.seen_empty else since
