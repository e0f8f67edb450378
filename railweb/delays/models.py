from django.db import models


class Trip(models.Model):
    """One run of a train, on one service day."""

    service_date = models.DateField()
    trip_id = models.CharField(max_length=200)
    route_id = models.CharField(max_length=200, blank=True)
    direction_id = models.CharField(max_length=200, blank=True)
    last_actual = models.DateTimeField(null=True, db_index=True)
    outlook = models.JSONField(null=True, help_text="Where it is, and the forecasts ahead of it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["service_date", "trip_id"], name="one_trip")]

    def __str__(self) -> str:
        return f"{self.trip_id} on {self.service_date}"


class Call(models.Model):
    trip = models.ForeignKey(Trip, models.CASCADE, related_name="calls", db_index=False)
    stop_sequence = models.IntegerField()
    stop_id = models.CharField(max_length=200)
    stop_name = models.CharField(max_length=200, blank=True)
    scheduled_arrival = models.DateTimeField(null=True)
    scheduled_departure = models.DateTimeField(null=True)
    actual_arrival = models.DateTimeField(null=True)
    actual_departure = models.DateTimeField(null=True)
    reported = models.DateTimeField(help_text="The time of the newest frame about it.")

    class Meta:
        ordering = ["stop_sequence"]
        constraints = [models.UniqueConstraint(fields=["trip", "stop_sequence"], name="one_call")]

    def __str__(self) -> str:
        return self.stop_name or self.stop_id
