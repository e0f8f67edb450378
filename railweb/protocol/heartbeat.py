"""What an agent says of itself, and what the server answers. Neither is a frame, or is spooled."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from railweb.protocol.base import Name, Text

HEARTBEAT_S = 5.0
# Clocks that differ by less than this agree, and no time is corrected.
CLOCKS_AGREE_S = 2.0
MAX_SENSORS = 2000

Count = Annotated[int, Meta(ge=0, le=2**53)]
Seconds = Annotated[float, Meta(ge=-1e11, le=1e11)]


class Sensor(Struct, omit_defaults=True):
    """One source that the agent reads, whether or not it has sent a frame yet."""

    source: Name
    kind: Name  # of the frames that it mostly gives
    # `silent`: nothing comes, and something should. `garbled`: what comes is not understood.
    state: Literal["working", "silent", "garbled"] = "working"
    detail: Text = ""


class Heartbeat(Struct, omit_defaults=True):
    version: Text
    sensors: Annotated[list[Sensor], Meta(max_length=MAX_SENSORS)]
    clock: datetime | None = None  # the box's own, uncorrected, with an offset
    correction_s: Seconds = 0.0  # what the agent adds to the times that this clock gives
    box: Text = ""  # the same for agents that share a clock
    spool_frames: Count = 0
    spool_bytes: Count = 0
    notice: Text = ""  # what a person should know: frames that were dropped, a spool set aside
    ended: bool = False  # its sources ran out and all was delivered, so it will not be missed


class Present(Struct):
    """The server's answer to a heartbeat, whose fields a welcome also has."""

    time: datetime
    time_zone: str
    heartbeat_s: float = HEARTBEAT_S
