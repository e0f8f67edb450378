"""Frames from equipment monitors."""

from typing import ClassVar, Literal

from railweb.protocol.base import Data, Name, Text


class Alarm(Data):
    kind: ClassVar[str] = "alarm"

    device: Name
    sign: Name
    state: Literal["raised", "cleared"]
    line: Text = ""
    place: Text = ""


KINDS: tuple[type[Data], ...] = (Alarm,)
