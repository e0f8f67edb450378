from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from detectors.alarms.events import DEFAULT_LIMIT_S
from detectors.diagnosis import equipment as model

AMOUNT = [MinValueValidator(0), MaxValueValidator(1e9)]
POSITIVE = [MinValueValidator(0.001), MaxValueValidator(1e9)]
CHANCE = [MinValueValidator(0.001), MaxValueValidator(0.999)]


class Labelled(models.Model):
    """`name` is the code that monitors, files and the API use. Screens show these."""

    label_en = models.CharField("name in English", max_length=200, blank=True, default="")
    label_ja = models.CharField("name in Japanese", max_length=200, blank=True, default="")

    class Meta:
        abstract = True


class Sign(Labelled):
    """It is among the signs of one type, or of none and then holds for any device."""

    name = models.CharField(max_length=200, db_index=True)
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
    class Method(models.TextChoices):
        BEST = "best", "Whichever model wins on later repairs"
        PAPER = "paper", "Always the thesis's model"

    name = models.CharField(max_length=200, unique=True)
    devices = models.CharField(
        max_length=200,
        blank=True,
        help_text="A pattern such as PM-*. Leave empty for any device that shows its signs.",
    )
    signs = models.ManyToManyField(Sign)
    method = models.CharField(max_length=10, choices=Method, default=Method.BEST)
    learnt = models.BooleanField(
        default=False, help_text="An imported table of repairs may add parts and signs."
    )
    patterns = models.JSONField(default=list, editable=False)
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


class Part(Labelled):
    equipment = models.ForeignKey(EquipmentType, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=200)
    aliases = models.TextField(blank=True, help_text="Other names in repair logs, one a line.")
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


class ModelTrial(models.Model):
    """The last trial of a type's regression. A worker makes it again from the repair log."""

    equipment = models.OneToOneField(EquipmentType, models.CASCADE, related_name="trial")
    digest = models.CharField(max_length=64, help_text="Of the type and the repairs that it had.")
    choice = models.BinaryField()
    weights = models.BinaryField(null=True, help_text="If the regression won.")

    def __str__(self) -> str:
        return f"Trial for {self.equipment}"


class RepairImport(models.Model):
    """The rows of an imported table, by which it is known when it comes again."""

    equipment = models.ForeignKey(EquipmentType, models.CASCADE, related_name="imports")
    author = models.CharField(max_length=200, help_text="As its repairs have it, with the file.")
    rows = models.JSONField(help_text="Each is part, signs, fixed, time_s, device and import key.")
    first_reader = models.BooleanField(
        default=False, help_text="Read by 0.1.0, which could miss a sign or an outcome."
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.author
