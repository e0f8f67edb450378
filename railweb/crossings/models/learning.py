import functools

from django.db import models

from detectors.crossing.listener import Model
from railweb.crossings.models.crossing import Crossing
from railweb.formats.crossing_model import parse_model


class Excerpt(models.Model):
    """The features of a few seconds, kept until the trains' positions can have labelled them."""

    crossing = models.ForeignKey(Crossing, models.CASCADE, "excerpts")
    start = models.DateTimeField()
    end = models.DateTimeField()
    stored = models.DateTimeField(auto_now_add=True)
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.crossing_id} from {self.start}"


class Visit(models.Model):
    """A train that its positions show to have passed."""

    crossing = models.ForeignKey(Crossing, models.CASCADE, "visits")
    train_id = models.CharField(max_length=200)
    arrival = models.DateTimeField()
    heard = models.BooleanField(null=True, help_text="Unknown if no usable sound was arriving.")
    lesson = models.BinaryField(null=True)
    noted = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.train_id} at {self.crossing_id}, {self.arrival:%Y-%m-%d %H:%M:%S}"


class SiteModel(models.Model):
    """A train model that was imported, or that the site taught itself. It never changes."""

    class Outcome(models.TextChoices):
        IMPORTED = "imported"
        PROMOTED = "promoted"
        REJECTED = "rejected"

    crossing = models.ForeignKey(Crossing, models.CASCADE, "site_models")
    made = models.DateTimeField(auto_now_add=True)
    outcome = models.CharField(max_length=10, choices=Outcome)
    data = models.BinaryField()
    fitted_on = models.IntegerField("passages fitted on", null=True)
    tested_on = models.IntegerField("later passages tested on", null=True)
    precision = models.FloatField(null=True)
    recall = models.FloatField(null=True)
    f = models.FloatField("F", null=True)
    rival_f = models.FloatField("F of the model then in use", null=True)

    def __str__(self) -> str:
        return f"{self.crossing_id}'s model of {self.made:%Y-%m-%d %H:%M}"


def model_of(crossing: Crossing) -> Model | None:
    return _parsed(crossing.model.pk, crossing.model.made) if crossing.model else None


@functools.lru_cache(maxsize=512)
def _parsed(pk: int, made: object) -> Model:
    """`made` is in the key because a restored backup may use a number again."""
    stored = SiteModel.objects.get(pk=pk)
    return parse_model(bytes(stored.data), str(stored))
