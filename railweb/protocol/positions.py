"""Frames from trains."""

from typing import Annotated, ClassVar

from msgspec import Meta

from railweb.protocol.base import Data, Latitude, Longitude, Name


class Fix(Data):
    kind: ClassVar[str] = "fix"

    lat_deg: Latitude
    lon_deg: Longitude
    speed_mps: Annotated[float, Meta(ge=0, le=200)] | None = None
    accuracy_m: Annotated[float, Meta(ge=0, le=1e7)] | None = None
    trip_id: Name | None = None


KINDS: tuple[type[Data], ...] = (Fix,)
