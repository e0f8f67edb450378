from django.db import models


class Cursor(models.Model):
    """How far a shard has taken effect. It commits together with the results."""

    shard = models.CharField(max_length=50, primary_key=True)
    # Entry ids mean nothing in another broker's inbox, so the cursor names the one it is for.
    inbox_id = models.CharField(max_length=32, default="")
    entry_id = models.CharField(max_length=50, default="0-0")

    def __str__(self) -> str:
        return f"{self.shard} at {self.entry_id}"


class Feed(models.Model):
    """One kind of frame from one source: its counts, and all that is known of its health."""

    source = models.CharField(max_length=200)
    kind = models.CharField(max_length=200)
    agent = models.CharField(max_length=100)
    processed = models.BigIntegerField(default=0)
    rejected = models.BigIntegerField(default=0)
    last_time = models.DateTimeField(null=True, help_text="The newest measurement.")
    last_received = models.DateTimeField()
    last_reason = models.TextField(blank=True, help_text="Why a frame was last rejected.")
    timing = models.BinaryField(null=True, help_text="Its cadence and its clock, by its frames.")
    heartbeat = models.BinaryField(null=True, help_text="What its agent last said of it.")
    retired_at = models.DateTimeField(null=True)
    retired_by = models.CharField(max_length=200, default="", blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source", "kind"], name="one_feed")]

    def __str__(self) -> str:
        return f"{self.kind} from {self.source}"


class Rejection(models.Model):
    """One of the latest frames that were rejected or set aside."""

    time = models.DateTimeField()
    agent = models.CharField(max_length=100)
    source = models.CharField(max_length=200)
    kind = models.CharField(max_length=200)
    reason = models.TextField()

    def __str__(self) -> str:
        return f"{self.kind} from {self.source}"


class SetAsideFrame(models.Model):
    """A frame whose analysis failed three times, or whose time could not be true when it came."""

    source = models.CharField(max_length=200)
    kind = models.CharField(max_length=200)
    time = models.DateTimeField()
    reason = models.TextField()
    data = models.BinaryField(help_text="MessagePack. Raw sound and point clouds are not kept.")
    agent = models.CharField(max_length=100, default="", blank=True)
    received = models.DateTimeField(null=True)
    for_its_time = models.BooleanField(default=False, help_text="A clock was the cause.")

    def __str__(self) -> str:
        return f"{self.kind} from {self.source}"


class Identity(models.Model):
    """What people have said of a train, a crossing or a device. `railweb.register` writes it."""

    class Kind(models.TextChoices):
        TRAIN = "train"
        CROSSING = "crossing"
        DEVICE = "device"

    kind = models.CharField(max_length=10, choices=Kind)
    key = models.TextField(help_text="Its source, or a device's key.")
    name = models.CharField(max_length=200, blank=True)
    place = models.CharField(max_length=200, blank=True, help_text="A device's.")
    merged_into = models.TextField(blank=True, help_text="A key that is not itself merged.")
    retired_at = models.DateTimeField(null=True)
    retired_by = models.CharField(max_length=200, blank=True)
    heard = models.DateTimeField(null=True, help_text="While it is retired: its last sign of life.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_identity")]

    def __str__(self) -> str:
        return self.name or self.key
