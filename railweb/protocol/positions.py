"""Frames from trains, and from the base stations that help them."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from msgspec import Meta, Struct

from detectors.gnss.ephemerides import Glonass, Ionosphere, Kepler, Orbit
from detectors.gnss.observations import Observations
from detectors.gnss.timescale import WEEK_S
from detectors.track.earth import is_on_the_ground
from railweb.protocol.base import Data, Latitude, Longitude, Name

MAX_SPEED_MPS = 200
MAX_SIGNALS = 200
MAX_ORBITS = 1000
PSEUDORANGES_M = (1e6, 1e8)
MAX_DOPPLER_HZ = 1e6
MAX_CN0_DBHZ = 100

Solution = Literal["dgps", "rtk_float", "rtk_fixed"]


class Fix(Data):
    kind: ClassVar[str] = "fix"

    lat_deg: Latitude
    lon_deg: Longitude
    speed_mps: Annotated[float, Meta(ge=0, le=MAX_SPEED_MPS)] | None = None
    accuracy_m: Annotated[float, Meta(ge=0, le=1e7)] | None = None
    trip_id: Name | None = None
    estimated: bool = False  # by the receiver's dead reckoning, with no satellites
    solution: Solution | None = None  # if the receiver says that corrections went into it

    @property
    def is_void(self) -> bool:
        """Receivers and loggers write 0, 0 when they have no fix."""
        return not (self.lat_deg or self.lon_deg)


class Signal(Struct, omit_defaults=True):
    """GPS and QZSS L1 C/A, Galileo E1, GLONASS G1 or BeiDou B1I."""

    satellite: Annotated[str, Meta(pattern=r"\A[GREJC][0-9]{2}\Z")]
    pseudorange_m: Annotated[float, Meta(ge=PSEUDORANGES_M[0], le=PSEUDORANGES_M[1])]
    doppler_hz: Annotated[float, Meta(ge=-MAX_DOPPLER_HZ, le=MAX_DOPPLER_HZ)] | None = None
    cn0_dbhz: Annotated[float, Meta(ge=0, le=MAX_CN0_DBHZ)] | None = None

    @classmethod
    def measured(
        cls, satellite: str, pseudorange_m: float, doppler_hz: float | None, cn0_dbhz: float | None
    ) -> Self | None:
        """Receivers write zero, or nonsense, for what they did not measure."""
        if not PSEUDORANGES_M[0] <= pseudorange_m <= PSEUDORANGES_M[1]:
            return None
        return cls(
            satellite,
            pseudorange_m,
            doppler_hz if doppler_hz and abs(doppler_hz) <= MAX_DOPPLER_HZ else None,
            cn0_dbhz if cn0_dbhz and 0 < cn0_dbhz <= MAX_CN0_DBHZ else None,
        )


class Gnss(Data):
    """One epoch of raw observations. With no signals, it says that the receiver sees no sky."""

    kind: ClassVar[str] = "gnss"

    gps_week: Annotated[int, Meta(ge=0, le=9999)]
    gps_tow_s: Annotated[float, Meta(ge=0, le=WEEK_S)]
    signals: Annotated[list[Signal], Meta(max_length=MAX_SIGNALS)] = []
    trip_id: Name | None = None
    base_ecef_m: tuple[float, float, float] | None = None  # makes the source a base station

    def __post_init__(self) -> None:
        if self.base_ecef_m and not is_on_the_ground(self.base_ecef_m):
            raise ValueError("base_ecef_m is not on the ground; give x, y and z in metres")

    @classmethod
    def at(cls, gps_s: float, signals: Sequence[Signal | None] = ()) -> Self:
        week, tow_s = divmod(gps_s, WEEK_S)
        return cls(int(week), tow_s, [signal for signal in signals if signal][:MAX_SIGNALS])

    @property
    def gps_s(self) -> float:
        return self.gps_week * WEEK_S + self.gps_tow_s


def observations(epochs: Sequence[Gnss]) -> Observations:
    signals = [signal for epoch in epochs for signal in epoch.signals]
    columns = {name: n for n, name in enumerate(sorted({s.satellite for s in signals}))}
    rows = np.repeat(np.arange(len(epochs)), [len(epoch.signals) for epoch in epochs])
    table = np.full((3, len(epochs), len(columns)), np.nan)
    table[:, rows, [columns[signal.satellite] for signal in signals]] = (
        [signal.pseudorange_m for signal in signals],
        [signal.doppler_hz for signal in signals],
        [signal.cn0_dbhz for signal in signals],
    )
    return Observations(np.array([epoch.gps_s for epoch in epochs]), list(columns), *table)


def epochs_of(observed: Observations) -> list[Gnss]:
    table = np.stack([observed.pseudorange_m, observed.doppler_hz, observed.cn0_dbhz], axis=-1)
    return [
        Gnss.at(
            gps_s, [Signal.measured(n, *v) for n, v in zip(observed.satellites, row, strict=True)]
        )
        for gps_s, row in zip(observed.gps_s.tolist(), table.round(3).tolist(), strict=True)
    ]


class Ephemeris(Data):
    """Broadcast orbits. They serve every train, whoever sent them."""

    kind: ClassVar[str] = "ephemeris"

    kepler: Annotated[list[Kepler], Meta(max_length=MAX_ORBITS)] = []
    glonass: Annotated[list[Glonass], Meta(max_length=MAX_ORBITS)] = []
    ionosphere: Ionosphere | None = None

    def __post_init__(self) -> None:
        model = self.ionosphere
        if model and not all(abs(c) < (1e-4 if n < 4 else 1e8) for n, c in enumerate(model)):
            raise ValueError("ionosphere must be Klobuchar's four alphas and then four betas")

    @classmethod
    def of(cls, orbits: Sequence[Orbit], ionosphere: Ionosphere | None = None) -> Self:
        kepler = [orbit for orbit in orbits if isinstance(orbit, Kepler)]
        return cls(kepler, [orbit for orbit in orbits if isinstance(orbit, Glonass)], ionosphere)

    @property
    def orbits(self) -> list[Orbit]:
        return [*self.kepler, *self.glonass]


class Odometer(Data):
    """The speed of the wheels. Its sign is not used."""

    kind: ClassVar[str] = "odometer"

    speed_mps: Annotated[float, Meta(ge=-MAX_SPEED_MPS, le=MAX_SPEED_MPS)]


KINDS: tuple[type[Data], ...] = (Fix, Gnss, Ephemeris, Odometer)
