"""Frames from a train's LiDAR."""

from typing import Annotated, ClassVar, Self

import numpy as np
from msgspec import Meta

from detectors.markers.cloud import HEIGHTS_M, PITCHES_DEG, RETROREFLECTIVE, Cloud, Sensor, evenly
from railweb.protocol.base import Data

POINT = np.dtype([("after_us", "<u4"), ("xyz_mm", "<i2", (3,)), ("intensity", "u1")])
MAX_POINTS = 60_000  # which fit in a frame, even as base64


class Lidar(Data):
    """What was seen for `span_s` from the frame's time. One with no points ends a pass."""

    kind: ClassVar[str] = "lidar"

    span_s: Annotated[float, Meta(gt=0, le=10)]
    points: bytes = b""
    speed_mps: Annotated[float, Meta(ge=0, le=200)] | None = None
    height_m: Annotated[float, Meta(ge=HEIGHTS_M[0], le=HEIGHTS_M[1])] = Sensor.height_m
    pitch_deg: Annotated[float, Meta(ge=PITCHES_DEG[0], le=PITCHES_DEG[1])] = Sensor.pitch_deg
    antenna_behind_m: Annotated[float, Meta(ge=-500, le=500)] = 0.0

    def __post_init__(self) -> None:
        if len(self.points) % POINT.itemsize:
            raise ValueError(
                f"points has {len(self.points)} bytes, not whole points of {POINT.itemsize}"
            )
        last_us = np.frombuffer(self.points, POINT)["after_us"].max(initial=0)
        if last_us > self.span_s * 1e6 + 1:
            raise ValueError(f"a point comes {last_us} microseconds in, which is after span_s")

    @classmethod
    def of(
        cls,
        cloud: Cloud,
        start_s: float,
        span_s: float,
        sensor: Sensor,
        speed_mps: float | None = None,
        antenna_behind_m: float = 0.0,
    ) -> Self:
        """From returns in the corridor. Intensity is scaled so that the threshold is Livox's."""
        cloud = cloud[evenly(len(cloud), MAX_POINTS / max(len(cloud), 1))][:MAX_POINTS]
        points = np.zeros(len(cloud), POINT)
        points["after_us"] = np.clip(np.rint((cloud.time_s - start_s) * 1e6), 0, span_s * 1e6)
        points["xyz_mm"] = np.rint(cloud.xyz_m * 1000)
        scaled = np.rint(cloud.intensity * (RETROREFLECTIVE / sensor.threshold))
        points["intensity"] = np.where(
            cloud.intensity > sensor.threshold,
            np.clip(scaled, RETROREFLECTIVE + 1, 255),
            np.clip(scaled, 0, RETROREFLECTIVE),
        )
        mounting = sensor.height_m, sensor.pitch_deg, antenna_behind_m
        return cls(span_s, points.tobytes(), speed_mps, *mounting)

    def sensor(self) -> Sensor:
        return Sensor(self.height_m, self.pitch_deg)

    def cloud(self, start_s: float) -> Cloud:
        points = np.frombuffer(self.points, POINT)
        points = points[np.argsort(points["after_us"], kind="stable")]
        xyz_m, intensity = points["xyz_mm"] / np.float32(1000), points["intensity"].astype("f4")
        return Cloud(start_s + points["after_us"] / 1e6, xyz_m, intensity)


KINDS: tuple[type[Data], ...] = (Lidar,)
