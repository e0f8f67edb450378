from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from detectors.alarms.events import DEFAULT_LIMIT_S
from detectors.diagnosis import equipment as model

AMOUNT = [MinValueValidator(0), MaxValueValidator(1e9)]
POSITIVE = [MinValueValidator(0.001), MaxValueValidator(1e9)]
CHANCE = [MinValueValidator(0.001), MaxValueValidator(0.999)]


class Sign(models.Model):
    name = models.CharField(max_length=200, unique=True)
    aliases = models.TextField(blank=True, help_text="Other words that monitors use, one a line.")
    limit_s = models.FloatField(
        "recovery limit, s",
        default=DEFAULT_LIMIT_S,
        validators=AMOUNT,
        help_text="An alarm that clears within this is noise.",
    )
    real = models.FloatField(
        default=0, validators=AMOUNT, help_text="Past lasting alarms that were failures."
    )
    noise = models.FloatField(
        default=0, validators=AMOUNT, help_text="Past lasting alarms that were not."
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class EquipmentType(models.Model):
    name = models.CharField(max_length=200, unique=True)
    devices = models.CharField(
        max_length=200,
        blank=True,
        help_text="A pattern such as PM-*. Leave empty for any device that shows its signs.",
    )
    signs = models.ManyToManyField(Sign)
    strong_chance = models.FloatField(
        default=model.Equipment.strong_chance,
        validators=CHANCE,
        help_text="That a part's strong sign shows when it fails.",
    )
    weak_chance = models.FloatField(default=model.Equipment.weak_chance, validators=CHANCE)
    other_chance = models.FloatField(default=model.Equipment.other_chance, validators=CHANCE)
    sign_prior_cases = models.FloatField(
        default=model.Equipment.sign_prior_cases,
        validators=POSITIVE,
        help_text="How many repairs those chances are worth.",
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Part(models.Model):
    equipment = models.ForeignKey(EquipmentType, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=200)
    prior_cases = models.FloatField(
        default=1,
        validators=POSITIVE,
        help_text="In proportion to its failure rate; about 10 over all parts.",
    )
    swap_min = models.FloatField(
        "minutes to swap", default=model.Part.swap_min, validators=POSITIVE
    )
    strong = models.ManyToManyField(Sign, blank=True, related_name="+", verbose_name="strong signs")
    weak = models.ManyToManyField(Sign, blank=True, related_name="+", verbose_name="weak signs")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["equipment", "name"], name="one_part")]

    def __str__(self) -> str:
        return f"{self.name} ({self.equipment})"
