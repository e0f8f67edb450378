from django.db import models


class Crossing(models.Model):
    id = models.CharField("source", max_length=200, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    lat_deg = models.FloatField(null=True, blank=True)
    lon_deg = models.FloatField(null=True, blank=True)
    model = models.BinaryField(null=True)

    listener = models.BinaryField(null=True)
    heard_until = models.DateTimeField(null=True, editable=False)
    train_probability = models.FloatField(null=True, editable=False)
    train_passing = models.BooleanField(default=False, editable=False)

    def __str__(self) -> str:
        return self.name or self.id


class Passage(models.Model):
    """A train that was heard."""

    crossing = models.ForeignKey(Crossing, models.CASCADE, related_name="passages")
    start = models.DateTimeField()
    end = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.crossing_id} at {self.start}"
