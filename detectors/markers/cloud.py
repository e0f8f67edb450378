"""What a LiDAR measures, and how it is mounted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from detectors.arrays import Bools, Floats, Ints

RETROREFLECTIVE = 150.0  # on Livox's scale of 0 to 255, nothing diffuse is brighter
BEAM_RAD = math.radians(0.28)  # a Livox Horizon's, vertically; it is a tenth of that across
HEIGHTS_M = (0.5, 5.0)
PITCHES_DEG = (-10.0, 60.0)


def evenly(count: int, share: float) -> Bools:
    """Picks that share of a scan. The golden ratio favours no laser, as a stride would."""
    return np.arange(count) * 0.6180339887 % 1 < share


@dataclass(frozen=True)
class Cloud:
    time_s: Floats
    xyz_m: Floats  # (n, 3): ahead, left and up
    intensity: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, chosen: Bools | Ints | slice) -> "Cloud":
        return Cloud(self.time_s[chosen], self.xyz_m[chosen], self.intensity[chosen])

    @classmethod
    def joined(cls, clouds: Sequence["Cloud"]) -> "Cloud":
        return cls(
            np.concatenate([np.empty(0), *(cloud.time_s for cloud in clouds)]),
            np.concatenate([np.empty((0, 3), np.float32), *(cloud.xyz_m for cloud in clouds)]),
            np.concatenate([np.empty(0, np.float32), *(cloud.intensity for cloud in clouds)]),
        )

    def by_tick(self, tick_s: float) -> Iterator[tuple[int, "Cloud"]]:
        """Cut where the clock passes a multiple of `tick_s`. A straggler joins the tick at hand."""
        if len(self):
            ticks = np.maximum.accumulate(np.floor(self.time_s / tick_s))
            starts = [0, *(np.flatnonzero(np.diff(ticks)) + 1)]
            for start, end in zip(starts, [*starts[1:], len(self)], strict=True):
                yield int(ticks[start]), self[start:end]


@dataclass(frozen=True)
class Sensor:
    """The defaults are the paper's."""

    height_m: float = 1.87
    pitch_deg: float = 12.5  # downwards
    threshold: float = RETROREFLECTIVE  # a return is bright above this intensity

    @property
    def reach_m(self) -> float:
        """Further out, the beam is so long on the ground that it spans two rows."""
        return 12.4 * math.sqrt(self.height_m)

    def footprint_m(self, ahead_m: Floats) -> Floats:
        return BEAM_RAD * (ahead_m**2 + self.height_m**2) / self.height_m

    def levelled(self, xyz_m: Floats) -> Floats:
        """From the sensor's frame to the track's, whose origin is on the ground below it."""
        cos, sin = math.cos(math.radians(self.pitch_deg)), math.sin(math.radians(self.pitch_deg))
        x, y, z = xyz_m.T
        return np.column_stack([cos * x + sin * z, y, cos * z - sin * x + self.height_m])

    def corridor(self, cloud: Cloud) -> Cloud:
        """The returns from the track ahead. It widens for a curve, but not to the next track."""
        ahead_m, left_m, up_m = self.levelled(cloud.xyz_m).T
        return cloud[
            (ahead_m > 1)
            & (ahead_m < self.reach_m)
            & (np.abs(left_m) < np.minimum(1.2 + ahead_m**2 / 150, 2))
            & (np.abs(up_m) < 0.3 + 0.03 * ahead_m)
        ]
