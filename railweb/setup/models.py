"""Uploads on their way in, and the feeds that the server polls."""

from django.db import models


class Upload(models.Model):
    """Files that belong together. They are kept here, as the workers may be on other machines."""

    class State(models.TextChoices):
        SENDING = "sending"
        TO_READ = "to_read"
        READING = "reading"
        FOUND = "found"
        TO_SAVE = "to_save"
        SAVING = "saving"
        SAVED = "saved"
        FAILED = "failed"

    state = models.CharField(max_length=10, choices=State, default=State.SENDING)
    since = models.DateTimeField()  # in that state
    author = models.CharField(max_length=150)
    files = models.JSONField()  # each with its `name` and `size_bytes`
    options = models.JSONField(default=dict)
    found = models.JSONField(null=True)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return ", ".join(file["name"] for file in self.files)


class UploadPart(models.Model):
    """A piece of an upload's files, which are taken one after the other."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    number = models.IntegerField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["upload", "number"], name="one_upload_part")]

    def __str__(self) -> str:
        return f"part {self.number}"


class PolledFeed(models.Model):
    """Its address may hold a key too, so neither is ever shown again."""

    source = models.CharField(max_length=200)
    kind = models.CharField(max_length=20)  # of its frames
    url = models.TextField()
    key = models.TextField(blank=True)
    key_name = models.CharField(max_length=100, blank=True)
    is_key_in_header = models.BooleanField(default=False)
    every_s = models.FloatField()
    timetable = models.CharField(max_length=200, blank=True)
    author = models.CharField(max_length=150)

    def __str__(self) -> str:
        return self.source
